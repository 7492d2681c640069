"""Hashes of users' code that change with what it does, and not with comments or layout.

Stored scores are found by these hashes, so every detail of what is hashed must stay as it is.
"""

import ast
import dis
import functools
import hashlib
import io
import pickle
import random
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import resolve_name
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

import varsim
from varsim.blocks.block import DIGEST_LENGTH, digest

# Every call seeds these, so their states say nothing of what holds them, like scipy's `norm`.
GLOBAL_GENERATORS = np.random.random.__self__, random.random.__self__  # type: ignore[attr-defined]
# A library's function is hashed by its module and its name. Stored keys have these modules for
# varsim's public names, wherever their code lives.
_KEYED_MODULES = {
    "VAR": "varsim.model.var",
    "Fit": "varsim.analysis.result",
    "InputError": "varsim.errors",
    "backtest": "varsim.analysis.backtest",
    "figures": "varsim.api",
    "fit": "varsim.analysis.fitting",
    "load": "varsim.api",
    "run": "varsim.api",
    "sparsity": "varsim.model.sparsity",
    "tables": "varsim.api",
}


@functools.cache
def _library_folders() -> list[Path]:
    """The folders of the standard library, of installed packages, and of varsim itself."""
    folders = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders += [*site.getsitepackages(), site.getusersitepackages()]
    own_folder = Path(varsim.__file__).resolve().parent
    return [Path(folder).resolve() for folder in folders] + [own_folder]


def is_users(file: str | Path | None) -> bool:
    """Whether a file is Python source that belongs to no installed library."""
    if not file or not str(file).endswith(".py"):
        return False
    path = Path(file).resolve()
    if "site-packages" in path.parts or "dist-packages" in path.parts:
        return False
    return not any(map(path.is_relative_to, _library_folders()))


def is_library(value: Any) -> bool:
    """Whether a module, a class or a function is installed, and not the user's own."""
    module = _module_of(value)
    return module is not None and not is_users(getattr(module, "__file__", None))


def is_global_generator(value: Any) -> bool:
    return any(value is generator for generator in GLOBAL_GENERATORS)


def _module_of(value: Any) -> ModuleType | None:
    """None for what a notebook or a script has defined."""
    module = value if isinstance(value, ModuleType) else sys.modules.get(value.__module__)
    return None if module is None or module.__name__ == "__main__" else module


def source_digest(source: str | bytes) -> str:
    """A hash of source code that, unlike the `ast` module's dumps, is the same in every Python."""
    try:
        return digest(_outline(ast.parse(source)))
    except (SyntaxError, ValueError):  # which will be reported if the file is ever imported
        return digest(repr(source))


def _outline(node: Any) -> Any:
    """A syntax tree as plain values, without what differs between versions of Python."""
    if isinstance(node, list):
        return [_outline(item) for item in node if not _does_nothing(item)]
    if not isinstance(node, ast.AST):
        return repr(node)
    if isinstance(node, ast.JoinedStr):  # some versions put empty pieces in f-strings
        return [_outline(piece) for piece in node.values if getattr(piece, "value", None) != ""]
    fields = {}
    for name, value in ast.iter_fields(node):
        # Newer versions add fields, which are empty in older code. `kind` is the u of u"text".
        if value not in (None, []) and name != "kind":
            fields[name] = _outline(value)
    return [type(node).__name__, fields]


def _does_nothing(node: Any) -> bool:
    """Whether a statement is a bare constant, such as a docstring."""
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


