"""Importing a bundle's code.

Where the files on disk match the bundle, `__file__` is the true one; elsewhere it is in a copy.
"""

import atexit
import linecache
import shutil
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any, cast

from varsim.blocks.block import digest
from varsim.blocks.plugins.bundle import MADE_UP, Bundle
from varsim.blocks.plugins.references import unpacked
from varsim.blocks.plugins.settings import OwnSettings
from varsim.data.files.text import decode
from varsim.machine import write_atomically
from varsim.numerics.compiled.jit import caching_in, users_cache_folder


class Session:
    """A bundle's modules. They are in sys.modules only while it runs, so names cannot clash."""

    def __init__(self, bundle: Bundle) -> None:
        self.bundle = bundle
        self.home = _home(bundle)
        # Modules are run from the bundle, but the code reads its scripts and data from the disk.
        on_disk = bundle.files.keys() - bundle.modules.values()
        self._disk_files = [self.home / file for file in on_disk]
        self._first_change_times = self._change_times()
        self._loaded: dict[str, ModuleType] = {}
        self._has_caught_up = not bundle.loaded
        self.filters: list[Any] = []  # the warning filters that the code sets when it is imported
        self.added_paths: list[str] = []  # and what it adds to sys.path
        self._settings = OwnSettings()
        self.imported: ModuleType | None = None
        self._cache_name = digest(bundle.main, bundle.digest)
        self._search_path = self._path_for_children()

    def _path_for_children(self) -> list[str]:
        """Folders from which a pool of processes that the code starts can import its modules.

        A module with a made-up name is in no folder, so a file of that name is written for it.
        """
        bundle = self.bundle
        folders = []
        for name, file in bundle.modules.items():
            path = self.home / file
            if "." not in name:
                folders.append(str(path.parents[1 if path.name == "__init__.py" else 0]))
        cache = users_cache_folder()
        if cache is None or not bundle.main.startswith(MADE_UP):
            return folders
        file = bundle.modules[bundle.main]
        source, _ = decode(bundle.files[file], Path(file))
        stand_in = (
            f"__import__('sys').path += {folders!r}\n"
            f"__import__('os').environ['NUMBA_CACHE_DIR'] = {str(cache / self._cache_name)!r}\n"
            f"__file__ = {str(self.home / file)!r}\n"
            f"exec(compile({source!r}, __file__, 'exec'))\n"
        )
        with suppress(OSError):
            write_atomically(cache / f"{bundle.main}.py", stand_in)
        return [*folders, str(cache)]

    def _change_times(self) -> list[int | None]:
        return [path.stat().st_mtime_ns if path.exists() else None for path in self._disk_files]

    def is_stale(self) -> bool:
        """Whether a script or a data file has changed on the disk since the session began."""
        return self._change_times() != self._first_change_times

    def module(self) -> ModuleType:
        """Import the main module, once. What it does to warnings is undone."""
        if self.imported is None:
            with self.active(), warnings.catch_warnings():
                before = list(warnings.filters)
                __import__(self.bundle.main)
                self.filters = [rule for rule in warnings.filters if rule not in before]
                self.imported = sys.modules[self.bundle.main]
        return self.imported

    def catch_up(self) -> None:
        """Import the modules that a notebook has loaded, and make its changes to them, once."""
        if self._has_caught_up:
            return
        with self.active():
            changes = unpacked(self.bundle.loaded)
            namespaces = {name: vars(import_module(name)) for name in changes}
        for name, (assigned, deleted) in changes.items():
            namespaces[name].update(assigned)
            for member in deleted:
                namespaces[name].pop(member, None)
        self._has_caught_up = True

    @contextmanager
    def active(self) -> Iterator[None]:
        """Within this context, imports find the bundle's modules before any others.

        numba's cache gets a folder for this bundle. Beside the file, it would miss an edit to a
        helper, and would tell the user's own imports to look for a made-up module.
        """
        hidden = _unload(self.bundle.modules)
        sys.modules.update(self._loaded)
        sys.meta_path.insert(0, self)
        usual_path = sys.path.copy()
        sys.path[:] = [*self.added_paths, *usual_path, *self._search_path]
        try:
            with caching_in(self._cache_name), self._settings.active():
                yield
        finally:
            self._note_added_paths(usual_path)
            sys.path[:] = usual_path
            sys.meta_path.remove(self)
            self._loaded = _unload(self.bundle.modules)
            sys.modules.update(hidden)

    def _note_added_paths(self, usual_path: list[str]) -> None:
        added = Counter(sys.path) - Counter([*usual_path, *self._search_path])
        self.added_paths = [folder for folder in added if folder not in usual_path]

    # The next three methods make a session a finder and a loader for Python's import system.

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        file = self.bundle.modules.get(name)
        if file is None:
            return None
        path = self.home / file
        spec = ModuleSpec(name, loader=cast(Any, self), origin=str(path))
        spec.has_location = file in self.bundle.files
        if not spec.has_location:  # a folder without __init__.py
            spec.submodule_search_locations = [str(path)]
        elif path.name == "__init__.py":
            spec.submodule_search_locations = [str(path.parent)]
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        files = self.bundle.modules
        content = self.bundle.files.get(files[module.__name__])
        if self.imported and files[module.__name__] == files[self.bundle.main]:
            sys.modules[module.__name__] = self.imported  # the main file, under its usual name
        elif content:
            file = str(module.__file__)
            source, _ = decode(content, Path(file))
            # Tracebacks then show the lines that ran, even if the file has been edited since.
            linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
            exec(compile(source, file, "exec"), module.__dict__)


def _unload(names: Iterable[str]) -> dict[str, ModuleType]:
    """Take modules out of sys.modules, and return those that were there."""
    unloaded = {}
    for name in names:
        if name in sys.modules:
            unloaded[name] = sys.modules.pop(name)
    return unloaded


_sessions: dict[Any, Session] = {}


def session_of(bundle: Bundle) -> Session:
    """This process's session for a bundle. A stale one is replaced."""
    files = tuple(bundle.files.items())
    key = bundle.root, bundle.main, tuple(bundle.modules), files, bundle.loaded
    if key not in _sessions or _sessions[key].is_stale():
        _sessions[key] = Session(bundle)
    return _sessions[key]


def _home(bundle: Bundle) -> Path:
    """The bundle's own folder if the files there still match it, or else a temporary copy."""
    with suppress(OSError):
        if all((bundle.root / name).read_bytes() == data for name, data in bundle.files.items()):
            return bundle.root
    copy = Path(tempfile.mkdtemp(prefix="varsim-plugin-"))
    atexit.register(shutil.rmtree, copy, ignore_errors=True)
    for name, content in bundle.files.items():
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        (copy / name).write_bytes(content)
        (copy / name).chmod(0o700)  # a script may be run as a program
    return copy
