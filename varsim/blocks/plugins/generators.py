"""A plug-in's own random generators, such as an `rng` at the top of its file.

Every worker starts with a copy of them, and would draw the same numbers as the others. So each call
seeds them anew, from its own seed and the state that the user gave them.
"""

import gc
import random
import sys
from collections.abc import Iterator
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from varsim.blocks.block import digest
from varsim.blocks.plugins.identity import is_library

_GENERATORS = np.random.BitGenerator, np.random.RandomState, random.Random
# Every call seeds these in any case.
_GLOBAL_GENERATORS = np.random.random.__self__, random.random.__self__  # type: ignore[attr-defined]
_PLAIN = str, bytes, int, float, np.ndarray


class OwnGenerators:
    def __init__(self, *roots: Any) -> None:
        self._found = [(found, _state_of(found)) for found in _reachable_generators(roots)]

    def seed(self, seed: int) -> None:
        for generator, first_state in self._found:
            own_seed = int(digest(seed, first_state), 16)
            if isinstance(generator, np.random.BitGenerator):
                generator.state = type(generator)(own_seed).state
            elif isinstance(generator, np.random.RandomState):
                bits = type(generator._bit_generator)(own_seed)
                generator.set_state(np.random.RandomState(bits).get_state(legacy=False))
            else:
                generator.seed(own_seed)


def _state_of(generator: Any) -> str:
    if isinstance(generator, random.Random):
        return digest(generator.getstate())
    bits = getattr(generator, "_bit_generator", generator)
    return digest(repr(bits.state))


def _reachable_generators(roots: tuple[Any, ...]) -> Iterator[Any]:
    """Those that the roots refer to, however indirectly, without going into libraries."""
    seen = {id(generator): generator for generator in _GLOBAL_GENERATORS}
    waiting = list(roots)
    while waiting:
        value = waiting.pop()
        if type(value) in _PLAIN or id(value) in seen:
            continue
        seen[id(value)] = value
        if not issubclass(type(value), _GENERATORS):
            waiting += _contents(value)
        elif not isinstance(value, random.SystemRandom):
            yield value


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
