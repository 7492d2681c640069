"""All the objects that a user's code can get at."""

import gc
import sys
from collections.abc import Iterator
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from varsim.blocks.plugins.identity import is_library

_PLAIN = str, bytes, int, float, np.ndarray


def reachable(roots: list[Any], closed: tuple[type, ...] = ()) -> Iterator[Any]:
    """What the roots refer to, however indirectly.

    Libraries are not looked into, nor are objects of the `closed` classes.
    """
    seen = {}  # by id; the objects are kept so that no id is reused
    waiting = list(roots)
    while waiting:
        value = waiting.pop()
        if type(value) in _PLAIN or id(value) in seen:
            continue
        seen[id(value)] = value
        yield value
        if not issubclass(type(value), closed):
            waiting += _contents(value)


def _contents(value: Any) -> list[Any]:
    kind = type(value)
    if kind is FunctionType:
        held = [value.__closure__, value.__defaults__, value.__kwdefaults__, vars(value)]
        return held if is_library(value) else [*held, *_named(value.__globals__)]
    if issubclass(kind, ModuleType | type):
        return [] if is_library(value) else _named(vars(value))
    if kind.__module__.partition(".")[0] in ("logging", "numba", "threading", "typing"):
        return []  # these lead to the whole interpreter
    return [] if value is sys.modules else gc.get_referents(value)


def _named(namespace: Any) -> list[Any]:
    """The values in a namespace, without Python's bookkeeping."""
    return [value for name, value in namespace.items() if name[:2] != "__" or callable(value)]
