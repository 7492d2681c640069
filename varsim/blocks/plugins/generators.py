"""A plug-in's own random generators, such as an `rng` at the top of its file.

Every worker starts with a copy of them, and would draw the same numbers as the others. So those
that *serve* a function, in that every call draws from them, are seeded anew for each call.

The others must keep the user's own states: a plug-in may only read one as a seed, or draw from it
once and cache the result. So a call that draws from another generator is made again with that one
seeded. If it draws again, that generator serves too. This is worked out for each *setting*, which
is the shapes of the arguments and the options, since a cache may go by those.
"""

import pickle
import random
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from varsim.blocks.block import digest
from varsim.blocks.plugins.identity import GLOBAL_GENERATORS
from varsim.blocks.plugins.reach import reachable

_GENERATORS = np.random.BitGenerator, np.random.SeedSequence, np.random.RandomState, random.Random
# For one setting. Functions that keep a new generator in every call would otherwise never be done.
MOST_LOOKS = 4


class OwnGenerators:
    """Those that the objects which `roots` returns refer to."""

    def __init__(self, roots: Callable[[], list[Any]]) -> None:
        self.have_drawn = False
        self.serving: dict[str, set[Found]] = defaultdict(set)  # by setting
        self._roots = roots
        self._found = [_found(generator) for generator in _reachable_generators(roots(), [])]
        # By setting, for each look: how many generators all functions had found by then.
        self._looks: dict[str, list[int]] = defaultdict(list)

    def are_settled(self, setting: str) -> bool:
        """Whether all of them serve, so that no call will have to be made again."""
        return self.serving[setting].issuperset(self._found) and not self._is_look_due(setting)

    def forget_all_but(self, setting: str) -> None:
        self.serving = defaultdict(set, {setting: self.serving[setting]})

    def _is_look_due(self, setting: str) -> bool:
        """What another function has found may be this one's too."""
        looks = self._looks[setting]
        return len(_all_found) not in looks and len(looks) < MOST_LOOKS

    def prepare(self, seeded: set["Found"], seed: int) -> None:
        """Seed those, and give the others the user's states."""
        for found in self._found:
            if found in seeded:
                found.seed(seed)
            else:
                found.restore()

    def drawn_from(self, copies: dict[int, Any]) -> set["Found"]:
        """Since `prepare`. Those among the options have `copies`, by the original's id."""
        drawn = {found for found in self._found if found.was_used(copies)}
        self.have_drawn = self.have_drawn or bool(drawn)
        return drawn

    def new_ones(self, setting: str, rng: np.random.Generator) -> set["Found"]:
        """Those that a call has made or imported. `rng` is varsim's."""
        if not self._is_look_due(setting):
            return set()
        known = set(self._found)
        known_ids = {id(found.generator) for found in known}
        now = list(_reachable_generators(self._roots(), [rng.bit_generator]))
        late = [generator for generator in now if id(generator) not in known_ids]
        numbers = {id(generator): number for number, generator in enumerate(late)}
        self._found = [_found(generator, numbers.get(id(generator))) for generator in now]
        self._looks[setting].append(len(_all_found))
        self.have_drawn = self.have_drawn or bool(late)
        return set(self._found) - known


class Found:
    """A generator, with the state that it was found in and a name that goes into its seeds."""

    def __init__(self, generator: Any, name: int | None) -> None:
        self.generator = generator
        self._first_state = state_of(generator)
        of_draws = getattr(generator, "state", self._first_state)  # A jump leaves a random seed.
        self._name = digest(repr(of_draws)) if name is None else name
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
        self._give(state_of(seeded))

    def restore(self) -> None:
        self._give(self._first_state)

    def was_used(self, copies: dict[int, Any]) -> bool:
        both = self.generator, copies.get(id(self.generator), self.generator)
        return any(pickle.dumps(state_of(one)) != pickle.dumps(self._state_given) for one in both)

    def _give(self, state: Any) -> None:
        set_state(self.generator, state)
        self._state_given = state_of(self.generator)


_all_found: dict[int, Found] = {}  # by the generator's id


def _found(generator: Any, number: int | None = None) -> Found:
    """Functions may share a generator, and only the first to be called sees the user's state.

    One that a call has made or imported has a `number`, and has been drawn from. It is rewound to
    its seed if it remembers that, and otherwise goes by the number.
    """
    if id(generator) not in _all_found:
        if number is not None and _rewind(generator):
            number = None
        _all_found[id(generator)] = Found(generator, number)
    return _all_found[id(generator)]


def _rewind(generator: Any) -> bool:
    """Returns whether that was possible."""
    sequence = getattr(generator, "seed_seq", generator)
    if not isinstance(sequence, np.random.SeedSequence):
        return False
    start = np.random.SeedSequence(**sequence.state | {"n_children_spawned": 0})
    set_state(generator, state_of(start if generator is sequence else type(generator)(start)))
    return True


def state_of(generator: Any) -> Any:
    """All that decides its next draws, and the children that it would spawn."""
    if isinstance(generator, random.Random):
        return generator.getstate()
    if isinstance(generator, np.random.RandomState):
        return generator.get_state(legacy=False)
    if isinstance(generator, np.random.SeedSequence):
        return generator.state
    return generator.state, getattr(generator.seed_seq, "state", None)


def set_state(generator: Any, state: Any) -> None:
    if isinstance(generator, random.Random):
        generator.setstate(state)
    elif isinstance(generator, np.random.RandomState):
        generator.set_state(state)
    elif isinstance(generator, np.random.SeedSequence):
        np.random.SeedSequence.__init__(generator, **state)  # Its attributes cannot be assigned.
    else:
        of_draws, of_children = state
        sequence = np.random.SeedSequence(**of_children) if of_children else generator.seed_seq
        generator.__setstate__((of_draws, sequence))


def _reachable_generators(roots: list[Any], others: list[Any]) -> Iterator[Any]:
    """Apart from the global ones and those `others`."""
    left_out = set(map(id, [*GLOBAL_GENERATORS, *others]))
    for value in reachable(roots, _GENERATORS):
        is_seedable = (
            issubclass(type(value), _GENERATORS) and type(value) is not random.SystemRandom
        )
        if is_seedable and id(value) not in left_out:
            yield value
