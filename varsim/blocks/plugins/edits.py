"""Whether a module's file has been edited since the module was imported.

Python keeps no record of the source that it ran. What is left of it is the module's functions, and
the bytecode in `__pycache__`.
"""

import marshal
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from varsim.blocks.plugins.identity import ObjectDigest

BYTECODE_HEADER = 16  # bytes that precede the code in a .pyc file


def was_edited(module: ModuleType, source: bytes, variables: Iterable[str]) -> bool:
    """Whether the bytecode, or a function among these variables, comes from another source."""
    file = vars(module).get("__file__")
    if file is None:
        return False
    compiled = compile(source, file, "exec", dont_inherit=True)
    in_file = {ObjectDigest().of(code) for code in _with_inner(compiled)}
    values = [vars(module).get(name) for name in variables]
    own = [code for code in _code_in(values) if code.co_filename == file]
    return any(ObjectDigest().of(code) not in in_file for code in [*own, *_cached(module)])


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner(constant)


def _code_in(values: list[Any]) -> list[CodeType]:
    """Of functions and methods, also where a decorator has wrapped them."""
    classes = [value for value in values if isinstance(value, type)]
    values = values + [member for kind in classes for member in vars(kind).values()]
    values += [getattr(value, "__wrapped__", None) for value in values if callable(value)]
    return [value.__code__ for value in values if isinstance(value, FunctionType)]


def _cached(module: ModuleType) -> list[CodeType]:
    """If Python writes no bytecode, what is there may be older than the import."""
    file = vars(module).get("__cached__")
    if file and not sys.dont_write_bytecode:
        with suppress(OSError, ValueError, EOFError):
            return [marshal.loads(Path(file).read_bytes()[BYTECODE_HEADER:])]
    return []
