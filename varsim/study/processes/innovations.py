"""Innovation laws. Each gives uncorrelated entries of mean 0 and variance 1.

The covariance's Cholesky factor then mixes them, so every law has the stated covariance.
"""

import math
import warnings
from abc import abstractmethod
from typing import Self

import numpy as np
from numpy.random import Generator
from pydantic import Field, PrivateAttr, model_validator

from varsim.blocks.block import OptionError
from varsim.blocks.plugins import Plugin
from varsim.numerics import Array
from varsim.study.processes.part import ProcessBlock
from varsim.study.processes.whiteness import BATCHES, whiteness_fault

Size = tuple[int, int]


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
        start = min(math.ceil(math.log(1e-4) / math.log(max(memory, 0.5))), 20_000)
        shocks, variance = rng.standard_normal((start + size[0], size[1])), np.ones(size[1])
        for row in shocks:
            row *= np.sqrt(variance)
            variance = 1 - memory + self.alpha * row**2 + self.beta * variance
        return shocks[start:]


class PluginInnovations(Innovations, Plugin):
    """function(size, **options) returns the entries."""

    arguments = ("size",)
    _checked: set[int] = PrivateAttr(default_factory=set)

    def check(self, d: int) -> None:
        if d in self._checked:
            return
        self._checked.add(d)
        for rows in (min(max(100_000 // d, 100), 1000), 50):  # it may not offer long draws
            try:
                with warnings.catch_warnings(action="ignore"):
                    draws = [self.draw((rows, d), np.random.default_rng(k)) for k in range(BATCHES)]
            except (Exception, SystemExit):  # if it always fails, the run will record that
                continue
            if fault := whiteness_fault(np.array(draws)):
                raise OptionError(
                    f"{self.function_name} cannot give innovations: {fault}", "function"
                )
            return

    def draw(self, size: Size, rng: Generator) -> Array:
        return self.array(self.call(rng, size), f"shape {size}", lambda shape: shape == size)


INNOVATIONS: dict[str, type[Innovations]] = {
    "gaussian": Gaussian,
    "student-t": StudentT,
    "laplace": Laplace,
    "skewed": Skewed,
    "garch": Garch,
}
