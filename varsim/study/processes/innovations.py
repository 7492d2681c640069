"""Innovation laws. Each gives uncorrelated entries of mean 0 and variance 1.

The covariance's Cholesky factor then mixes them, so every law has the stated covariance.
"""

import warnings
from abc import abstractmethod
from contextlib import suppress
from typing import Self

import numpy as np
from numpy.random import Generator
from pydantic import Field, PrivateAttr, model_validator

from varsim.blocks.block import OptionError
from varsim.blocks.plugins import Plugin
from varsim.numerics import Array
from varsim.study.processes.base import MAX_BURN_IN, ProcessBlock, steps_to_fade
from varsim.study.processes.whiteness import BATCHES, whiteness_fault

# A plug-in's innovations are checked on batches of about this many entries. Larger batches would
# show smaller faults, but every run waits for the check.
CHECKED_ENTRIES = 100_000
FEWEST_CHECKED_ROWS = 100
MOST_CHECKED_ROWS = 1000
FALLBACK_ROWS = 50  # for a plug-in that cannot give long draws, as one that resamples data

Size = tuple[int, int]  # rows and columns


class Innovations(ProcessBlock):
    @abstractmethod
    def draw(self, size: Size, rng: Generator) -> Array: ...


class Gaussian(Innovations):
    """The normal law."""

    def draw(self, size: Size, rng: Generator) -> Array:
        return rng.standard_normal(size)


class StudentT(Innovations):
    """Student's t, whose moments are finite below the order `df`."""

    df: float = Field(5, gt=2, description="Degrees of freedom; above 2 for a finite variance.")

    def draw(self, size: Size, rng: Generator) -> Array:
        return rng.standard_t(self.df, size) * np.sqrt(1 - 2 / self.df)


class Laplace(Innovations):
    """The double exponential law."""

    def draw(self, size: Size, rng: Generator) -> Array:
        return rng.laplace(scale=np.sqrt(0.5), size=size)


class Skewed(Innovations):
    """A centred gamma law; the default is the exponential."""

    skewness: float = Field(2, gt=0)

    def draw(self, size: Size, rng: Generator) -> Array:
        shape = 4 / self.skewness**2
        return (rng.standard_gamma(shape, size) - shape) / np.sqrt(shape)


class Garch(Innovations):
    """Independent GARCH(1, 1) series: eₜ = √hₜ zₜ with hₜ = 1 - α - β + α eₜ₋₁² + β hₜ₋₁."""

    alpha: float = Field(0.1, ge=0)
    beta: float = Field(0.8, ge=0)

    @model_validator(mode="after")
    def _stationary(self) -> Self:
        if self.alpha + self.beta >= 1:
            raise ValueError("alpha + beta must be below 1 for a finite variance")
        return self

    def draw(self, size: Size, rng: Generator) -> Array:
        memory = self.alpha + self.beta
        burn_in = min(steps_to_fade(memory), MAX_BURN_IN)
        rows, columns = size
        shocks = rng.standard_normal((burn_in + rows, columns))
        variance = np.ones(columns)
        for row in shocks:
            row *= np.sqrt(variance)
            variance = 1 - memory + self.alpha * row**2 + self.beta * variance
        return shocks[burn_in:]


class CommonVolatility(Innovations):
    """Normal entries that share one variance, whose logarithm is a Gaussian AR(1)."""

    persistence: float = Field(0.95, ge=0, lt=1)
    spread: float = Field(1, ge=0, le=5, description="The log variance's standard deviation.")

    def draw(self, size: Size, rng: Generator) -> Array:
        path = rng.standard_normal(size[0])
        for t in range(1, len(path)):
            path[t] = self.persistence * path[t - 1] + np.sqrt(1 - self.persistence**2) * path[t]
        variances = np.exp(self.spread * path - self.spread**2 / 2)  # their mean is 1
        return np.sqrt(variances)[:, None] * rng.standard_normal(size)


class PluginInnovations(Innovations, Plugin):
    """function(size, **options) returns the entries."""

    arguments = ("size",)
    _checked: set[int] = PrivateAttr(default_factory=set)  # the values of d

    def check(self, d: int) -> None:
        if d in self._checked:
            return
        self._checked.add(d)
        batches = self._batches(d)
        if batches is None:  # the run will record why it fails
            return
        fault = whiteness_fault(batches)
        if fault:
            raise OptionError(f"{self.function_name} cannot give innovations: {fault}", "function")

    def _batches(self, d: int) -> Array | None:
        """Independent draws, of shape (batches, rows, d), or None if the function fails."""
        usual_rows = min(max(CHECKED_ENTRIES // d, FEWEST_CHECKED_ROWS), MOST_CHECKED_ROWS)
        for rows in (usual_rows, FALLBACK_ROWS):
            generators = [np.random.default_rng(seed) for seed in range(BATCHES)]
            with suppress(Exception, SystemExit), warnings.catch_warnings(action="ignore"):
                return np.array([self.draw((rows, d), rng) for rng in generators])
        return None

    def draw(self, size: Size, rng: Generator) -> Array:
        return self.array(self.call(rng, size), f"shape {size}", lambda shape: shape == size)


INNOVATIONS: dict[str, type[Innovations]] = {
    "gaussian": Gaussian,
    "student-t": StudentT,
    "laplace": Laplace,
    "skewed": Skewed,
    "garch": Garch,
    "common-volatility": CommonVolatility,
}
