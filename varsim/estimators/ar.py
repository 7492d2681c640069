"""Separate autoregressions: the benchmark for forecasts."""

import numpy as np

from varsim.estimators.base import Estimator
from varsim.estimators.design import Design
from varsim.estimators.estimate import Solution
from varsim.estimators.sample import Sample


class Autoregression(Estimator):
    """Least squares of each series on its own lags."""

    method = "ar"

    def solve(self, sample: Sample, design: Design) -> Solution:
        design.require_room(design.lags)
        own_lags = np.tile(np.eye(design.dimension, dtype=bool), design.lags)
        return Solution(design.least_squares_on(own_lags))
