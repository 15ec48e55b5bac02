"""Turns a declared method into a library function: the data first, then options by keyword."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any, get_type_hints

from pydantic.fields import FieldInfo

from gaugewise.core.method import AnyMethod
from gaugewise.core.validation import validated
from gaugewise.methods.criteria import with_built_in

_WIDTH = 88


def library_function(method: AnyMethod) -> Callable[..., Any]:
    """A function whose signature and docstring show each option with its default."""
    fields: dict[str, FieldInfo] = method.options.model_fields
    data_name = next(iter(inspect.signature(method.run).parameters))
    data = inspect.Parameter(
        data_name,
        inspect.Parameter.POSITIONAL_ONLY,
        annotation=get_type_hints(method.run)[data_name],
    )
    options = [_parameter(name, field) for name, field in fields.items()]

    def function(data: Any, /, **given: Any) -> Any:
        if "criteria" in fields:
            given = with_built_in(given, method.kind)
        return method(data, validated(method.options, given))

    function.__name__ = function.__qualname__ = method.name
    function.__module__ = "gaugewise"
    function.__doc__ = "\n".join(
        [inspect.getdoc(method.run) or "", "", "Options:", *map(_described, fields.items())]
    )
    signature = inspect.Signature([data, *options], return_annotation=method.result)
    vars(function)["__signature__"] = signature
    return function


def _parameter(name: str, field: FieldInfo) -> inspect.Parameter:
    default = field.get_default(call_default_factory=True)
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if field.is_required() else default,
        annotation=field.annotation,
    )


def _described(option: tuple[str, FieldInfo]) -> str:
    name, field = option
    text = f"{name}: {field.description}" if field.description else name
    return textwrap.fill(text, _WIDTH, initial_indent=" " * 4, subsequent_indent=" " * 8)
