"""Keeps the kernels' machine code on disk, in place of numba's own cache.

Numba's cache raises an error on a damaged file, or runs it, and ignores a folder that it cannot
write to, such as one that root filled. Here each file carries its hash, a damaged one is compiled
anew, and any folder that can be read will do.
"""

import hashlib
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import compiler, serialize
from numba.core.runtime import rtsys
from numba.misc.appdirs import AppDirs

_CORE = Path(__file__).parent
_HASH_BYTES = hashlib.sha256().digest_size


class KernelCache:
    """One kernel's code, with a file for each signature. Numba's dispatcher calls the methods."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @property
    def cache_path(self) -> str:
        """The first folder that is tried."""
        return str(_folders()[0])

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled kernel, or None if no folder holds a sound copy."""
        # Numba's own cache refreshes the context, which imports all that only compiling needs.
        rtsys.initialize(context)
        name = self._file_name(signature, context.codegen())
        for folder in _folders():
            if content := _read(folder / name):
                return compiler.CompileResult._rebuild(context, *pickle.loads(content))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Keep a compiled kernel in the first folder that takes it, if any does."""
        # Such code holds addresses that are true only in this process.
        if compiled.library.has_dynamic_globals:
            return
        name = self._file_name(signature, compiled.codegen)
        content = serialize.dumps(compiled._reduce())
        for folder in _folders():
            with suppress(OSError):
                _write(folder / name, content)
                return

    def _file_name(self, signature: Any, codegen: Any) -> str:
        """Short, as Windows allows a path only 260 characters."""
        function = self._function
        identity = (
            (function.__module__, function.__qualname__, function.__code__.co_code),
            [serialize.dumps(cell.cell_contents) for cell in function.__closure__ or ()],
            (str(signature), codegen.magic_tuple(), numba.__version__, sys.version_info[:2]),
        )
        return f"{function.__name__}-{hashlib.sha256(repr(identity).encode()).hexdigest()[:16]}.nbc"


def _read(path: Path) -> bytes | None:
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    content = stored[_HASH_BYTES:]
    return content if hashlib.sha256(content).digest() == stored[:_HASH_BYTES] else None


def _write(path: Path, content: bytes) -> None:
    """Whole or not at all, and readable by the service's user whoever writes it."""
    for folder in reversed(path.parents):
        if not folder.is_dir():
            folder.mkdir(exist_ok=True)
            folder.chmod(0o755)
    draft = path.with_name(uuid.uuid4().hex[:16])
    try:
        draft.write_bytes(hashlib.sha256(content).digest() + content)
        draft.chmod(0o644)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _folders() -> list[Path]:
    """NUMBA_CACHE_DIR or the package's own folder, and then the user's."""
    shared = numba.config.CACHE_DIR or _CORE / "__pycache__"
    own = AppDirs(appname="gaugewise", appauthor=False).user_cache_dir
    return [Path(folder) / _sources_hash() for folder in (shared, own)]


@cache
def _sources_hash() -> str:
    """A kernel's code also holds that of the kernels which it calls, in whatever file."""
    sources = (path.read_bytes() for path in sorted(_CORE.rglob("*.py")))
    kernels = (text for text in sources if b"\n@kernel" in text or b"\ndef kernel(" in text)
    return hashlib.sha256(b"".join(kernels)).hexdigest()[:16]
