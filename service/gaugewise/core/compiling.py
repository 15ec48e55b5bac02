"""Compiles numerical kernels with numba, and keeps the machine code on disk."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])
_CORE = Path(__file__).parent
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
    chosen = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(Path(chosen or _CORE / "__pycache__") / _sources_hash())
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        # No folder can be written to.
        return cast(F, numba.njit(**_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = chosen


@cache
def _sources_hash() -> str:
    """Numba notices a change to a kernel's own file, but not to that of a kernel which it calls."""
    sources = (path.read_bytes() for path in sorted(_CORE.rglob("*.py")))
    return hashlib.sha256(b"".join(s for s in sources if b"\n@kernel" in s)).hexdigest()[:16]
