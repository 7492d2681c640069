"""Which coefficients an estimator keeps, and how long it takes."""

import time

import numpy as np

from varsim.errors import NotApplicableError
from varsim.estimators import Estimate
from varsim.model.state_space import Truth
from varsim.numerics import Array
from varsim.study.metrics.base import BuiltinMetric
from varsim.study.metrics.errors import coefficient_pair


def _share_selected(estimated: Array, kind: str) -> float:
    if not estimated.size:
        raise NotApplicableError(f"the true model has no {kind} coefficients")
    return np.count_nonzero(estimated) / estimated.size


class TruePositiveRate(BuiltinMetric):
    """The share of the true non-zeros that are estimated as non-zero."""

    kind = "tpr"
    direction = "higher"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        estimated, true = coefficient_pair(estimate, truth)
        return _share_selected(estimated[true != 0], "non-zero")


class FalsePositiveRate(BuiltinMetric):
    """The share of the true zeros that are estimated as non-zero."""

    kind = "fpr"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        estimated, true = coefficient_pair(estimate, truth)
        return _share_selected(estimated[true == 0], "zero")


class ExactSupport(BuiltinMetric):
    """1 if the non-zeros are exactly the true ones, else 0."""

    kind = "exact-support"
    direction = "higher"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        estimated, true = coefficient_pair(estimate, truth)
        return float(np.array_equal(estimated != 0, true != 0))


class CoversSupport(BuiltinMetric):
    """1 if the non-zeros include all the true ones, else 0."""

    kind = "covers-support"
    direction = "higher"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        estimated, true = coefficient_pair(estimate, truth)
        return float(estimated[true != 0].all())


class Size(BuiltinMetric):
    """The number of non-zero coefficients."""

    kind = "size"
    direction = "neither"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        return float(np.count_nonzero(estimate.coefs))


class FitTime(BuiltinMetric):
    """Seconds to fit the coefficients again, sharing no work with other estimators."""

    kind = "time"
    reproducible = False

    def score(self, estimate: Estimate, truth: Truth) -> float:
        alone = estimate.sample.select(slice(None))
        start = time.perf_counter()
        estimate.estimator.fit(alone)
        elapsed = time.perf_counter() - start
        alone.forget()
        return elapsed
