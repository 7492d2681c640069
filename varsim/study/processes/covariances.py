"""Innovation covariances."""

from abc import abstractmethod
from typing import Annotated, Self

import numpy as np
from numpy.random import Generator
from pydantic import Field, PositiveFloat, model_validator

from varsim.blocks.block import ListValued, OneOrMore, OptionError
from varsim.blocks.plugins import Plugin, PluginError
from varsim.model.innovations import covariance_fault
from varsim.numerics import Array
from varsim.study.processes.base import Matrix, ProcessBlock, require_size

SMALLEST_EIGENVALUE = 1e-12  # below this, a matrix is singular to rounding


class Covariance(ProcessBlock):
    @abstractmethod
    def draw(self, d: int, rng: Generator) -> Array:
        """A positive definite d x d matrix."""


class Identity(Covariance):
    """Σ = I, times `variance`."""

    variance: PositiveFloat = 1

    def draw(self, d: int, rng: Generator) -> Array:
        return self.variance * np.eye(d)


class Diagonal(Covariance):
    """Uncorrelated innovations with the given variances."""

    variances: Annotated[list[PositiveFloat], OneOrMore, ListValued(1)]

    def check(self, d: int) -> None:
        require_size(len(self.variances), d, "variances")

    def draw(self, d: int, rng: Generator) -> Array:
        return np.diag(self.variances)


class Explicit(Covariance):
    """A given matrix."""

    matrix: Annotated[Matrix, ListValued(2)]

    @model_validator(mode="after")
    def _definite(self) -> Self:
        fault = covariance_fault(np.array(self.matrix))
        if fault:
            raise OptionError(str(fault), "matrix")
        return self

    def check(self, d: int) -> None:
        require_size(len(self.matrix), d, "matrix")

    def draw(self, d: int, rng: Generator) -> Array:
        return np.array(self.matrix)


class Toeplitz(Covariance):
    """Σᵢⱼ = correlation^|i - j|."""

    correlation: float = Field(gt=-1, lt=1)

    def draw(self, d: int, rng: Generator) -> Array:
        return self.correlation ** np.abs(np.subtract.outer(range(d), range(d)))


class Equicorrelated(Covariance):
    """Unit variances, and one correlation between every pair."""

    correlation: float = Field(gt=-1, lt=1)

    def check(self, d: int) -> None:
        eigenvalue = 1 + (d - 1) * self.correlation  # the others are 1 - correlation
        if eigenvalue <= SMALLEST_EIGENVALUE:
            problem = f"not positive definite for d = {d}. Use more than {-1 / (d - 1):.4g}."
            raise OptionError(problem, "correlation")

    def draw(self, d: int, rng: Generator) -> Array:
        return np.where(np.eye(d, dtype=bool), 1.0, self.correlation)


class Factor(Covariance):
    """Unit variances. Common factors with random normal loadings explain `share` of each."""

    factors: int = Field(1, ge=1, le=10_000)
    share: float = Field(0.5, ge=0, lt=1)

    def draw(self, d: int, rng: Generator) -> Array:
        loadings = rng.standard_normal((d, self.factors))
        loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
        common = self.share * loadings @ loadings.T
        return np.where(np.eye(d, dtype=bool), 1.0, common)


class PluginCovariance(Covariance, Plugin):
    """function(d, **options) returns the covariance."""

    arguments = ("d",)

    def draw(self, d: int, rng: Generator) -> Array:
        matrix = self.array(self.call(rng, d), f"shape {(d, d)}", lambda shape: shape == (d, d))
        fault = covariance_fault(matrix)
        if fault:
            raise PluginError(f"{self.function}: {fault}")
        return matrix


COVARIANCES: dict[str, type[Covariance]] = {
    "identity": Identity,
    "diagonal": Diagonal,
    "toeplitz": Toeplitz,
    "equicorrelated": Equicorrelated,
    "factor": Factor,
    "explicit": Explicit,
}
