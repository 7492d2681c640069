"""Calling a plug-in so that what it prints, seeds, filters or edits disturbs no other call."""

from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np

from varsim.blocks.plugins.code import Code, Live
from varsim.blocks.plugins.generators import Found, set_state, state_of
from varsim.blocks.plugins.isolation import has_drawn_from_globals, isolated, seed_globals
from varsim.blocks.plugins.options import fresh


@dataclass(frozen=True)
class Call:
    code: Code
    seed: int
    rng: np.random.Generator  # which may be among the options
    arguments: tuple[Any, ...]
    options: dict[str, Any]  # the code's objects take the place of their texts

    def result(self) -> Any:
        live = self.code.live()
        generators = live.generators
        setting = self._setting()
        if self._makes_data():  # its cache may hold only the latest cell's draws
            generators.forget_all_but(setting)
        with isolated(self.seed), self.code.active():
            if generators.are_settled(setting):
                result, _ = self._attempt(live, generators.serving[setting], self.arguments)
            else:
                result = self._settling(live, setting)
            generators.have_drawn = generators.have_drawn or has_drawn_from_globals()
            return result

    def _settling(self, live: Live, setting: str) -> Any:
        """The result, once it is clear which generators serve. generators.py explains."""
        serving = live.generators.serving[setting]
        rng_state = state_of(self.rng.bit_generator)

        def attempt(seeded: set[Found]) -> tuple[Any, set[Found]]:
            set_state(self.rng.bit_generator, rng_state)
            seed_globals(self.seed)
            return self._attempt(live, seeded, deepcopy(self.arguments))

        while True:
            result, drawn = attempt(serving)
            others = (drawn | live.generators.new_ones(setting, self.rng)) - serving
            if not others:
                return result
            after_first = state_of(self.rng.bit_generator)
            seeded_result, drawn = attempt(serving | others)
            if drawn.isdisjoint(others):
                set_state(self.rng.bit_generator, after_first)
                return result
            serving |= drawn & others
            if others <= drawn <= serving:
                return seeded_result

    def _attempt(
        self, live: Live, seeded: set[Found], arguments: tuple[Any, ...]
    ) -> tuple[Any, set[Found]]:
        """The result, and the generators that it drew from."""
        live.generators.prepare(seeded, self.seed)
        with fresh(self.options | live.objects, [self.rng, *live.staying]) as (options, copies):
            result = live.function(*arguments, **options)
        return result, live.generators.drawn_from(copies)

    def _makes_data(self) -> bool:
        return not any(isinstance(value, np.ndarray) for value in self.arguments)

    def _setting(self) -> str:
        """What this call has in common with the others of its cell."""
        sizes = [value for value in self.arguments if isinstance(value, int | tuple)]
        arrays = [value for value in self.arguments if isinstance(value, np.ndarray)]
        options = {key: value for key, value in self.options.items() if value is not self.rng}
        return repr((sizes, [array.shape for array in arrays], options))
