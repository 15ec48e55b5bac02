"""Compiles numerical kernels with numba, and keeps the machine code on disk."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from gaugewise.core.kernel_cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])
# Sums may be reordered, so that loops vectorise; infinity and NaN keep their meaning.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
}


def kernel_part(function: F) -> F:
    """A function that only kernels can call. It needs no wrappers, and so compiles faster."""
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, numba.njit(**wrappers, **_OPTIONS)(function))


def kernel_piece(function: F) -> F:
    """A part that is pasted into its caller. Each level of calls optimises all below it again."""
    return cast(F, numba.njit(inline="always", **_OPTIONS)(function))


def kernel(function: F) -> F:
    """Compile a function at its first call from Python."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    dispatcher._cache = KernelCache(function)
    return cast(F, dispatcher)
