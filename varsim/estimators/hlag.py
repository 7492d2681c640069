"""Hierarchical lag penalties (Nicholson, Wilms, Bien and Matteson), tuned by forward validation.

`varsim.numerics.solvers.hlag` states the two penalties.
"""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from varsim.estimators.base import Estimator
from varsim.estimators.design import Design
from varsim.estimators.estimate import Solution
from varsim.estimators.sample import Sample
from varsim.numerics import Array
from varsim.numerics.solvers.hlag import HierarchicalLags
from varsim.progress import report

GRID = np.geomspace(1, 1e-4, 37)  # of the largest useful λ: nine points for each power of ten
ROUGH = 1e-3  # the tolerance of fits that only serve to choose λ
# Small penalties are the slowest to solve. So the search ends once every equation's loss is worse
# than one that it had at least this many grid points earlier.
PATIENCE = 3


class Hierarchical(Estimator):
    method = "hlag"
    dense = True

    structure: Literal["own-other", "elementwise"] = "own-other"
    group_weights: bool = Field(True, description="Own-other: weigh other series by √(d - 1).")
    penalty: float | None = Field(None, gt=0, description="A fixed λ instead of validation.")
    cv_folds: int = Field(5, ge=1, le=1000)

    def solve(self, sample: Sample, design: Design) -> Solution:
        lam = self._validated(design) if self.penalty is None else self.penalty
        return Solution(self._solver(design).solve(lam))

    def _solver(self, design: Design) -> HierarchicalLags:
        others = math.sqrt(design.dimension - 1) if self.group_weights else 1.0
        return HierarchicalLags(design.moments, self.structure == "elementwise", others)

    def _grid(self, design: Design) -> Array:
        """From a λ at which every equation is empty: the largest norm of a group's gradient."""
        gradient = design.moments.cross.reshape(design.dimension, design.lags, -1)
        group = 1 if self.structure == "elementwise" else (1, 2)
        largest = np.linalg.norm(gradient, axis=group).max()
        return (largest or 1.0) * GRID

    def _validated(self, design: Design) -> Array:
        """Each equation's λ, by its own log validation error plus the mean of all equations'."""
        grid = self._grid(design)
        folds = list(design.forward_folds(self.cv_folds))
        solvers = [self._solver(fold.past) for fold in folds]
        losses: list[Array] = []
        for lam in grid.tolist():
            errors = [
                fold.y - fold.x @ solver.solve(lam, ROUGH).T
                for fold, solver in zip(folds, solvers, strict=True)
            ]
            log_squares = np.log(np.sum(np.vstack(errors) ** 2, axis=0) + 1e-300)
            losses.append(log_squares + log_squares.mean())
            report(len(losses), len(grid), "penalties")
            earlier = losses[:-PATIENCE]
            if earlier and (losses[-1] > np.min(earlier, axis=0)).all():
                break
        return grid[np.argmin(losses, axis=0)]
