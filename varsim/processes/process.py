"""One cell of a design: a process with every option fixed, and how its samples are seeded."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from varsim.arrays import Array
from varsim.blocks import Block, digest
from varsim.model import VAR
from varsim.processes.coefficients import Coefficients
from varsim.processes.covariances import Covariance
from varsim.processes.innovations import Gaussian, Innovations

PARTS = ("coefficients", "covariance", "innovations")
MAX_BURN_IN = 20_000


@dataclass(frozen=True)
class Process:
    n: int
    coefficients: Coefficients
    covariance: Covariance
    innovations: Innovations

    @property
    def parts(self) -> dict[str, Block]:
        return {part: getattr(self, part) for part in PARTS}

    @cached_property
    def identity(self) -> dict[str, Any]:
        """Changes with anything that could change the samples."""
        return {"n": self.n} | {part: digest(part, b.key) for part, b in self.parts.items()}

    @property
    def cost(self) -> int:
        """Grows with the time that a replication takes."""
        lags, d = self.coefficients.shape
        return self.n * lags * d**2

    @cached_property
    def _seeds(self) -> list[str]:
        """Each part's share of the seed. Editing a plug-in's file keeps its random numbers."""
        contents = (block.content() for block in self.parts.values())
        return [digest({k: v for k, v in part.items() if k != ".py"}) for part in contents]

    def entropy(self, seed: int, replication: int) -> int:
        """The source of all of a replication's random numbers."""
        return int(digest(seed, self.n, self._seeds, replication), 16)

    def draw(self, seed: int, replication: int) -> tuple[VAR, Array]:
        """The true model and an (n, d) sample."""
        rng = np.random.default_rng(self.entropy(seed, replication))
        fixed = int(digest(seed, self._seeds[0]), 16)
        coefs = self.coefficients.draw(
            rng if self.coefficients.redraw else np.random.default_rng(fixed)
        )
        truth = VAR(coefs, self.covariance.draw(coefs.shape[1], rng))
        noise = self.innovations.draw((self._burn_in(truth) + self.n, truth.dimension), rng)
        return truth, truth.simulate(noise, rng)[-self.n :]

    def _burn_in(self, truth: VAR) -> int:
        """The Gaussian start is exact for Gaussian noise; otherwise let it fade to 1e-4."""
        if isinstance(self.innovations, Gaussian):
            return 0
        steps = math.log(1e-4) / math.log(max(truth.spectral_radius, 0.5))
        return min(math.ceil(steps) + len(truth.companion), MAX_BURN_IN)
