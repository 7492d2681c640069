"""Where a plug-in's function comes from: a file, a module, or the object itself."""

import inspect
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from glob import glob
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from varsim.blocks.block import digest
from varsim.blocks.plugins.bundle import MADE_UP, Bundle
from varsim.blocks.plugins.generators import OwnGenerators
from varsim.blocks.plugins.identity import is_users, source_digest
from varsim.blocks.plugins.isolation import isolated
from varsim.blocks.plugins.options import known_to
from varsim.blocks.plugins.references import unpacked
from varsim.blocks.plugins.session import session_of
from varsim.data.files.text import read_text
from varsim.errors import InputError, suggest


class Live(NamedTuple):
    """Code as one process has loaded it."""

    function: Callable[..., Any]
    objects: dict[str, Any]  # the options that are no plain values
    staying: list[Any]  # what a call does not copy of those
    generators: OwnGenerators


@dataclass(frozen=True)
class Code:
    """A function and the objects among its options, in a form that any worker can be sent.

    The function is in the `bundle`, or else in the installed `module`, or else `pickled`.
    """

    name: str
    digest: str
    bundle: Bundle | None = None
    module: str = ""
    pickled: bytes = b""  # the function or None, and the objects by their keys
    imports: Bundle | None = None  # the user's modules that those import when they are called
    originals: tuple[str, ...] = ()  # or their names, if it gets them as this process has them
    format1: str | None = None  # its digest in format 1, if that covered all of it

    @property
    def bundles(self) -> list[Bundle]:
        """If both have a module, the later one's is used."""
        return [bundle for bundle in (self.imports, self.bundle) if bundle]

    def named_function(self) -> Callable[..., Any]:
        """The one in the bundle or the module."""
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

    def live(self) -> Live:
        """It is loaded the first time that it is needed."""
        if self.originals:  # The same pickle may mean other objects in a later config.
            return self._loaded_for_itself
        key = self.name, self.module, self.pickled, *map(session_of, self.bundles)
        if key not in _live:
            _live[key] = self._loaded()
        return _live[key]

    @cached_property
    def _loaded_for_itself(self) -> Live:
        """The user's own generators are not ours to seed."""
        return self._loaded()._replace(generators=OwnGenerators(list))

    def _loaded(self) -> Live:
        function: Any = self.named_function() if self.bundle or self.module else None
        names = [name for bundle in self.bundles for name in bundle.modules]
        names += self.originals

        def code() -> list[Any]:
            return [function, *map(sys.modules.get, names)]

        with isolated(0), warnings.catch_warnings():
            for bundle in self.bundles:
                session_of(bundle).catch_up()
            with self.active():
                passed, objects = unpacked(self.pickled) if self.pickled else (None, {})
                function = function if passed is None else passed
                generators = OwnGenerators(lambda: [*code(), objects])
                return Live(function, objects, known_to(code(), objects), generators)

    @contextmanager
    def active(self) -> Iterator[None]:
        """Its modules are in place, and so are their filters for warnings."""
        with warnings.catch_warnings(), ExitStack() as stack:
            for session in map(session_of, self.bundles):
                warnings.filters[:0] = session.filters  # type: ignore[index]
                stack.enter_context(session.active())
            yield


_live: dict[tuple[Any, ...], Live] = {}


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
        code.named_function()
    except LookupError as error:
        raise InputError(f"{place} {error}") from None
