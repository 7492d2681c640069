"""How intervals fare, and impulse responses. A plug-in is judged on its own intervals."""

from abc import abstractmethod
from functools import partial
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from varsim.blocks.block import OptionError
from varsim.blocks.revisions import HELD_OUT_ERRORS, INTERVALS, JUDGING_INFERENCE
from varsim.errors import NotApplicableError
from varsim.estimators import Estimate
from varsim.inference.debias import debiased
from varsim.inference.intervals import coefficient_intervals
from varsim.inference.prediction import held_out_model, held_out_quantile
from varsim.inference.responses import response_bands
from varsim.model import VAR
from varsim.model.state_space import Truth
from varsim.numerics import Array
from varsim.study.metrics import returned
from varsim.study.metrics.entries import (
    OF_COEFFICIENTS,
    OF_MATRICES,
    OF_SERIES,
    EntryForm,
    OnEntries,
)
from varsim.study.metrics.returned import Bounds

Shocks = Literal["plain", "orthogonal", "generalised"]
ALONE = "Responses at `horizon` only, not up to it."

ZERO_SHARE = 1e-12  # of the largest true value: below this, a response is zero but for rounding


def true_coefs(estimate: Estimate, truth: Truth, named_lag: int = 1) -> Array:
    """At the fitted order: cut short, or filled with zeros.

    But a method that chooses its order answers for any true or named lags that it left out.
    """
    lags = estimate.design.lags
    if estimate.chose_its_order:
        lags = max(lags, truth.lags, named_lag)
    return lengthened(truth.coefs[:lags], lags, 0.0)


def lengthened(values: Array, lags: int, fill: float) -> Array:
    """A (p, d, d) array, with `fill` at any further lags."""
    further = np.full((lags - len(values), *values.shape[1:]), fill)
    return np.concatenate([values, further])


def require_varsims(estimate: Estimate, what: str) -> None:
    """Skip an estimator that has no such intervals or tests, and has not asked for varsim's."""
    if not estimate.estimator.takes_varsims_inference:
        raise NotApplicableError(
            f"the estimator has no {what}. Give it `inference: varsim` to score varsim's."
        )


def mean_among(values: Array, among: Array, what: str) -> float:
    if not among.any():
        raise NotApplicableError(f"there are no {what}")
    return float(values[among].mean())


class Entrywise(OnEntries):
    among: Literal["all", "zeros", "non-zeros"] = "all"
    horizon: int = Field(8, ge=0, le=1000)
    shocks: Shocks = "plain"

    def mean(self, values: Array, true: Array) -> float:
        """Over the named entries that have a value, and whose truth is of the kind asked for."""
        counted = ~np.isnan(values) & self.named(values.shape)
        is_zero = np.abs(true) < ZERO_SHARE * np.abs(true).max(initial=1e-200)
        if self.among == "zeros":
            counted &= is_zero
        elif self.among == "non-zeros":
            counted &= ~is_zero
        return mean_among(values, counted, f"true {self.among} with a value")

    def true_responses(self, estimate: Estimate, truth: Truth) -> Array:
        """At the horizons 0 to `horizon`."""
        return estimate.sample.once(_true_responses, truth, self.horizon, self.shocks)

    def horizons(self, alone: bool) -> slice:
        """Those that are scored. The impact is only if it is asked for, as `horizon: 0`."""
        return slice(self.horizon if alone else min(self.horizon, 1), None)


def _true_responses(truth: Truth, horizon: int, shocks: str) -> Array:
    return VAR(truth.coefs, truth.sigma).irf(horizon, shocks)


class ResponseError(Entrywise):
    """The root mean square error of the impulse responses at the horizons 1 to `horizon`."""

    kind = "irf"
    alone: bool = Field(False, description=ALONE)

    @property
    def entry_form(self) -> EntryForm:
        return OF_MATRICES

    def score(self, estimate: Estimate, truth: Truth) -> float:
        true = self.true_responses(estimate, truth)
        if estimate.has_coefs:
            estimated = estimate.model.irf(self.horizon, self.shocks)
        else:
            estimated = returned.responses(estimate, "irf", self.horizon, self.shocks)
        scored = self.horizons(self.alone)
        return self.mean((estimated - true)[scored] ** 2, true[scored]) ** 0.5


