"""The lasso, equation by equation."""

from collections.abc import Hashable
from importlib.util import find_spec
from typing import Literal

import numpy as np
from pydantic import field_validator

from varsim.estimators.design import Design
from varsim.estimators.penalised import Penalised
from varsim.estimators.sample import Sample
from varsim.numerics import Array
from varsim.numerics.solvers import Paths, lasso_paths
from varsim.numerics.solvers.glmnet import glmnet_paths
from varsim.numerics.solvers.stopping import EarlyStop


class RowLasso(Penalised):
    """The lasso, equation by equation."""

    method = "row-lasso"
    solver: Literal["builtin", "glmnet"] = "builtin"

    @field_validator("solver")
    @classmethod
    def _installed(cls, solver: str) -> str:
        if solver == "glmnet" and find_spec("glmnet") is None:
            raise ValueError(
                "glmnet is not installed. Install varsim's `glmnet` extra, or run "
                "`pip install python-glmnet`."
            )
        return solver

    def path_options(self) -> Hashable:
        return self.solver

    def largest_lambda(self, sample: Sample, design: Design, weights: Array | None) -> Array:
        return lasso_entry(design.moments.cross, weights)

    def trace(
        self,
        sample: Sample,
        design: Design,
        grid: Array,
        weights: Array | None,
        early_stop: EarlyStop | None = None,
    ) -> Paths:
        if self.solver == "glmnet":
            return glmnet_paths(design.x, design.y, grid, weights, int(self.max_size(design)))
        return lasso_paths(
            design.moments, grid, weights, int(self.max_size(design)), sample.threads, early_stop
        )


def lasso_entry(gradient: Array, weights: Array | None) -> Array:
    """The λ at which each row's first coefficient enters, and a hair more."""
    ratios = np.abs(gradient) / (1.0 if weights is None else weights)
    return (1 + 1e-12) * ratios.max(axis=1, keepdims=True)
