"""Hierarchical lag penalties, tuned by forward validation."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from varsim.estimators.base import Estimator
from varsim.estimators.design import Design
from varsim.estimators.sample import Sample
from varsim.numerics import Array
from varsim.numerics.solvers.hlag import HierarchicalLags
from varsim.progress import report

GRID = np.geomspace(1, 1e-4, 37)  # of the largest useful λ
ROUGH = 1e-3  # the tolerance of fits that only serve to choose λ
PATIENCE = 3  # grid points without a better validation error


class Hierarchical(Estimator):
    method = "hlag"
    dense = True

    structure: Literal["own-other", "elementwise"] = "own-other"
    group_weights: bool = Field(True, description="Own-other: weigh other series by √(d - 1).")
    penalty: float | None = Field(None, gt=0, description="A fixed λ instead of validation.")
    cv_folds: int = Field(5, ge=1, le=1000)

    def _solver(self, design: Design) -> HierarchicalLags:
        others = math.sqrt(len(design.scale) - 1) if self.group_weights else 1.0
        return HierarchicalLags(design.moments, self.structure == "elementwise", others)

    def solve(self, sample: Sample, design: Design) -> Array:
        lam = self._validated(design) if self.penalty is None else self.penalty
        return self._solver(design).solve(lam)

    def _validated(self, design: Design) -> Array:
        """Each equation's λ, by its own log validation error plus the mean of all equations'."""
        by_series = design.moments.cross.reshape(len(design.scale), design.lags, -1)
        largest = np.linalg.norm(
            by_series, axis=1 if self.structure == "elementwise" else (1, 2)
        ).max()
        folds = [(self._solver(past), x, y) for past, x, y in design.forward_folds(self.cv_folds)]
        grid, logs = (largest or 1.0) * GRID, []
        for point, lam in enumerate(grid.tolist()):
            errors = np.vstack([y - x @ solver.solve(lam, ROUGH).T for solver, x, y in folds])
            logs.append(np.log(np.sum(errors**2, axis=0) + 1e-300))
            losses = logs + np.mean(logs, axis=1, keepdims=True)
            report(point + 1, len(grid), "penalties")
            if (
                losses[-1] > losses[: max(point + 1 - PATIENCE, 0)].min(axis=0, initial=np.inf)
            ).all():
                break
        return grid[losses.argmin(axis=0)]
