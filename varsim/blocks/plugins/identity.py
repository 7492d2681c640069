"""Hashes of users' code that change with what it does, and not with comments or layout."""

import ast
import hashlib
import io
import pickle
import site
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from varsim.blocks.block import digest


@cache
def _library_folders() -> list[Path]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders += [*site.getsitepackages(), site.getusersitepackages()]
    return [Path(folder).resolve() for folder in folders] + [Path(__file__).resolve().parents[2]]


def is_users(file: str | Path | None) -> bool:
    """Whether a file is Python source that belongs to no installed library."""
    if not file or not str(file).endswith(".py"):
        return False
    path = Path(file).resolve()
    installed = {"site-packages", "dist-packages"} & set(path.parts)
    return not installed and not any(map(path.is_relative_to, _library_folders()))


def source_digest(source: str | bytes) -> str:
    """The same under every version of Python, which the `ast` module's own dumps are not."""
    try:
        return digest(_outline(ast.parse(source)))
    except (SyntaxError, ValueError):  # which will be reported if the file is ever imported
        return digest(repr(source))


def _outline(node: Any) -> Any:
    if isinstance(node, list):
        return [_outline(item) for item in node if not _is_idle(item)]
    if not isinstance(node, ast.AST):
        return repr(node)
    if isinstance(node, ast.JoinedStr):  # some versions put empty pieces in f-strings
        return [_outline(piece) for piece in node.values if getattr(piece, "value", None) != ""]
    fields = {k: v for k, v in ast.iter_fields(node) if v not in (None, []) and k != "kind"}
    return [type(node).__name__, {name: _outline(value) for name, value in fields.items()}]


def _is_idle(node: Any) -> bool:
    """A docstring, say."""
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


class ObjectDigest(pickle.Pickler):
    """Of a live function: its bytecode, and the values of the names that it uses, recursively."""

    def __init__(self) -> None:
        self._stream = io.BytesIO()
        super().__init__(self._stream, protocol=5)
        self.fast = True  # no back references, which depend on what happens to be shared
        self._seen: dict[int, Any] = {}
        self.modules: set[ModuleType] = set()  # the user's own, which workers may lack

    def of(self, function: Any) -> str:
        self.dump(function)
        return hashlib.sha256(self._stream.getvalue()).hexdigest()[:16]

    def persistent_id(self, value: Any) -> Any:
        if isinstance(value, set | frozenset):
            return "set", sorted(value, key=repr)
        if isinstance(value, CodeType):
            return value.co_code, value.co_names, value.co_varnames, value.co_consts
        if type(value).__module__.startswith("numba.") and hasattr(value, "py_func"):
            return "compiled", value.py_func
        if isinstance(value, staticmethod | classmethod | property):
            return "method", getattr(value, "__func__", None) or getattr(value, "fget", None)
        if hasattr(value, "cache_info") and self._is_own(value):
            return "cached", value.__wrapped__
        if not isinstance(value, FunctionType | ModuleType | type):
            return None
        name = getattr(value, "__qualname__", value.__name__)
        made_here = isinstance(value, FunctionType) and "<" in name
        if id(value) in self._seen or not (self._is_own(value) or made_here):
            return (
                "named",
                getattr(value, "__module__", None) if not self._is_own(value) else "",
                name,
            )
        self._seen[id(value)] = value
        if isinstance(value, FunctionType):
            return self._function(value)
        members = {k: v for k, v in vars(value).items() if k[:2] != "__" or callable(v)}
        members.pop("_abc_impl", None)
        return "members", getattr(value, "__bases__", ()), members

    def _is_own(self, value: Any) -> bool:
        module = value if isinstance(value, ModuleType) else sys.modules.get(value.__module__)
        if module is None or module.__name__ == "__main__":
            return True
        if own := is_users(getattr(module, "__file__", None)):
            self.modules.add(module)
        return own

    def _function(self, function: FunctionType) -> Any:
        code, known = function.__code__, function.__globals__
        constants = tuple(None if c == function.__doc__ else c for c in code.co_consts)
        used = {name: known[name] for name in _names(code) if name in known}
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        defaults = function.__defaults__, function.__kwdefaults__
        return code.replace(co_consts=constants), defaults, cells, self._is_own(function) and used


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        yield from _names(constant) if isinstance(constant, CodeType) else ()