class OfIntervals(Entrywise):
    of: Literal["coefficients", "responses", "forecasts"] = "coefficients"
    level: float = Field(0.95, gt=0, lt=1)
    alone: bool = Field(False, description=ALONE)

    @property
    def entry_form(self) -> EntryForm:
        forms = {"coefficients": OF_COEFFICIENTS, "responses": OF_MATRICES, "forecasts": OF_SERIES}
        return forms[self.of]

    @model_validator(mode="after")
    def _forecasts_look_ahead(self) -> Self:
        if self.of == "forecasts" and self.horizon == 0:
            raise OptionError("a forecast is at least 1 step ahead", "horizon")
        return self

    def numerics(self) -> set[str]:
        method = HELD_OUT_ERRORS if self.of == "forecasts" else INTERVALS
        return super().numerics() | {method, JUDGING_INFERENCE}

    @abstractmethod
    def judge(self, lower: Array, upper: Array, true: Array) -> Array:
        """Each interval's score."""

    def score(self, estimate: Estimate, truth: Truth) -> float:
        if self.of == "coefficients":
            true = true_coefs(estimate, truth, self.last_named_lag)
            bounds = self._for_coefficients(estimate)
            lower, upper = (lengthened(bound, len(true), 0.0) for bound in bounds)
        elif self.of == "responses":
            scored = self.horizons(self.alone)
            true = self.true_responses(estimate, truth)[scored]
            lower, upper = (bound[scored] for bound in self._for_responses(estimate))
        else:
            if not returned.has_bounds(estimate, "forecast"):
                require_varsims(estimate, "forecast intervals")
            true = estimate.sample.data[-1]
            lower, upper = estimate.sample.once(_for_last_row, estimate, self.horizon, self.level)
        absent = np.isnan(lower) | np.isnan(upper)
        scores = np.where(absent, np.nan, self.judge(lower, upper, true))
        return self.mean(scores, true)

    def _for_coefficients(self, estimate: Estimate) -> Bounds:
        own = estimate.solution.extras
        if "lower" in own and "upper" in own:
            return own["lower"], own["upper"]
        if "se" in own:
            return returned.normal_bounds(estimate.coefs, own["se"], self.level)
        require_varsims(estimate, "`lower` and `upper`, or `se`")
        intervals = estimate.sample.once(coefficient_intervals, debiased(estimate), self.level)
        return intervals.lower, intervals.upper

    def _for_responses(self, estimate: Estimate) -> Bounds:
        if returned.has_bounds(estimate, "irf"):
            read = partial(returned.responses, estimate, horizon=self.horizon, shocks=self.shocks)
            return returned.bounds(estimate, "irf", self.level, read)
        require_varsims(estimate, "bands for responses")
        arguments = debiased(estimate), self.horizon, self.level, self.shocks
        bands = estimate.sample.once(response_bands, *arguments)
        return bands.lower, bands.upper


def _for_last_row(estimate: Estimate, horizon: int, level: float) -> Bounds:
    """The forecast interval for the sample's last row, from a fit that ends `horizon` before it."""
    past = estimate.sample.select(slice(-horizon))
    earlier = estimate.estimator.fit(past)
    if returned.has_bounds(earlier, "forecast"):
        past.forget()
        read = partial(returned.forecast, earlier, horizon=horizon)
        return returned.bounds(earlier, "forecast", level, read)
    middle = earlier.forecast(horizon, future_terms=estimate.sample.terms[-horizon:])[-1]
    variances = held_out_model(earlier).forecast_variances(horizon)[-1]
    half_width = held_out_quantile(earlier, level) * np.sqrt(variances)
    past.forget()
    return middle - half_width, middle + half_width


class Coverage(OfIntervals):
    """The share of intervals that hold the truth."""

    kind = "coverage"

    @property
    def best(self) -> float:
        return self.level

    def judge(self, lower: Array, upper: Array, true: Array) -> Array:
        return (lower <= true) & (true <= upper)


class IntervalLength(OfIntervals):
    """Their mean length."""

    kind = "interval-length"

    def judge(self, lower: Array, upper: Array, true: Array) -> Array:
        return upper - lower
