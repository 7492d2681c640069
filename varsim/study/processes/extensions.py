"""What takes a process beyond a pure VAR."""

from typing import Annotated, Self

import numpy as np
from numpy.random import Generator
from pydantic import Field, model_validator

from varsim.blocks.block import ListValued, OneOrMore
from varsim.model.means import Mean
from varsim.model.state_space import StateSpace
from varsim.numerics import Array
from varsim.study.processes.base import Matrices, ProcessBlock, require_size


class MovingAverage(ProcessBlock):
    """The shocks become εₜ + Σ Mₖεₜ₋ₖ, with given `matrices` or with M₁ = `theta` I."""

    theta: float | None = None
    matrices: Annotated[Matrices | None, ListValued(3)] = None

    @model_validator(mode="after")
    def _one_of_them(self) -> Self:
        has_theta = self.theta is not None
        has_matrices = bool(self.matrices)
        if has_theta == has_matrices:
            raise ValueError("give either theta or matrices")
        return self

    def check(self, d: int) -> None:
        for matrix in self.matrices or []:
            require_size(len(matrix), d, "matrices")

    def draw(self, d: int) -> Array:
        """The matrices Mₖ, of shape (q, d, d)."""
        if self.theta is None:
            return np.array(self.matrices)
        return self.theta * np.eye(d)[None]


class CommonFactors(ProcessBlock):
    """AR(1) factors are added. Their loadings are random, and give `share` of each variance."""

    count: int = Field(1, ge=1, le=1000)
    persistence: float = Field(0.7, gt=-1, lt=1)
    share: float = Field(0.5, ge=0, lt=1)

    def added_to(self, process: StateSpace, rng: Generator) -> StateSpace:
        """Add the factors. For a series of variance v they get v share / (1 - share)."""
        loadings = rng.standard_normal((process.dimension, self.count))
        variances = process.autocovariance().diagonal() * self.share / (1 - self.share)
        scale = np.sqrt(variances) / np.linalg.norm(loadings, axis=1)
        loadings *= scale[:, None]
        return process.plus_factors(loadings, self.persistence)


Numbers = Annotated[list[float], OneOrMore, Field(min_length=1)]  # one for all series, or d


class DeterministicPart(ProcessBlock):
    """Row t = 1, 2, ... of the series gets `mean` + t `trend` + its season's entry of `seasons`."""

    is_seeded = False
    mean: Annotated[Numbers, ListValued(1)] = [0.0]
    trend: Annotated[Numbers, ListValued(1)] = [0.0]
    seasons: Annotated[list[Numbers], Field(min_length=2), ListValued(2)] = [[0.0]]

    def check(self, d: int) -> None:
        lists = [("mean", self.mean), ("trend", self.trend)]
        for key, numbers in lists + [("seasons", season) for season in self.seasons]:
            if len(numbers) > 1:
                require_size(len(numbers), d, key)

    def draw(self, d: int) -> Mean:
        seasons = np.array([np.full(d, season) for season in self.seasons])
        return Mean(np.full(d, self.mean), np.full(d, self.trend), seasons)
