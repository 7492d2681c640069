"""Least squares on a known support."""

from varsim.estimators.base import Estimator
from varsim.estimators.design import Design
from varsim.estimators.ols import _with_room, least_squares_on
from varsim.estimators.sample import Sample
from varsim.model import side_by_side
from varsim.numerics import Array


class Oracle(Estimator):
    """Least squares on the true support."""

    method = "oracle"

    @property
    def needs_truth(self) -> bool:
        return True

    def solve(self, sample: Sample, design: Design) -> Array:
        true = side_by_side(sample.true_model().coefs[: design.lags], design.lags)
        return least_squares_on(_with_room(true != 0, design), design)
