"""What takes a process beyond a pure VAR."""

from typing import Annotated, Self

import numpy as np
from numpy.random import Generator
from pydantic import Field, model_validator

from varsim.blocks.block import LIST_VALUED
from varsim.model.state_space import StateSpace
from varsim.numerics import Array
from varsim.study.processes.matrices import Matrices
from varsim.study.processes.part import ProcessBlock, same_size


class MovingAverage(ProcessBlock):
    """The shocks become εₜ + Σ Mₖεₜ₋ₖ, with given `matrices` or with M₁ = `theta` I."""

    theta: float | None = None
    matrices: Annotated[Matrices | None, LIST_VALUED] = None

    @model_validator(mode="after")
    def _one_of_them(self) -> Self:
        if (self.theta is None) == (not self.matrices):
            raise ValueError("give either theta or matrices")
        return self

    def check(self, d: int) -> None:
        for matrix in self.matrices or []:
            same_size(len(matrix), d, "matrices")

    def draw(self, d: int) -> Array:
        return np.array(self.matrices) if self.theta is None else self.theta * np.eye(d)[None]


class CommonFactors(ProcessBlock):
    """AR(1) factors are added. Their loadings are random, and give `share` of each variance."""

    count: int = Field(1, ge=1, le=1000)
    persistence: float = Field(0.7, gt=-1, lt=1)
    share: float = Field(0.5, ge=0, lt=1)

    def added_to(self, process: StateSpace, rng: Generator) -> StateSpace:
        loadings = rng.standard_normal((process.dimension, self.count))
        variances = process.autocovariance().diagonal() * self.share / (1 - self.share)
        loadings *= (np.sqrt(variances) / np.linalg.norm(loadings, axis=1))[:, None]
        return process.plus_factors(loadings, self.persistence)
