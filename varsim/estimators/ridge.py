"""Ridge regression."""

from typing import Literal

import numpy as np
from pydantic import Field

from varsim.estimators.base import Estimator
from varsim.estimators.design import Design
from varsim.estimators.ols import _varies
from varsim.estimators.sample import Sample
from varsim.numerics import Array


class Ridge(Estimator):
    """min |y - Xb|²/N + λ|b|², with each equation's λ from generalised cross-validation or BIC."""

    method = "ridge"
    criterion: Literal["gcv", "bic"] = "gcv"
    penalty: float | None = Field(None, gt=0, description="A fixed λ instead.")

    def solve(self, sample: Sample, design: Design) -> Array:
        left, singular, right = np.linalg.svd(design.x, full_matrices=False)
        squares, projected = singular**2 / design.rows, left.T @ design.y
        lam = self.penalty or _best_lambda(squares, projected, design, self.criterion)[:, None]
        return (projected.T * singular / design.rows / (squares + lam)) @ right * _varies(design)


def _best_lambda(squares: Array, projected: Array, design: Design, criterion: str) -> Array:
    """Each equation's best λ, among fits of at most N/2 effective coefficients."""
    grid = (squares.max() or 1.0) * np.geomspace(1e3, 1e-7, 100)
    kept = squares / (squares + grid[:, None])
    degrees = kept.sum(axis=1)
    allowed = degrees <= design.rows / 2
    errors = np.sum(design.y**2, axis=0) - (kept * (2 - kept))[allowed] @ projected**2
    size, rows = degrees[allowed, None], design.rows  # the hat matrix's trace
    scores = (
        errors * rows ** (size / rows) if criterion == "bic" else errors / (rows - 1 - size) ** 2
    )
    return grid[np.argmin(scores, axis=0)]
