"""One cell of a design: a process with every option fixed, and how its samples are seeded."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from varsim.blocks.block import OptionError, digest
from varsim.model import VAR
from varsim.model.means import with_mean
from varsim.model.state_space import StateSpace, Truth
from varsim.model.unit_roots import UnitRootVAR
from varsim.numerics import Array
from varsim.study.processes.adjustment import Adjustment
from varsim.study.processes.base import MAX_BURN_IN, ProcessBlock, steps_to_fade
from varsim.study.processes.coefficients import Coefficients
from varsim.study.processes.covariances import Covariance
from varsim.study.processes.dynamics import Dynamics
from varsim.study.processes.extensions import CommonFactors, DeterministicPart, MovingAverage
from varsim.study.processes.innovations import Gaussian, Innovations
from varsim.study.processes.start import Start

# The keys of a process's blocks in a config.
REQUIRED_SECTIONS = ("coefficients", "covariance", "innovations")
OPTIONAL_SECTIONS = ("moving_average", "common_factors", "deterministic", "adjust", "start")


@dataclass(frozen=True)
class AnyProcess(ABC):
    """A source of samples with n rows, made of the blocks that its subclass has as fields."""

    n: int

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int]:
        """The number of lags p and the number of series d."""

    @abstractmethod
    def draw(self, seed: int, replication: int) -> tuple[Truth, Array]:
        """The true model and an (n, d) sample."""

    def check(self, seed: int) -> None:  # noqa: B027
        """Raise an OptionError, whose path starts with a section, if its blocks do not agree."""

    @property
    def blocks(self) -> dict[str, ProcessBlock]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, ProcessBlock)}

    @cached_property
    def identity(self) -> dict[str, Any]:
        """Values that change with anything that could change the samples."""
        keys = {name: digest(name, block.key) for name, block in self.blocks.items()}
        return {"n": self.n, **keys}

    @property
    def cost(self) -> int:
        """A number that grows with the time that a replication takes."""
        lags, d = self.shape
        return self.n * lags * d**2

    @cached_property
    def _seeds(self) -> list[str]:
        """Each block's share of the seed."""
        seeds = []
        for block in self.blocks.values():
            if not block.is_seeded:
                continue
            content = block.content()
            content.pop(".py", None)  # so that editing a plug-in's file keeps its random numbers
            seeds.append(digest(content))
        return seeds

    def entropy(self, seed: int, replication: int) -> int:
        """The source of all of a replication's random numbers."""
        return int(digest(seed, self.n, self._seeds, replication), 16)


@dataclass(frozen=True)
class Process(AnyProcess):
    """A VAR, perhaps with a moving average, common factors, a mean, a trend and seasons."""

    coefficients: Coefficients
    covariance: Covariance
    innovations: Innovations
    moving_average: MovingAverage | None = None
    common_factors: CommonFactors | None = None
    deterministic: DeterministicPart | None = None
    adjust: Adjustment | None = None
    start: Start | None = None
    twin: "Process | None" = None  # whose random numbers it uses

    @cached_property
    def identity(self) -> dict[str, Any]:
        if self.twin is None:
            return super().identity
        return super().identity | {"twin": digest(self.twin.identity)}

    @cached_property
    def _seeds(self) -> list[str]:
        return self.twin._seeds if self.twin else super()._seeds

    @property
    def shape(self) -> tuple[int, int]:
        shape = self.coefficients.shape
        return self.adjust.shape_after(*shape) if self.adjust else shape

    def check(self, seed: int) -> None:
        is_var = self.moving_average is None and self.common_factors is None
        if self.start and not is_var and (self.start.at or self.start.unit_roots):
            problem = "with a moving average or common factors, only `burn_in` can be set here"
            raise OptionError(problem, "start")
        self._dynamics.check(self._fixed_source(seed))

    @cached_property
    def _dynamics(self) -> Dynamics:
        rows = self.n + (self.start.burn_in if self.start else 0)
        unit_roots = bool(self.start and self.start.unit_roots)
        return Dynamics(self.coefficients, self.adjust, unit_roots, rows)

    def _fixed_source(self, seed: int) -> np.random.Generator:
        """For coefficients that are the same in every replication, whatever else varies."""
        return np.random.default_rng(int(digest(seed, self._seeds[0]), 16))

    def draw(self, seed: int, replication: int) -> tuple[Truth, Array]:
        rng = np.random.default_rng(self.entropy(seed, replication))
        truth = self._draw_truth(seed, rng)
        if isinstance(truth, VAR):
            states = len(truth.companion)
            shocks = len(truth.sigma)
        else:
            states, shocks = truth.impact.shape
        rows = self._burn_in(truth, states) + self.n
        noise = self.innovations.draw((rows, shocks), rng)
        path = self.start.simulate(truth, noise) if self.start else truth.simulate(noise, rng)
        data = path[-self.n :]
        if self.deterministic is None:
            return truth, data
        mean = self.deterministic.draw(truth.dimension)
        return with_mean(truth, mean), data + mean.path(self.n)

    def _draw_truth(self, seed: int, rng: np.random.Generator) -> VAR | StateSpace:
        source = rng if self.coefficients.redraw else self._fixed_source(seed)
        coefs, stationary = self._dynamics.draw(source)
        d = coefs.shape[1]
        var = VAR(coefs, self.covariance.draw(d, rng))
        if self.moving_average is None and self.common_factors is None:
            return var if stationary else UnitRootVAR.of(var)
        ma = self.moving_average.draw(d) if self.moving_average else np.zeros((0, d, d))
        varma = StateSpace.varma(var, ma, self.n)
        if self.common_factors is None:
            return varma
        return self.common_factors.added_to(varma, rng)

    def _burn_in(self, truth: VAR | StateSpace, states: int) -> int:
        """The rows to discard. A random start is Gaussian, so it must fade under any other law."""
        if self.start:
            return self.start.burn_in
        if isinstance(self.innovations, Gaussian):
            return 0
        return min(steps_to_fade(truth.spectral_radius) + states, MAX_BURN_IN)
