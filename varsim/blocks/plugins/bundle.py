"""A plug-in's file with all that it depends on, as it was when the config was read.

The snapshot travels with every task, so workers need no shared files, and an edit during a run
cannot reach them.
"""

import ast
import hashlib
import os
import sys
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

from varsim.blocks.block import digest
from varsim.blocks.plugins.identity import is_users, source_digest
from varsim.data.files.text import decode, read_bytes, read_text
from varsim.errors import InputError

MADE_UP = "varsim_plugin_"  # starts the module name of a plug-in's own file
SCRIPT_SUFFIXES = {".r", ".jl", ".m", ".sh", ".py", ".do", ".stan", ".c", ".cpp", ".so"}
MAX_BYTES = 200_000_000  # the files are sent with every task
LONGEST_PATH = 199  # characters; a longer text in the code is not taken for a file's name


@dataclass(frozen=True)
class Bundle:
    """A user's modules, and the scripts and data that go with them."""

    root: Path  # the folder that holds them all
    main: str  # the module that holds the function
    modules: dict[str, str]  # by name: the file under `root`, or for a namespace package the folder
    files: dict[str, bytes]  # by their paths under `root`
    digest: str  # of what the code does
    # A pickle: for each module that a notebook has loaded, what it has assigned and deleted there.
    loaded: bytes = b""

    @classmethod
    def of(cls, main: str, path: Path | None, search: list[Path], declared: list[Path]) -> "Bundle":
        """Start from the file `path`, or else from the module `main` among the folders `search`.

        `declared` are the files that the config lists under `files`.
        """
        finder = _Finder(search)
        if path:
            finder.add(main, path.resolve())
        else:
            finder.follow(main)
        bundle = cls._of_found(finder, main, search[0], declared)
        if path:  # its made-up name changes with a comment, and is left out
            return replace(bundle, digest=_digest_of(bundle.files, bundle.modules, main))
        if finder.used_hook and not finder.scripts:
            return replace(bundle, digest=bundle._digest_as_installed() or bundle.digest)
        return bundle

    @classmethod
    def of_imports(cls, names: set[str]) -> "Bundle | None":
        """The user's own among these modules, if any are."""
        finder = _Finder([])
        for name in sorted(names):
            finder.follow(name)
        if not finder.modules:
            return None
        return cls._of_found(finder, "", next(iter(finder.modules.values())).parent, [])

    @classmethod
    def _of_found(
        cls, finder: "_Finder", main: str, folder: Path, declared: list[Path]
    ) -> "Bundle":
        module_files = [found for found in finder.modules.values() if found.is_file()]
        paths = sorted({*declared, *finder.scripts, *module_files})
        folders = [found.parent for found in [*paths, *finder.modules.values()]]
        root = Path(os.path.commonpath([folder, *folders]))

        def relative(found: Path) -> str:
            return found.relative_to(root).as_posix()

        files = {relative(found): read_bytes(found) for found in paths}
        if sum(map(len, files.values())) > MAX_BYTES:
            raise InputError(
                f"its files go with every task, so are limited to {MAX_BYTES / 1e6:g} MB"
            )
        modules = {name: relative(found) for name, found in finder.modules.items()}
        return cls(root, main, modules, files, _digest_of(files, modules))

    def with_names_from(self, other: "Bundle") -> "Bundle":
        """Its main file also gets the name by which the other bundle's code imports it."""
        own = self.modules[self.main]
        path = self.root / own
        same = [name for name, file in other.modules.items() if other.root / file == path]
        return replace(self, modules=self.modules | dict.fromkeys(same, own))

    def _digest_as_installed(self) -> str | None:
        """The digest of an installed module, if the others do nothing.

        Stored studies have an editable install of one module under this.
        """
        sources = {name: self.files.get(file, b"") for name, file in self.modules.items()}
        own = sources.pop(self.main, b"")
        if any(source_digest(source) != source_digest("") for source in sources.values()):
            return None
        declared = self.files.keys() - self.modules.values()
        of_declared = _digest_of({file: self.files[file] for file in declared}, {})
        return digest(self.main, source_digest(own), of_declared)