class ObjectDigest(pickle.Pickler):
    """Hashes a live function: its bytecode, and the values of the names that it uses, recursively.

    The function is pickled, with a description in the place of each piece of code.
    """

    def __init__(self) -> None:
        self._stream = io.BytesIO()
        super().__init__(self._stream, protocol=5)
        self.fast = True  # no back references, which depend on what happens to be shared
        self._seen: dict[int, Any] = {}  # by id; the objects are kept so that no id is reused
        self.modules: set[ModuleType] = set()  # the user's own, which workers may lack
        self.imports: set[str] = set()  # what the user's functions import when they are called
        self.names: set[str] = set()  # the variables, attributes and keywords that they use

    def of(self, function: Any) -> str:
        self.dump(function)
        return hashlib.sha256(self._stream.getvalue()).hexdigest()[:DIGEST_LENGTH]

    def of_or_none(self, value: Any) -> str | None:
        try:
            return self.of(value)
        except Exception:  # data that refer to themselves, say
            return None

    def persistent_id(self, value: Any) -> Any:
        """What the pickler writes in the place of a value, or None for the value itself."""
        if is_global_generator(value):
            return "global generator"
        if isinstance(value, set | frozenset):
            return "set", sorted(value, key=repr)
        if isinstance(value, CodeType):
            return value.co_code, value.co_names, value.co_varnames, value.co_consts
        return self._callable(value)

    def _callable(self, value: Any) -> Any:
        """Describe a definition, or what a decorator has made of one. None for other values."""
        if type(value).__module__.startswith("numba.") and hasattr(value, "py_func"):
            return "compiled", value.py_func
        if isinstance(value, staticmethod | classmethod):
            return "method", value.__func__
        if isinstance(value, property | functools.cached_property):
            return "method", value.fget if isinstance(value, property) else value.func
        if hasattr(value, "cache_info") and self._is_own(value):
            return "cached", value.__wrapped__, *added_attributes(value).items()
        if isinstance(value, FunctionType | ModuleType | type):
            return self._definition(value)
        return None

    def _definition(self, value: Any) -> Any:
        """Describe a function, a module or a class: by its content if it is the user's own."""
        name = getattr(value, "__qualname__", value.__name__)
        is_own = self._is_own(value)
        # A library's lambda or inner function cannot be told by its name.
        is_nameless = isinstance(value, FunctionType) and "<" in name
        if id(value) in self._seen or not (is_own or is_nameless):
            module = "" if is_own else _keyed_module(value, name)
            return "named", module, name
        self._seen[id(value)] = value
        if isinstance(value, FunctionType):
            return self._function(value)
        return "members", getattr(value, "__bases__", ()), members(value)

    def _is_own(self, value: Any) -> bool:
        """Whether the user wrote a value. If so, its module is noted in `modules`."""
        if is_library(value):
            return False
        module = _module_of(value)
        if module is not None:
            self.modules.add(module)
        return True

    def _function(self, function: FunctionType) -> Any:
        code = function.__code__
        constants = [None if value == function.__doc__ else value for value in code.co_consts]
        without_docstring = code.replace(co_consts=tuple(constants))
        defaults = (function.__defaults__, function.__kwdefaults__)
        enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
        if not self._is_own(function):  # a library's globals are not followed
            return without_docstring, defaults, enclosed, False
        keywords = [value for value in code.co_consts if isinstance(value, tuple)]
        self.names.update(_names(code), code.co_varnames, map(str, keywords))
        self.imports.update(_imports(code, function.__globals__.get("__package__")))
        described = without_docstring, defaults, enclosed, self.used_globals(function)
        attributes = dict(vars(function))
        if any(value is attributes.get("__wrapped__") for value in enclosed):
            attributes.pop("__wrapped__", None)  # it has been described already
        return (*described, attributes) if attributes else described

    def used_globals(self, function: FunctionType) -> dict[str, Any]:
        known = function.__globals__
        return {name: known[name] for name in _names(function.__code__) if name in known}


def added_attributes(cached: Any) -> dict[str, Any]:
    """Those that a user has set on a function after `lru_cache` wrapped it."""
    usual = {*vars(functools.cache(print)), *functools.WRAPPER_ASSIGNMENTS}
    return {name: value for name, value in vars(cached).items() if name not in usual}


def _keyed_module(value: Any, name: str) -> str | None:
    """The module that a library's function or class is hashed under."""
    module = getattr(value, "__module__", None)
    outer_name = name.partition(".")[0]  # a method's class
    if not str(module).startswith("varsim.") or outer_name not in _KEYED_MODULES:
        return module
    is_public = getattr(varsim, outer_name).__module__ == module
    return _KEYED_MODULES[outer_name] if is_public else module


def members(owner: ModuleType | type) -> dict[str, Any]:
    """What a module or a class defines, without the bookkeeping that Python adds."""
    defined = {}
    for name, value in vars(owner).items():
        is_bookkeeping = name == "_abc_impl" or (name.startswith("__") and not callable(value))
        if not is_bookkeeping:
            defined[name] = value
    return defined


def _names(code: CodeType) -> Iterator[str]:
    """The global names and attributes that code uses, in its inner functions too."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _imports(code: CodeType, package: str | None) -> Iterator[str]:
    """The full names that the import statements in code and its inner functions may import."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for level, listed, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            with suppress(ImportError):  # a relative import outside a package
                name = resolve_name("." * level.argval + step.argval, package)
                yield name
                yield from (f"{name}.{member}" for member in listed.argval or ())
        elif listed.argval == "import_module" and isinstance(step.argval, str):
            yield step.argval
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _imports(constant, package)
