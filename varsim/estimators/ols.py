"""Unpenalised and ridge estimators to compare with."""

import numpy as np

from varsim.errors import NotApplicableError
from varsim.estimators.base import CovarianceRule, Estimator
from varsim.estimators.design import Design
from varsim.estimators.sample import Sample
from varsim.numerics import Array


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
