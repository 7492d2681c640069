"""How kernels are compiled and where the machine code is kept."""

import getpass
import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so reference counting (_nrt) is off. There is no fastmath: it would
# drop the NaN checks that the optimality certificates rely on.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, once for all processes if anywhere is writable."""
    folder = _cache_folder()
    if folder is None:
        return cast(Function, numba.njit(**_OPTIONS)(function))
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = previous
    compile_or_load = dispatcher.compile

    def one_process_at_a_time(signature: Any) -> Any:
        with FileLock(folder / f"{function.__module__}.{function.__name__}.lock"):
            return compile_or_load(signature)

    dispatcher.compile = one_process_at_a_time
    return cast(Function, dispatcher)


def is_cache_empty() -> bool:
    folder = _cache_folder()
    return folder is None or not any(folder.rglob("*.nbc"))


def inline(function: Function) -> Function:
    """Compile a step that only kernels call."""
    options = {"forceinline": True, "no_cpython_wrapper": True, **_OPTIONS}
    return cast(Function, numba.njit(**options)(function))


@cache
def _cache_folder() -> Path | None:
    """A writable folder named after all compiled source.

    numba notices edits to a kernel's own file but not to the steps it calls from other files.
    """
    sources = (path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    compiled = b"".join(text for text in sources if b"@kernel" in text or b"@inline" in text)
    compiled += Path(__file__).with_name("simd.py").read_bytes()
    for root in _cache_roots():
        with suppress(OSError):
            folder = root / hashlib.sha256(compiled).hexdigest()[:16]
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _cache_roots() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR) / "varsim"
    with suppress(RuntimeError):  # no home folder
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "varsim"
    with suppress(OSError, KeyError):
        private = Path(tempfile.gettempdir()) / f"varsim-{getpass.getuser()}"
        private.mkdir(mode=0o700, exist_ok=True)
        if not hasattr(os, "getuid") or private.lstat().st_uid == os.getuid():
            yield private  # cached code is executed, so never from someone else's folder
