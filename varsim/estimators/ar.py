"""Least squares on a known support."""

import numpy as np

from varsim.estimators.base import Estimator
from varsim.estimators.design import Design
from varsim.estimators.ols import _with_room, least_squares_on
from varsim.estimators.sample import Sample
from varsim.numerics import Array


class Autoregression(Estimator):
    """Least squares of each series on its own lags."""

    method = "ar"

    def solve(self, sample: Sample, design: Design) -> Array:
        own = np.tile(np.eye(len(design.scale), dtype=bool), design.lags)
        return least_squares_on(_with_room(own, design), design)
