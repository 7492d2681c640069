"""Innovation laws. Each gives independent entries of mean 0 and variance 1.

The covariance's Cholesky factor then mixes them, so every law has the stated covariance.
"""

from abc import abstractmethod

import numpy as np
from numpy.random import Generator
from pydantic import Field

from varsim.arrays import Array
from varsim.blocks import Block, Text
from varsim.plugins import Plugin

Size = tuple[int, int]


class Innovations(Block):
    name: Text | None = None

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


class PluginInnovations(Innovations, Plugin):
    """function(size, **options) returns the entries."""

    arguments = ("size",)

    def draw(self, size: Size, rng: Generator) -> Array:
        return self.array(self.call(rng, size), f"shape {size}", lambda shape: shape == size)


INNOVATIONS: dict[str, type[Innovations]] = {
    "gaussian": Gaussian,
    "student-t": StudentT,
    "laplace": Laplace,
    "skewed": Skewed,
}
