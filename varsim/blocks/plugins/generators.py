"""A plug-in's own random generators, such as an `rng` at the top of its file.

Every worker starts with a copy of them, and would draw the same numbers as the others. So each call
seeds them anew, from its own seed and the state that the user gave them.

But a plug-in may draw from one only once, and keep the result for all replications. So calls get
the user's own states until one draws. That call is made again, seeded. If it draws this time too,
the generators serve every call.
"""

import pickle
import random
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from varsim.blocks.block import digest
from varsim.blocks.plugins.reach import reachable

_GENERATORS = np.random.BitGenerator, np.random.RandomState, random.Random
# Every call seeds these in any case.
_GLOBAL_GENERATORS = np.random.random.__self__, random.random.__self__  # type: ignore[attr-defined]


class OwnGenerators:
    """Those that the objects which `roots` returns refer to."""

    def __init__(self, roots: Callable[[], list[Any]]) -> None:
        self._roots = roots
        self._found = [_found(generator) for generator in _reachable_generators(roots(), [])]
        self._serve_every_call = False
        self._has_looked_again = False

    @property
    def are_settled(self) -> bool:
        """Whether it is known that no call will have to be made again."""
        return self._serve_every_call or (self._has_looked_again and not self._found)

    def seed(self, seed: int) -> None:
        for found in self._found:
            found.seed(seed)

    def restore(self) -> None:
        for found in self._found:
            found.restore()

    def look_again(self, others: list[Any]) -> bool:
        """Whether the first call has made or imported generators, apart from those `others`."""
        if self._has_looked_again:
            return False
        self._has_looked_again = True
        known = [*others, *(found.generator for found in self._found)]
        late = list(_reachable_generators(self._roots(), known))
        # Their states depend on that call by now, so they go by their order.
        self._found += [_found(generator, number) for number, generator in enumerate(late)]
        return bool(late)

    def were_used(self) -> bool:
        return any(found.was_used() for found in self._found)

    def settle(self) -> None:
        """After a seeded call."""
        self._serve_every_call = self._serve_every_call or self.were_used()


class _Found:
    """A generator, with the state that it was found in and a name that goes into its seeds."""

    def __init__(self, generator: Any, name: int | None = None) -> None:
        self.generator = generator
        self._first_state = _state_of(generator)
        self._name = digest(repr(self._first_state)) if name is None else name
        self._state_given = self._first_state

    def seed(self, seed: int) -> None:
        own_seed = int(digest(seed, self._name), 16)
        generator = self.generator
        seeded: Any
        if isinstance(generator, np.random.RandomState):
            seeded = np.random.RandomState(type(generator._bit_generator)(own_seed))
        else:
            kind = random.Random if isinstance(generator, random.Random) else type(generator)
            seeded = kind(own_seed)
        self._give(_state_of(seeded))

    def restore(self) -> None:
        self._give(self._first_state)

    def was_used(self) -> bool:
        return pickle.dumps(_state_of(self.generator)) != pickle.dumps(self._state_given)

    def _give(self, state: Any) -> None:
        if isinstance(self.generator, random.Random):
            self.generator.setstate(state)
        elif isinstance(self.generator, np.random.RandomState):
            self.generator.set_state(state)
        else:
            self.generator.state = state
        self._state_given = _state_of(self.generator)


_all_found: dict[int, _Found] = {}  # by the generator's id


def _found(generator: Any, name: int | None = None) -> _Found:
    """Functions may share a generator, and only the first to be called sees the user's state."""
    if id(generator) not in _all_found:
        _all_found[id(generator)] = _Found(generator, name)
    return _all_found[id(generator)]


def _state_of(generator: Any) -> Any:
    if isinstance(generator, random.Random):
        return generator.getstate()
    if isinstance(generator, np.random.RandomState):
        return generator.get_state(legacy=False)
    return generator.state


def _reachable_generators(roots: list[Any], known: list[Any]) -> Iterator[Any]:
    """Those that are not `known` yet."""
    left_out = set(map(id, [*_GLOBAL_GENERATORS, *known]))
    for value in reachable(roots, _GENERATORS):
        is_seedable = (
            issubclass(type(value), _GENERATORS) and type(value) is not random.SystemRandom
        )
        if is_seedable and id(value) not in left_out:
            yield value
