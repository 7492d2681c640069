"""Calling a plug-in so that what it prints, seeds, filters or edits disturbs no other call."""

from contextlib import AbstractContextManager
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np

from varsim.blocks.plugins.code import Code, Live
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
        with isolated(self.seed), self.code.active():
            if not generators.are_settled:  # generators.py says why this call may be repeated
                rng_state = self.rng.bit_generator.state
                with self._fresh_options(live) as options:
                    generators.restore()
                    result = live.function(*deepcopy(self.arguments), **options)
                has_new_ones = generators.look_again([self.rng.bit_generator])
                if not (has_new_ones or generators.were_used()):
                    return result
                self.rng.bit_generator.state = rng_state
                seed_globals(self.seed)
            with self._fresh_options(live) as options:
                result = live.function(*self.arguments, **options)
            generators.settle()
            return result

    def _fresh_options(self, live: Live) -> AbstractContextManager[dict[str, Any]]:
        """Generators among them are seeded before they are copied."""
        live.generators.seed(self.seed)
        return fresh(self.options | live.objects, [self.rng, *live.staying])
