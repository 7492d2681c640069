"""Ridge regression.

With X = USV', the solution is V diag(s/(s² + Nλ)) U'y. So one decomposition serves every λ.
"""

from typing import Literal

import numpy as np
from pydantic import Field

from varsim.errors import GridWarning
from varsim.estimators.design import Design
from varsim.estimators.estimate import Solution
from varsim.estimators.sample import Sample
from varsim.estimators.tuning import Tuned
from varsim.numerics import Array

# λ over the largest eigenvalue of X'X/N: from next to no fit, down to next to least squares.
GRID_TOP, GRID_BOTTOM = 1e3, 1e-7
GRID_POINTS = 100


class _Solutions:
    """Ridge regression on one design, at any λ."""

    def __init__(self, design: Design) -> None:
        left, self._singular, self._right = np.linalg.svd(design.x, full_matrices=False)
        self._rows = design.rows
        self.eigenvalues = self._singular**2 / design.rows
        self.projected = left.T @ design.y

    def at(self, lam: Array | float) -> Array:
        """(d, P), for one λ or a column with one for each equation."""
        shrunk = self.projected.T * self._singular / self._rows / (self.eigenvalues + lam)
        return shrunk @ self._right


class Ridge(Tuned):
    """min |y - Xb|²/N + λ|b|², with λ from generalised cross-validation, BIC or validation."""

    method = "ridge"
    dense = False  # so `lags: auto` judges its own fits, at the full cost of each coefficient
    criterion: Literal["gcv", "bic", "cv"] = "gcv"
    penalty: float | None = Field(None, gt=0, description="A fixed λ instead.")
    cv_folds: int = Field(5, ge=1, le=1000)

    @property
    def validates(self) -> bool:
        return self.criterion == "cv" and not self.penalty

    def solve(self, sample: Sample, design: Design) -> Solution:
        coefs, at_end = self._fitted(design)
        caution = GridWarning("the smallest penalty was selected. Lower `grid_depth`.")
        return Solution(coefs, cautions=[caution] if at_end and self.grid_depth else [])

    def coefficients(self, design: Design) -> Array:
        return self._fitted(design)[0]

    def _fitted(self, design: Design) -> tuple[Array, bool]:
        """The coefficients, and whether any equation took the grid's last λ."""
        solutions = _Solutions(design)
        grid = self._grid(solutions)
        lam = self.penalty or self._best_lambda(solutions, design, grid)[:, None]
        coefs = np.where(design.varying, solutions.at(lam), 0.0)  # a constant series gets exactly 0
        return coefs, bool(np.any(lam == grid[-1]))

    def _grid(self, solutions: _Solutions) -> Array:
        bottom = GRID_TOP * self.grid_depth if self.grid_depth else GRID_BOTTOM
        relative_grid = np.geomspace(GRID_TOP, bottom, self.grid_points or GRID_POINTS)
        return (solutions.eigenvalues.max() or 1.0) * relative_grid

    def _best_lambda(self, solutions: _Solutions, design: Design, grid: Array) -> Array:
        """Each equation's best λ, among fits of at most N/2 effective coefficients."""
        eigenvalues = solutions.eigenvalues
        kept = eigenvalues / (eigenvalues + grid[:, None])  # the hat matrix's eigenvalues
        allowed = kept.sum(axis=1) <= design.informative_rows / 2  # the grid's start, as it falls
        if self.criterion == "cv":
            scores = self._validated(design, grid[allowed])
        else:
            scores = self._in_sample(solutions, design, kept[allowed])
        if self.shared_penalty:  # BIC adds up over equations on the scale of its logarithm
            terms = np.log(np.maximum(scores, 1e-300)) if self.criterion == "bic" else scores
            scores = terms.sum(axis=1, keepdims=True)
        return grid[np.argmin(scores, axis=0)]

    def _in_sample(self, solutions: _Solutions, design: Design, kept: Array) -> Array:
        """The criterion, with a row for each λ and a column for each equation."""
        rows = design.informative_rows
        size = kept.sum(axis=1, keepdims=True)
        squares = np.sum(design.y**2, axis=0) - (kept * (2 - kept)) @ solutions.projected**2
        if self.criterion == "bic":
            return squares * rows ** (size / rows)  # exp(BIC/N), up to a factor
        return squares / (design.degrees - size) ** 2

    def _validated(self, design: Design, grid: Array) -> Array:
        """The squared errors on held-out rows, laid out the same way."""
        squares = np.zeros((len(grid), design.dimension))
        for fold in self.folds(design):
            solutions = _Solutions(fold.past)
            for point, lam in enumerate(grid):
                squares[point] += np.sum((fold.y - fold.x @ solutions.at(lam).T) ** 2, axis=0)
        return squares
