"""How intervals and tests fare: a plug-in's own, or else the de-sparsified ones."""

from abc import abstractmethod
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field
from scipy.special import ndtr, ndtri

from varsim.errors import NotApplicableError
from varsim.estimators import Estimate
from varsim.inference.debias import Debiased, debiased
from varsim.inference.granger import group_test, pair_tests, q_values
from varsim.inference.prediction import held_out_model, held_out_quantile
from varsim.inference.responses import response_bands
from varsim.model import VAR
from varsim.model.state_space import Truth
from varsim.numerics import Array
from varsim.study.metrics.base import BuiltinMetric

Shocks = Literal["plain", "orthogonal", "generalised"]
OWN = {"se", "lower", "upper", "p"}


def _debiased(estimate: Estimate) -> Debiased:
    return estimate.sample.shared(("debiased", estimate), lambda: debiased(estimate))


def _true_coefs(estimate: Estimate, truth: Truth) -> Array:
    """At the fitted order."""
    coefs = np.zeros_like(estimate.coefs)
    coefs[: truth.lags] = truth.coefs[: len(coefs)]
    return coefs


def _mean(values: Array, among: Array, what: str) -> float:
    if not among.any():
        raise NotApplicableError(f"there are no {what}")
    return float(values[among].mean())


class Entrywise(BuiltinMetric):
    among: Literal["all", "zeros", "non-zeros"] = "all"
    horizon: int = Field(8, ge=1, le=1000)
    shocks: Shocks = "plain"

    def mean(self, values: Array, true: Array) -> float:
        zero = np.abs(true) < 1e-12 * np.abs(true).max(initial=1e-200)
        among = {"all": zero | ~zero, "zeros": zero, "non-zeros": ~zero}[self.among]
        return _mean(values, among & ~np.isnan(values), f"true {self.among} with a value")

    def true_responses(self, truth: Truth) -> Array:
        return VAR(truth.coefs, truth.sigma).irf(self.horizon, self.shocks)[1:]


class ResponseError(Entrywise):
    """The root mean square error of the impulse responses at the horizons 1 to `horizon`."""

    kind = "irf"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        true, own = self.true_responses(truth), estimate.model.irf(self.horizon, self.shocks)[1:]
        return self.mean((own - true) ** 2, true) ** 0.5


class OfIntervals(Entrywise):
    of: Literal["coefficients", "responses", "forecasts"] = "coefficients"
    level: float = Field(0.95, gt=0, lt=1)
    alone: bool = Field(False, description="Responses at `horizon` only, not up to it.")

    @abstractmethod
    def judge(self, lower: Array, upper: Array, true: Array) -> Array: ...

    def score(self, estimate: Estimate, truth: Truth) -> float:
        sample = estimate.sample
        if self.of == "coefficients":
            true = _true_coefs(estimate, truth)
            lower, upper = self._for_coefficients(estimate)
        elif self.of == "responses":
            true, settings = self.true_responses(truth), (self.horizon, self.level, self.shocks)
            bands = sample.shared(
                (estimate, *settings), lambda: response_bands(_debiased(estimate), *settings)
            )
            true, lower, upper = (
                part[-1 if self.alone else -self.horizon :] for part in (true, *bands[1:])
            )
        else:
            true = sample.data[-1]
            lower, upper = sample.shared(
                (estimate, self.horizon, self.level), lambda: self._for_the_last_row(estimate)
            )
        absent = np.isnan(lower) | np.isnan(upper)
        return self.mean(np.where(absent, np.nan, self.judge(lower, upper, true)), true)

    def _for_coefficients(self, estimate: Estimate) -> tuple[Array, Array]:
        given = estimate.given
        if {"lower", "upper"} <= given.keys():
            return given["lower"], given["upper"]
        if "se" in given:
            reach = ndtri((1 + self.level) / 2) * given["se"]
            return estimate.coefs - reach, estimate.coefs + reach
        if OWN & given.keys():
            raise NotApplicableError("the estimator returns neither `lower` and `upper` nor `se`")
        return _debiased(estimate).interval(self.level)

    def _for_the_last_row(self, estimate: Estimate) -> tuple[Array, Array]:
        """From a fit to the rows `horizon` or more before it."""
        past = replace(estimate.sample, data=estimate.sample.data[: -self.horizon], peers=())
        earlier = estimate.estimator.fit(past)
        model = held_out_model(earlier)
        middle = model.forecast(past.data, self.horizon, earlier.intercept)[-1]
        spread = np.sqrt(model.forecast_variances(self.horizon)[-1])
        reach = held_out_quantile(earlier, self.level) * spread
        past.forget()
        return middle - reach, middle + reach


class Coverage(OfIntervals):
    """The share of intervals that hold the truth."""

    kind = "coverage"

    @property
    def best(self) -> float:
        return self.level

    def judge(self, lower: Array, upper: Array, true: Array) -> Array:
        return (lower - 1e-14 <= true) & (true <= upper + 1e-14)


class IntervalLength(OfIntervals):
    """Their mean length."""

    kind = "interval-length"

    def judge(self, lower: Array, upper: Array, true: Array) -> Array:
        return upper - lower


class OfTests(BuiltinMetric):
    of: Literal["coefficients", "pairs", "blocks", "network"] = "coefficients"
    alpha: float = Field(0.05, gt=0, lt=1)

    def outcomes(self, estimate: Estimate, truth: Truth) -> tuple[Array, Array]:
        """For each hypothesis, whether it is rejected and whether it is false."""
        links, given = _true_coefs(estimate, truth) != 0, estimate.given
        if self.of == "coefficients":
            if "p" in given or "se" in given:
                p = given["p"] if "p" in given else 2 * ndtr(-np.abs(estimate.coefs) / given["se"])
            elif {"lower", "upper"} <= given.keys():
                p = np.where((given["lower"] > 0) | (given["upper"] < 0), 0.0, 1.0)
            else:
                p = _debiased(estimate).p
            return (p <= self.alpha)[~np.isnan(p)], links[~np.isnan(p)]
        links, others = links.any(axis=0), ~np.eye(links.shape[1], dtype=bool)
        if self.of == "blocks":  # three series as causes of the next three
            starts = range(0, len(links) - 5, 3)
            blocks = [([*range(s, s + 3)], [*range(s + 3, s + 6)]) for s in starts]
            p = np.array([group_test(_debiased(estimate), *block)[1] for block in blocks])
            return p <= self.alpha, np.array([links[np.ix_(b, a)].any() for a, b in blocks], bool)
        own = "p" in given and len(estimate.coefs) == 1
        p = (given["p"][0] if own else pair_tests(_debiased(estimate))[1])[others]
        return (q_values(p) if self.of == "network" else p) <= self.alpha, links[others]


class FalseRejections(OfTests):
    """The share of true hypotheses rejected; for the network, of its discoveries that are false."""

    kind = "false-rejections"

    @property
    def best(self) -> float:
        return self.alpha

    def score(self, estimate: Estimate, truth: Truth) -> float:
        rejected, false = self.outcomes(estimate, truth)
        if self.of == "network":
            return np.sum(rejected & ~false) / max(rejected.sum(), 1)
        return _mean(rejected, ~false, "true hypotheses")


class Power(OfTests):
    """The share of false hypotheses rejected."""

    kind = "power"
    direction = "higher"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        return _mean(*self.outcomes(estimate, truth), "false hypotheses")
