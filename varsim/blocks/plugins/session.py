"""Importing a bundle's code.

Where the files on disk match the bundle, `__file__` is the true one; elsewhere it is in a copy.
"""

import atexit
import linecache
import shutil
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any, cast

from varsim.blocks.plugins.bundle import Bundle
from varsim.data.files.text import decode


class Session:
    """A bundle's modules. They are in sys.modules only while it runs, so names cannot clash."""

    def __init__(self, bundle: Bundle) -> None:
        self.bundle, self.home = bundle, _home(bundle)
        self._others = [self.home / f for f in bundle.files.keys() - bundle.modules.values()]
        self._stamps = self._stamp()
        self._loaded: dict[str, ModuleType] = {}
        self.filters: list[Any] = []  # the warning filters that the code sets when it is imported
        self.added_paths: list[Path] = []  # and what it adds to sys.path
        self.imported: ModuleType | None = None

    def _stamp(self) -> list[Any]:
        return [path.exists() and path.stat().st_mtime_ns for path in self._others]

    def is_stale(self) -> bool:
        return self._stamp() != self._stamps

    def module(self) -> ModuleType:
        if self.imported is None:
            path = sys.path.copy()
            try:
                with self.active(), warnings.catch_warnings():
                    before = list(warnings.filters)
                    __import__(self.bundle.main)
                    self.filters = [rule for rule in warnings.filters if rule not in before]
                    self.imported = sys.modules[self.bundle.main]
            finally:
                self.added_paths = [Path(p).resolve() for p in sys.path if p not in path]
                sys.path[:] = path
        return self.imported

    @contextmanager
    def active(self) -> Iterator[None]:
        names = self.bundle.modules
        hidden = {name: sys.modules.pop(name) for name in names if name in sys.modules}
        sys.modules.update(self._loaded)
        sys.meta_path.insert(0, self)
        try:
            yield
        finally:
            sys.meta_path.remove(self)
            self._loaded = {name: sys.modules.pop(name) for name in names if name in sys.modules}
            sys.modules.update(hidden)

    # The import system's finder and loader.

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        if (file := self.bundle.modules.get(name)) is None:
            return None
        path, loader = self.home / file, cast(Any, self)
        spec = ModuleSpec(name, loader, origin=str(path))
        spec.has_location = file in self.bundle.files
        if path.name == "__init__.py" or not spec.has_location:
            spec.submodule_search_locations = [str(path.parent if spec.has_location else path)]
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if content := self.bundle.files.get(self.bundle.modules[module.__name__]):
            file = str(module.__file__)
            source = decode(content, Path(file))[0]
            linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
            exec(compile(source, file, "exec"), module.__dict__)


_sessions: dict[Any, Session] = {}


def session_of(bundle: Bundle) -> Session:
    """This process's instance of the code."""
    key = bundle.root, bundle.main, tuple(bundle.modules), tuple(bundle.files.items())
    if key not in _sessions or _sessions[key].is_stale():
        _sessions[key] = Session(bundle)
    return _sessions[key]


def _home(bundle: Bundle) -> Path:
    with suppress(OSError):
        if all((bundle.root / name).read_bytes() == data for name, data in bundle.files.items()):
            return bundle.root
    copy = Path(tempfile.mkdtemp(prefix="varsim-plugin-"))
    atexit.register(shutil.rmtree, copy, ignore_errors=True)
    for name, content in bundle.files.items():
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        (copy / name).write_bytes(content)
        (copy / name).chmod(0o700)
    return copy
