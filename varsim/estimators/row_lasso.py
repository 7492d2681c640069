"""Row-Lasso: in each equation, min |y - Xb|²/2N + λ Σ w|b|."""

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
    can_leave_out = True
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
        max_size = int(self.max_size(design))
        if self.solver == "glmnet":
            return glmnet_paths(design.x, design.y, grid, weights, max_size)
        return lasso_paths(design.moments, grid, weights, max_size, sample.threads, early_stop)


def lasso_entry(gradient: Array, weights: Array | None) -> Array:
    """The λ at which each row's first coefficient enters, and a hair more against rounding."""
    ratios = np.abs(gradient) if weights is None else np.abs(gradient) / weights
    return (1 + 1e-12) * ratios.max(axis=1, keepdims=True)
