"""Calling a plug-in so that what it prints, seeds, filters or edits disturbs no other call."""

import warnings
from contextlib import ExitStack
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np

from varsim.blocks.plugins.code import Code
from varsim.blocks.plugins.isolation import isolated, seed_globals


@dataclass(frozen=True)
class Call:
    code: Code
    seed: int
    rng: np.random.Generator  # which may be among the options
    arguments: tuple[Any, ...]
    options: dict[str, Any]
    objects: dict[str, Code]  # further options

    def result(self) -> Any:
        with isolated(self.seed), warnings.catch_warnings(), ExitStack() as stack:
            options = dict(self.options)
            for key, value in self.objects.items():
                options[key] = stack.enter_context(value.ready())
                value.generators().seed(self.seed)
            function = stack.enter_context(self.code.ready())
            generators = self.code.generators()
            if not generators.are_settled:  # generators.py says why this call may be repeated
                rng_state = self.rng.bit_generator.state
                generators.restore()
                result = function(*deepcopy(self.arguments), **self._copied(options))
                has_new_ones = generators.look_again([self.rng.bit_generator])
                if not (has_new_ones or generators.were_used()):
                    return result
                self.rng.bit_generator.state = rng_state
                seed_globals(self.seed)
            generators.seed(self.seed)
            result = function(*self.arguments, **self._copied(options))
            generators.settle()
            return result

    def _copied(self, options: dict[str, Any]) -> dict[str, Any]:
        """The function may edit its options."""
        return {key: v if v is self.rng else deepcopy(v) for key, v in options.items()}
