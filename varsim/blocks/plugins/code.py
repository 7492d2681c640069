"""Where a plug-in's function comes from: a file, a module, or the object itself."""

import inspect
import pickle
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from glob import glob
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from varsim.blocks.block import digest
from varsim.blocks.plugins.bundle import MADE_UP, Bundle
from varsim.blocks.plugins.generators import OwnGenerators
from varsim.blocks.plugins.identity import is_users, source_digest
from varsim.blocks.plugins.isolation import EXCLUSIVE, isolated
from varsim.blocks.plugins.loaded import with_loaded_modules
from varsim.blocks.plugins.objects import packed
from varsim.blocks.plugins.session import session_of
from varsim.data.files.text import read_text
from varsim.errors import InputError, suggest


@dataclass(frozen=True)
class Code:
    """A function, or an object that is one of its options, in a form that any worker can be sent.

    It is `pickled`, or else in the installed `module`, or else in the `bundle`.
    """

    name: str
    digest: str
    bundle: Bundle | None = None  # the user's own files; for a pickle, those that it imports
    module: str = ""
    pickled: bytes = b""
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
        with isolated(0):
            return session.module() if session else import_module(self.module)

    @contextmanager
    def ready(self) -> Iterator[Any]:
        """The function, with its modules in place."""
        function = self.function()
        if self.bundle is None:
            yield function
            return
        session = session_of(self.bundle)
        warnings.filters[:0] = session.filters  # type: ignore[index]
        with session.active():
            yield function

    def generators(self) -> OwnGenerators:
        """Call this while it is `ready`."""
        function = self.function()
        names = list(self.bundle.modules) if self.bundle else []
        if id(function) not in _generators:
            found = OwnGenerators(lambda: [function, *map(sys.modules.get, names)])
            _generators[id(function)] = function, found
        return _generators[id(function)][1]


_unpickled = cache(pickle.loads)
_generators: dict[int, tuple[Any, OwnGenerators]] = {}  # by id, so the function is kept too


def from_object(name: str, value: Any, with_imports: bool) -> Code:
    """The code of an object itself, as from a notebook.

    `with_imports`, the user's modules that it imports when it is called are taken as they are now.
    """
    with EXCLUSIVE:
        own = packed(name, value)
        bundle = Bundle.of_imports(own.imports) if with_imports else None
        if bundle is None:
            return Code(name, own.digest, pickled=own.content)
        bundle = with_loaded_modules(bundle, name)
    return Code(name, digest(own.digest, bundle.digest), bundle, pickled=own.content)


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
        main = MADE_UP + digest(source, str(path.resolve()))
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
        paths = [Path(added).resolve() for added in session_of(bundle).added_paths]
        added = [new for new in paths if new not in search]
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


def matching_files(folder: Path, pattern: str) -> list[Path]:
    """The files that a pattern matches, and all files in the folders that it matches."""
    paths = []
    for match in glob(pattern, root_dir=folder, recursive=True):  # noqa: PTH207
        paths.append(folder / match)
        paths += (folder / match).rglob("*")
    return [path for path in paths if path.is_file() and "__pycache__" not in path.parts]


def _declared(folder: Path, pattern: str) -> list[Path]:
    files = matching_files(folder, pattern)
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