def _digest_of(files: dict[str, bytes], modules: dict[str, str], made_up_name: str = "") -> str:
    """Modules count by their names and what they do, and other files by their names and bytes."""
    module_in = {file: name for name, file in modules.items()}
    hashes = []
    for file, content in files.items():
        if file in module_in:
            name = "" if module_in[file] == made_up_name else module_in[file]
            source, _ = decode(content, Path(file))
            hashes.append((name, source_digest(source)))
        else:
            hashes.append((Path(file).name, hashlib.sha256(content).hexdigest()))
    return digest(sorted(hashes))


class _Finder:
    """Follows import statements, wherever they stand, to the user's own modules."""

    def __init__(self, folders: list[Path]) -> None:
        self.folders = [str(folder) for folder in folders]
        self.modules: dict[str, Path] = {}  # by name: the file, or a namespace package's folder
        self.scripts: set[Path] = set()
        self.used_hook = False

    def follow(self, name: str) -> None:
        """Add a module and the packages above it, as far as they are the user's own."""
        if not name or name in self.modules or name.partition(".")[0] in sys.stdlib_module_names:
            return
        package, _, last_name = name.rpartition(".")
        self.follow(package)
        loaded = getattr(sys.modules.get(name), "__file__", None)
        if loaded and not is_users(loaded):  # a file beside the plug-in never hides such a library
            return
        spec = self._spec(package, last_name)
        if spec is None:
            return
        if is_users(spec.origin):
            self.add(name, Path(str(spec.origin)).resolve())
        elif spec.origin is None and not loaded:  # a folder without __init__.py
            folder = Path(next(iter(spec.submodule_search_locations or []))).resolve()
            if is_users(folder / "__init__.py") and any(folder.rglob("*.py")):
                self.modules[name] = folder

    def _spec(self, package: str, name: str) -> ModuleSpec | None:
        PathFinder.invalidate_caches()
        spec = PathFinder.find_spec(name, self._folders_of(package))
        if package or (spec and spec.origin):
            return spec
        for hook in sys.meta_path:  # an editable install may add one, and be on no path
            with suppress(Exception):
                found = hook.find_spec(name, None)
                if found and is_users(found.origin):
                    self.used_hook = True
                    return found
        return spec

    def _folders_of(self, package: str) -> list[str]:
        """Where a package's modules are looked for. Nowhere, if it is not the user's package."""
        if not package:
            return [*self.folders, *sys.path]
        path = self.modules.get(package)
        if path and path.is_dir():
            return [str(path)]
        if path and path.name == "__init__.py":
            return [str(path.parent)]
        return []

    def add(self, name: str, path: Path) -> None:
        """Add a module's file, the modules that it imports and the scripts that it mentions."""
        self.modules[name] = path
        package = name if path.name == "__init__.py" else name.rpartition(".")[0]
        with suppress(SyntaxError, ValueError):  # reported if the module is ever imported
            for node in ast.walk(ast.parse(read_text(path))):
                for imported in _imports(node, package):
                    self.follow(imported)
                if isinstance(node, ast.Constant) and isinstance(node.value, str):
                    self._note_script(path.parent, node.value)

    def _note_script(self, folder: Path, text: str) -> None:
        """Only scripts are taken on a mention: a data file may be one that the plug-in writes."""
        if len(text) > LONGEST_PATH or text.startswith("/"):
            return
        if Path(text).suffix.lower() not in SCRIPT_SUFFIXES:
            return
        with suppress(OSError, ValueError):
            places = [folder / text]
            if "/" not in text:  # the code may join the name to a subfolder
                places += folder.glob(f"*/{text}")
            self.scripts |= {place.resolve() for place in places if place.is_file()}


def _imports(node: ast.AST, package: str) -> list[str]:
    """The full names that a statement or a call of `import_module` may import."""
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    if isinstance(node, ast.ImportFrom):
        source = _absolute_source(node, package)
        return [f"{source}.{alias.name}" for alias in node.names] if source else []
    if isinstance(node, ast.Call) and node.args and "import_module" in ast.dump(node.func):
        argument = node.args[0]
        if isinstance(argument, ast.Constant) and isinstance(argument.value, str):
            return [argument.value]
    return []


def _absolute_source(node: ast.ImportFrom, package: str) -> str:
    """The X of `from X import`, where one leading dot is `package` and each further one goes up."""
    names = []
    if node.level > 0:
        packages = package.split(".")
        names = packages[: len(packages) - (node.level - 1)]
    return ".".join(filter(None, [*names, node.module]))
