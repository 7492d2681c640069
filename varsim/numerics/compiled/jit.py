"""How kernels are compiled and where the machine code is kept."""

import getpass
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

from varsim.errors import InputError
from varsim.machine import locked, source_digest

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so reference counting (_nrt) is off. There is no fastmath: it would
# drop the NaN checks that the optimality certificates rely on.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


# A kernel freezes the steps and constants that it imports, and numba notices edits to its own file
# only. So the cache is named after the whole of this package, which is all that it may import.
PACKAGE = "numerics"

# Entered while a kernel is compiled or loaded. A worker puts its pause of the time limit here.
while_compiling: Callable[[], AbstractContextManager[Any]] = nullcontext


class _ForgivingCache(FunctionCache):
    """A cache that is damaged or cannot be written only costs another compilation."""

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:  # whatever unpickling a broken file raises
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


def require_compiler(*_: Any) -> None:
    if numba.config.DISABLE_JIT:
        raise InputError(
            "NUMBA_DISABLE_JIT is set, but varsim's kernels use vector instructions and only run "
            "compiled. Unset it."
        )


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, once for all processes if anywhere is writable."""
    if not function.__module__.startswith(f"varsim.{PACKAGE}."):
        raise TypeError(f"kernels belong in varsim.{PACKAGE}, or their cache would miss changes")
    if numba.config.DISABLE_JIT:
        return cast(Function, require_compiler)
    dispatcher = numba.njit(**_OPTIONS)(function)
    folder = _cache_folder()
    if folder:
        _cache_in(folder, dispatcher, function)
    compile_or_load = dispatcher.compile

    def one_process_at_a_time(signature: Any) -> Any:
        with while_compiling(), ExitStack() as stack:
            if folder:
                with suppress(OSError):
                    name = f"{function.__module__}.{function.__name__}.lock"
                    stack.enter_context(locked(folder / name))
            return compile_or_load(signature)

    dispatcher.compile = one_process_at_a_time
    return cast(Function, dispatcher)


def _cache_in(folder: Path, dispatcher: Any, function: Callable[..., Any]) -> None:
    """numba reads the folder from a global setting, which is put back for the user's own code."""
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    with suppress(OSError, RuntimeError):
        dispatcher._cache = _ForgivingCache(function)
    numba.config.CACHE_DIR = previous


@cache
def users_cache_folder() -> Path | None:
    """Where files are kept that are made from users' code."""
    kernels = _cache_folder()
    if kernels is None:
        return None
    with suppress(OSError):
        (kernels.parent / "plug-ins").mkdir(exist_ok=True)
    return kernels.parent / "plug-ins"


@contextmanager
def caching_in(name: str) -> Iterator[None]:
    """Users' functions that ask numba for a cache get it in a folder of this name."""
    folder = users_cache_folder()
    previous = numba.config.CACHE_DIR
    if folder:
        numba.config.CACHE_DIR = str(folder / name)
    try:
        yield
    finally:
        numba.config.CACHE_DIR = previous


def is_cache_empty() -> bool:
    folder = _cache_folder()
    return folder is None or not any(folder.rglob("*.nbc"))


def inline(function: Function) -> Function:
    """Compile a step that only kernels call."""
    options = {"forceinline": True, "no_cpython_wrapper": True, **_OPTIONS}
    return cast(Function, numba.njit(**options)(function))


@cache
def _cache_folder() -> Path | None:
    name = source_digest(PACKAGE)
    for root in _cache_roots():
        with suppress(OSError):
            folder = root / name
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
