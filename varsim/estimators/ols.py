"""Ordinary least squares."""

import numpy as np

from varsim.estimators.base import CovarianceRule, Estimator
from varsim.estimators.design import Design
from varsim.estimators.estimate import Solution
from varsim.estimators.sample import Sample


class LeastSquares(Estimator):
    """Ordinary least squares."""

    method = "ols"
    covariance_rule: CovarianceRule = "none"

    @property
    def is_least_squares(self) -> bool:
        return True

    def solve(self, sample: Sample, design: Design) -> Solution:
        design.require_room(design.regressors)
        coefs = np.linalg.lstsq(design.x, design.y)[0].T
        coefs[:, ~design.varying] = 0  # a constant series gets 0, not the SVD's rounding error
        return Solution(coefs, degrees=design.degrees - design.regressors)
