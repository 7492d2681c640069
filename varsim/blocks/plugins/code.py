"""Where a plug-in's function comes from: a file, a module, or the object itself."""

import inspect
import pickle
import random
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass
from functools import cache
from glob import glob
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from varsim.blocks.block import digest
from varsim.blocks.plugins.bundle import Bundle
from varsim.blocks.plugins.identity import ObjectDigest, is_users, source_digest
from varsim.blocks.plugins.session import session_of
from varsim.data.files.text import read_text
from varsim.errors import InputError, suggest

# A worker turns this off: nothing there draws from the global generators but plug-ins.
restore_generators = True


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """Seed the global generators, which libraries use when they are given no other."""
    saved = None
    if restore_generators:
        saved = (np.random.get_state(), random.getstate())  # noqa: NPY002
    high_bits, low_bits = divmod(seed, 2**32)  # NumPy takes a seed 32 bits at a time
    np.random.seed([low_bits, high_bits])  # noqa: NPY002
    random.seed(seed + 2**64)  # the same seed would give the same stream
    try:
        yield
    finally:
        if saved is not None:
            numpy_state, python_state = saved
            np.random.set_state(numpy_state)  # noqa: NPY002
            random.setstate(python_state)


@dataclass(frozen=True)
class Code:
    """A function, in a form that can be sent to any worker.

    One of `bundle`, `module` and `pickled` says where the function is.
    """

    name: str
    digest: str
    bundle: Bundle | None = None  # the user's own files
    module: str = ""  # the name of an installed module
    pickled: bytes = b""  # a function that was passed as an object
    format1: str | None = None  # its digest in format 1, if that covered all of it

    def function(self) -> Callable[..., Any]:
        if self.pickled:
            return _unpickled(self.pickled)
        members = vars(self.imported())
        if not callable(members.get(self.name)):
            functions = [name for name, value in members.items() if inspect.isfunction(value)]
            raise LookupError(f"has no function '{self.name}'. {suggest(self.name, functions)}")
        return members[self.name]

    def imported(self) -> ModuleType:
        """The module that holds the function. It is run the first time that it is needed."""
        session = session_of(self.bundle) if self.bundle else None
        if session and session.imported:
            return session.imported
        with redirect_stdout(sys.stderr), _seeded(0):
            return session.module() if session else import_module(self.module)

    def call(self, seed: int, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        """Call the function so that what it prints, seeds or filters disturbs no other."""
        function = self.function()
        with warnings.catch_warnings(), redirect_stdout(sys.stderr), _seeded(seed):
            if self.bundle is None:
                return function(*arguments, **keywords)
            session = session_of(self.bundle)
            warnings.filters[:0] = session.filters  # type: ignore[index]
            with session.active():
                return function(*arguments, **keywords)


_unpickled = cache(pickle.loads)


def from_object(name: str, function: Callable[..., Any]) -> Code:
    """The code of a function that was passed as an object, as from a notebook."""
    hasher = ObjectDigest()
    try:
        stable_digest = hasher.of(function)
    except Exception:  # data that refer to themselves, say
        stable_digest = None
    try:
        pickled = _pickle_with_modules(function, hasher.modules)
    except Exception as error:
        raise InputError(
            f"{name} uses something that cannot be sent to a worker: {error}"
        ) from None
    # A digest of the pickle holds only for as long as this interpreter runs.
    return Code(name, stable_digest or digest(pickled.hex()), pickled=pickled)


def _pickle_with_modules(function: Callable[..., Any], modules: set[ModuleType]) -> bytes:
    """Pickle a function with what it uses of the user's modules, which workers may lack."""
    import cloudpickle

    registered = cloudpickle.list_registry_pickle_by_value()
    added = [module for module in modules if module.__name__ not in registered]
    try:
        for module in added:
            cloudpickle.register_pickle_by_value(module)
        return cloudpickle.dumps(function)
    finally:
        for module in added:
            with suppress(ValueError):
                cloudpickle.unregister_pickle_by_value(module)


def from_text(text: str, folder: Path, files: list[str]) -> Code:
    """The code of `FILE.py:NAME` or `package.module:NAME`. It is run, to see that it loads.

    `files` are the patterns that the config lists under `files`. All paths start at `folder`.
    """
    place, _, name = text.rpartition(":")
    if not place or not name.isidentifier():
        raise InputError("write it as FILE.py:FUNCTION or package.module:FUNCTION")
    if _is_module_name(place, folder):
        path = None
        source = ""
        main = place
        search = [folder.resolve()]
    else:
        path = folder / place
        source = read_text(path)
        main = f"varsim_plugin_{digest(source, place)}"
        search = [path.resolve().parent]
    declared = []
    for pattern in files:
        declared += _declared(folder, pattern)
    while True:  # if the code adds folders to sys.path, they are searched in another round
        bundle = Bundle.of(main, path, search, declared)
        if not bundle.modules:
            return _installed(name, place, bundle)
        is_one_file = path is not None and len(bundle.files) == 1
        code = Code(name, bundle.digest, bundle, format1=digest(source) if is_one_file else None)
        modules_before = set(sys.modules)
        _load(code, place)
        added = [new for new in session_of(bundle).added_paths if new not in search]
        if not added:
            return code
        search += added
        _forget_users_modules(sys.modules.keys() - modules_before)


def _is_module_name(place: str, folder: Path) -> bool:
    if place.endswith(".py") or not all(map(str.isidentifier, place.split("."))):
        return False
    return not (folder / place).is_file()


def _installed(name: str, module: str, declared: Bundle) -> Code:
    """A library's function is identified by its own module's source and the declared files."""
    code = Code(name, "", module=module)
    _load(code, module)
    file = getattr(code.imported(), "__file__", None) or ""
    of_source = source_digest(Path(file).read_bytes()) if file.endswith(".py") else ""
    return Code(name, digest(module, of_source, declared.digest), module=module)


def _forget_users_modules(names: set[str]) -> None:
    """Unload the user's modules among these, so that the next round takes them from its bundle."""
    for name in names:
        if is_users(getattr(sys.modules[name], "__file__", None)):
            del sys.modules[name]


def _declared(folder: Path, pattern: str) -> list[Path]:
    """The files that a pattern matches, and all files in the folders that it matches."""
    paths = []
    for match in glob(pattern, root_dir=folder, recursive=True):  # noqa: PTH207
        paths.append(folder / match)
        paths += (folder / match).rglob("*")
    files = [path for path in paths if path.is_file() and "__pycache__" not in path.parts]
    if not files:
        raise InputError(
            f"`files` names {pattern}, but there is no such file in {folder.resolve()}"
        )
    return [file.resolve() for file in files]


def _load(code: Code, place: str) -> None:
    """Run the code's module and find the function. A failure names the user's last line."""
    try:
        code.imported()
    except (Exception, SystemExit) as error:
        where = place
        for frame in traceback.extract_tb(error.__traceback__):
            if is_users(frame.filename):
                where = f"{Path(frame.filename).name}, line {frame.lineno}"
        raise InputError(f"{where}: {type(error).__name__}: {error}") from None
    try:
        code.function()
    except LookupError as error:
        raise InputError(f"{place} {error}") from None
