"""Unpenalised and ridge estimators to compare with."""

from typing import Literal

import numpy as np
from pydantic import Field

from varsim.arrays import Array
from varsim.errors import NotApplicableError
from varsim.estimators.base import CovarianceRule, Estimator
from varsim.estimators.sample import Design, Sample
from varsim.model import side_by_side


def _require_room(regressors: int, design: Design) -> None:
    if regressors + 1 >= design.rows:
        raise NotApplicableError(
            f"least squares on {regressors} regressors and an intercept needs more than "
            f"{regressors + 1} rows, and there are {design.rows}"
        )


def _varies(design: Design) -> Array:
    """Constant regressors get exactly zero, not the SVD's rounding error."""
    return np.ptp(design.x, axis=0) > 0


def _with_room(support: Array, design: Design) -> Array:
    _require_room(support.sum(axis=1).max(), design)
    return support


def least_squares_on(support: Array, design: Design) -> Array:
    """Where that is not unique, the shortest solution."""
    coefs = np.zeros(support.shape)
    for row, kept in enumerate(support):
        coefs[row, kept] = np.linalg.lstsq(design.x[:, kept], design.y[:, row])[0]
    return coefs


class LeastSquares(Estimator):
    """Ordinary least squares."""

    method = "ols"
    covariance_rule: CovarianceRule = "none"

    def solve(self, sample: Sample, design: Design) -> Array:
        _require_room(design.x.shape[1], design)
        return np.linalg.lstsq(design.x, design.y)[0].T * _varies(design)

    def used_degrees(self, design: Design) -> int:
        return design.x.shape[1] + 1


class Oracle(Estimator):
    """Least squares on the true support."""

    method = "oracle"

    def solve(self, sample: Sample, design: Design) -> Array:
        true = side_by_side(sample.true_model().coefs[: design.lags], design.lags)
        return least_squares_on(_with_room(true != 0, design), design)


class Autoregression(Estimator):
    """Least squares of each series on its own lags."""

    method = "ar"

    def solve(self, sample: Sample, design: Design) -> Array:
        own = np.tile(np.eye(len(design.scale), dtype=bool), design.lags)
        return least_squares_on(_with_room(own, design), design)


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
