"""Spares a command that computes once the start-up work that it has no use for."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import LazyLoader, find_spec, module_from_spec

from pydantic import BaseModel

from gaugewise.core.options import Strict
from gaugewise.core.results import Record

# SciPy's `from numpy import *` would load these tools for developers.
_UNUSED_OF_NUMPY = ("f2py", "testing")


@contextmanager
def importing_quickly() -> Iterator[None]:
    """Models that are defined in the block lack the descriptions that only OpenAPI shows."""
    # Imports make objects that stay, and the collector would go through them again and again.
    gc.disable()
    for name in _UNUSED_OF_NUMPY:
        _load_at_first_use(name)
    _describe_fields(Record, Strict, wanted=False)
    try:
        yield
    finally:
        _describe_fields(Record, Strict, wanted=True)
        gc.freeze()
        gc.enable()


def _describe_fields(*bases: type[BaseModel], wanted: bool) -> None:
    for base in bases:
        base.model_config["use_attribute_docstrings"] = wanted
        _describe_fields(*base.__subclasses__(), wanted=wanted)


def _load_at_first_use(name: str) -> None:
    import numpy as np

    if f"numpy.{name}" in sys.modules or not (spec := find_spec(f"numpy.{name}")):
        return
    if spec.loader:
        spec.loader = LazyLoader(spec.loader)
        module = sys.modules[spec.name] = module_from_spec(spec)
        spec.loader.exec_module(module)
        setattr(np, name, module)
