"""A plug-in's file with all that it depends on, as it was when the config was read.

The snapshot travels with every task, so workers need no shared files, and an edit during a run
cannot reach them.
"""

import ast
import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib.machinery import PathFinder
from pathlib import Path

from varsim.blocks.block import digest
from varsim.blocks.plugins.identity import is_users, source_digest
from varsim.data.files.text import decode, read_bytes, read_text
from varsim.errors import InputError

SCRIPTS = {".r", ".jl", ".m", ".sh", ".py", ".do", ".stan", ".c", ".cpp", ".so"}
MAX_BYTES = 200_000_000


@dataclass(frozen=True)
class Bundle:
    root: Path
    main: str  # the module that holds the function
    modules: dict[str, str]  # by name: the file under `root`, or for a namespace package the folder
    files: dict[str, bytes]
    digest: str  # of what the code does

    @classmethod
    def of(cls, main: str, path: Path | None, search: list[Path], declared: list[Path]) -> "Bundle":
        """Start from the file `path`, or else from the module `main` among the folders `search`."""
        finder = _Search(search)
        if path:
            finder.add(main, path.resolve())
        else:
            finder.follow(main)
        paths = {*declared, *finder.scripts, *(p for p in finder.found.values() if p.is_file())}
        root = Path(
            os.path.commonpath([search[0], *(p.parent for p in [*paths, *finder.found.values()])])
        )
        files = {p.relative_to(root).as_posix(): read_bytes(p) for p in sorted(paths)}
        if sum(map(len, files.values())) > MAX_BYTES:
            raise InputError(
                f"its files go with every task, so are limited to {MAX_BYTES / 1e6:g} MB"
            )
        modules = {name: p.relative_to(root).as_posix() for name, p in finder.found.items()}
        named = {file: "" if path and name == main else name for name, file in modules.items()}
        hashes = sorted(
            (named[file], source_digest(decode(content, Path(file))[0]))
            if file in named
            else (Path(file).name, hashlib.sha256(content).hexdigest())
            for file, content in files.items()
        )
        return cls(root, main, modules, files, digest(hashes))


class _Search:
    """Follows import statements, wherever they stand, to the user's own modules."""

    def __init__(self, folders: list[Path]) -> None:
        self.folders, self.scripts = list(map(str, folders)), set[Path]()
        self.found: dict[str, Path] = {}

    def follow(self, name: str) -> None:
        parent = name.rpartition(".")[0]
        if not name or name in self.found or name.partition(".")[0] in sys.stdlib_module_names:
            return
        self.follow(parent)
        loaded = getattr(sys.modules.get(name), "__file__", None)
        if loaded and not is_users(loaded):  # a file beside the plug-in never hides such a library
            return
        home = self.found.get(parent)
        folders = [str(home if home.is_dir() else home.parent)] if home else []
        if parent and not (home and (home.is_dir() or home.name == "__init__.py")):
            return
        PathFinder.invalidate_caches()
        spec = PathFinder.find_spec(name.rpartition(".")[2], folders or [*self.folders, *sys.path])
        if spec and is_users(spec.origin):
            self.add(name, Path(str(spec.origin)).resolve())
        elif spec and spec.origin is None:  # a folder without __init__.py
            folder = Path(next(iter(spec.submodule_search_locations or []))).resolve()
            if is_users(folder / "x.py") and any(folder.glob("*.py")) and not loaded:
                self.found[name] = folder

    def add(self, name: str, path: Path) -> None:
        self.found[name] = path
        package = name if path.name == "__init__.py" else name.rpartition(".")[0]
        with suppress(SyntaxError, ValueError):
            for node in ast.walk(ast.parse(read_text(path))):
                for imported in _imports(node, package):
                    self.follow(imported)
                if isinstance(node, ast.Constant) and isinstance(node.value, str):
                    self._note_script(path.parent, node.value)

    def _note_script(self, folder: Path, text: str) -> None:
        """Only scripts are taken on a mention: a data file may be one that the plug-in writes."""
        if len(text) < 200 and Path(text).suffix.lower() in SCRIPTS:
            with suppress(OSError, ValueError):
                found = (
                    [folder / text] if "/" in text else [folder / text, *folder.glob(f"*/{text}")]
                )
                self.scripts |= {p.resolve() for p in found if p.is_file() and text[0] != "/"}


def _imports(node: ast.AST, package: str) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        parents = (
            package.split(".")[: len(package.split(".")) + 1 - node.level] if node.level else []
        )
        base = ".".join(filter(None, [*parents, node.module]))
        yield from (f"{base}.{alias.name}" for alias in node.names if base)
    elif isinstance(node, ast.Call) and "import_module" in ast.dump(node.func):
        yield from (
            a.value
            for a in node.args[:1]
            if isinstance(a, ast.Constant) and isinstance(a.value, str)
        )
