"""Calling a plug-in so that what it prints, seeds, filters or edits disturbs no other call."""

from contextlib import AbstractContextManager
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np

from varsim.blocks.plugins.code import Code, Live
from varsim.blocks.plugins.generators import set_state, state_of
from varsim.blocks.plugins.isolation import isolated, seed_globals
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
        with isolated(self.seed), self.code.active():
            if generators.need_trial(setting):  # generators.py says why this may be repeated
                rng_state = state_of(self.rng.bit_generator)
                with self._fresh_options(live) as options:
                    generators.restore()
                    result = live.function(*deepcopy(self.arguments), **options)
                if not generators.drew_in_trial(setting, self.rng):
                    return result
                set_state(self.rng.bit_generator, rng_state)
                seed_globals(self.seed)
            with self._fresh_options(live) as options:
                result = live.function(*self.arguments, **options)
            generators.settle(setting)
            return result

    def _setting(self) -> str:
        """What this call has in common with the others of its cell."""
        sizes = [value for value in self.arguments if isinstance(value, int | tuple)]
        arrays = [value for value in self.arguments if isinstance(value, np.ndarray)]
        options = {key: value for key, value in self.options.items() if value is not self.rng}
        return repr((sizes, [array.shape for array in arrays], options))

    def _fresh_options(self, live: Live) -> AbstractContextManager[dict[str, Any]]:
        """Generators among them are seeded before they are copied."""
        live.generators.seed(self.seed)
        return fresh(self.options | live.objects, [self.rng, *live.staying])
