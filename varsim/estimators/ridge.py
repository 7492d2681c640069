"""Ridge regression.

With X = USV', the solution is V diag(s/(s² + Nλ)) U'y. So one decomposition serves every λ.
"""

from typing import Literal

import numpy as np
from pydantic import Field

from varsim.estimators.base import Estimator
from varsim.estimators.design import Design
from varsim.estimators.estimate import Solution
from varsim.estimators.sample import Sample
from varsim.numerics import Array

# λ over the largest eigenvalue of X'X/N: from next to no fit, down to next to least squares.
GRID = np.geomspace(1e3, 1e-7, 100)


class Ridge(Estimator):
    """min |y - Xb|²/N + λ|b|², with each equation's λ from generalised cross-validation or BIC."""

    method = "ridge"
    dense = False  # so `lags: auto` judges its own fits, at the full cost of each coefficient
    criterion: Literal["gcv", "bic"] = "gcv"
    penalty: float | None = Field(None, gt=0, description="A fixed λ instead.")

    def solve(self, sample: Sample, design: Design) -> Solution:
        left, singular, right = np.linalg.svd(design.x, full_matrices=False)
        eigenvalues = singular**2 / design.rows
        projected = left.T @ design.y
        lam = self.penalty or self._best_lambda(eigenvalues, projected, design)[:, None]
        coefs = (projected.T * singular / design.rows / (eigenvalues + lam)) @ right
        return Solution(np.where(design.varying, coefs, 0.0))  # a constant series gets exactly 0

    def _best_lambda(self, eigenvalues: Array, projected: Array, design: Design) -> Array:
        """Each equation's best λ, among fits of at most N/2 effective coefficients."""
        grid = (eigenvalues.max() or 1.0) * GRID
        kept = eigenvalues / (eigenvalues + grid[:, None])  # the hat matrix's eigenvalues
        rows = design.informative_rows
        allowed = kept.sum(axis=1) <= rows / 2  # the grid's start, since it falls
        kept = kept[allowed]
        size = kept.sum(axis=1, keepdims=True)
        squares = np.sum(design.y**2, axis=0) - (kept * (2 - kept)) @ projected**2
        if self.criterion == "bic":
            scores = squares * rows ** (size / rows)  # exp(BIC/N), up to a factor
        else:
            scores = squares / (design.degrees - size) ** 2
        return grid[np.argmin(scores, axis=0)]
