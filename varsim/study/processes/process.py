"""One cell of a design: a process with every option fixed, and how its samples are seeded."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from varsim.blocks.block import digest
from varsim.model import VAR
from varsim.model.state_space import StateSpace, Truth
from varsim.numerics import Array
from varsim.study.processes.coefficients import Coefficients
from varsim.study.processes.covariances import Covariance
from varsim.study.processes.extensions import CommonFactors, MovingAverage
from varsim.study.processes.innovations import Gaussian, Innovations
from varsim.study.processes.part import ProcessBlock

PARTS = ("coefficients", "covariance", "innovations")
OPTIONAL_PARTS = ("moving_average", "common_factors")
MAX_BURN_IN = 20_000


@dataclass(frozen=True)
class AnyProcess(ABC):
    n: int

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int]:
        """(p, d)."""

    @abstractmethod
    def draw(self, seed: int, replication: int) -> tuple[Truth, Array]:
        """The true model and an (n, d) sample."""

    @property
    def blocks(self) -> dict[str, ProcessBlock]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, ProcessBlock)}

    @cached_property
    def identity(self) -> dict[str, Any]:
        """Changes with anything that could change the samples."""
        return {"n": self.n} | {part: digest(part, b.key) for part, b in self.blocks.items()}

    @property
    def cost(self) -> int:
        """Grows with the time that a replication takes."""
        lags, d = self.shape
        return self.n * lags * d**2

    @cached_property
    def _seeds(self) -> list[str]:
        """Each part's share of the seed. Editing a plug-in's file keeps its random numbers."""
        contents = (block.content() for block in self.blocks.values())
        return [digest({k: v for k, v in part.items() if k != ".py"}) for part in contents]

    def entropy(self, seed: int, replication: int) -> int:
        """The source of all of a replication's random numbers."""
        return int(digest(seed, self.n, self._seeds, replication), 16)


@dataclass(frozen=True)
class Process(AnyProcess):
    coefficients: Coefficients
    covariance: Covariance
    innovations: Innovations
    moving_average: MovingAverage | None = None
    common_factors: CommonFactors | None = None
    twin: "Process | None" = None  # whose random numbers it uses

    @cached_property
    def identity(self) -> dict[str, Any]:
        return super().identity | ({"twin": digest(self.twin.identity)} if self.twin else {})

    @cached_property
    def _seeds(self) -> list[str]:
        return self.twin._seeds if self.twin else super()._seeds

    @property
    def shape(self) -> tuple[int, int]:
        return self.coefficients.shape

    def draw(self, seed: int, replication: int) -> tuple[Truth, Array]:
        rng = np.random.default_rng(self.entropy(seed, replication))
        fixed = int(digest(seed, self._seeds[0]), 16)
        coefs = self.coefficients.draw(
            rng if self.coefficients.redraw else np.random.default_rng(fixed)
        )
        var = VAR(coefs, self.covariance.draw(d := coefs.shape[1], rng))
        truth: VAR | StateSpace = var
        shocks, states = d, len(var.companion)
        if self.moving_average or self.common_factors:
            ma = self.moving_average.draw(d) if self.moving_average else np.zeros((0, d, d))
            truth = StateSpace.varma(var, ma, self.n)
            truth = self.common_factors.added_to(truth, rng) if self.common_factors else truth
            states, shocks = truth.impact.shape
        noise = self.innovations.draw((self._burn_in(truth, states) + self.n, shocks), rng)
        return truth, truth.simulate(noise, rng)[-self.n :]

    def _burn_in(self, truth: VAR | StateSpace, states: int) -> int:
        """The Gaussian start is exact for Gaussian noise; otherwise let it fade to 1e-4."""
        if isinstance(self.innovations, Gaussian):
            return 0
        steps = math.log(1e-4) / math.log(max(truth.spectral_radius, 0.5))
        return min(math.ceil(steps) + states, MAX_BURN_IN)
