"""The oracle, which is told which coefficients are non-zero."""

from varsim.estimators.base import Estimator
from varsim.estimators.design import Design
from varsim.estimators.estimate import Solution
from varsim.estimators.sample import Sample
from varsim.model import side_by_side


class Oracle(Estimator):
    """Least squares on the true support."""

    method = "oracle"

    @property
    def needs_truth(self) -> bool:
        return True

    def solve(self, sample: Sample, design: Design) -> Solution:
        true_coefs = sample.true_model().coefs[: design.lags]
        support = side_by_side(true_coefs, design.lags) != 0
        design.require_room(support.sum(axis=1).max())
        return Solution(design.least_squares_on(support))
