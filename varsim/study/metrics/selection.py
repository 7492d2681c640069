"""Which coefficients an estimator keeps, and how long it takes."""

import time

import numpy as np
from pydantic import Field

from varsim.errors import NotApplicableError
from varsim.estimators import Estimate
from varsim.model.state_space import Truth
from varsim.numerics import Array
from varsim.study.metrics.base import BuiltinMetric
from varsim.study.metrics.errors import OfCoefficients


def _share_selected(estimated: Array, kind: str) -> float:
    if not estimated.size:
        raise NotApplicableError(f"the true model has no {kind} coefficients")
    return np.count_nonzero(estimated) / estimated.size


class TruePositiveRate(OfCoefficients):
    """The share of the true non-zeros that are estimated as non-zero."""

    kind = "tpr"
    direction = "higher"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        estimated, true, named = self.compared(estimate, truth)
        return _share_selected(estimated[named & (true != 0)], "non-zero")


class FalsePositiveRate(OfCoefficients):
    """The share of the true zeros that are estimated as non-zero."""

    kind = "fpr"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        estimated, true, named = self.compared(estimate, truth)
        return _share_selected(estimated[named & (true == 0)], "zero")


class ExactSupport(OfCoefficients):
    """1 if the non-zeros are exactly the true ones, else 0."""

    kind = "exact-support"
    direction = "higher"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        estimated, true, named = self.compared(estimate, truth)
        return float(np.array_equal(estimated[named] != 0, true[named] != 0))


class CoversSupport(OfCoefficients):
    """1 if the non-zeros include all the true ones, else 0."""

    kind = "covers-support"
    direction = "higher"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        estimated, true, named = self.compared(estimate, truth)
        return float(estimated[named & (true != 0)].all())


class Size(OfCoefficients):
    """The number of non-zero coefficients."""

    kind = "size"
    direction = "neither"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        lags, d, _ = estimate.coefs.shape
        named = self.named((max(lags, self.last_named_lag), d, d))
        return float(np.count_nonzero(estimate.coefs[named[:lags]]))


def last_lag(coefs: Array) -> int:
    """The last lag that has a non-zero coefficient, or 0."""
    return int(np.max(np.flatnonzero(coefs.any(axis=(1, 2))) + 1, initial=0))


class Order(BuiltinMetric):
    """The order of the fitted model."""

    kind = "order"
    direction = "neither"
    trimmed: bool = Field(False, description="Leave out the last lags if they are all zeros.")

    def score(self, estimate: Estimate, truth: Truth) -> float:
        if self.trimmed:
            return last_lag(estimate.coefs)
        if not estimate.has_coefs and estimate.estimator.lags != "auto":
            raise NotApplicableError("the estimator returns no `coefs`, so its order is not known")
        return estimate.order


class ExactOrder(Order):
    """1 if that is the truth's last lag with a non-zero coefficient, else 0."""

    kind = "exact-order"
    direction = "higher"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        order = super().score(estimate, truth)
        true = last_lag(truth.coefs)
        if true == 0 and not self.trimmed:  # No built-in estimator fits fewer lags than one.
            return float(order <= 1)
        return float(order == true)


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
