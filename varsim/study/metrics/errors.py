"""Errors of the estimated matrices, in a norm, and errors of forecasts."""

from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from varsim.errors import NotApplicableError
from varsim.estimators import Estimate
from varsim.estimators.covariance.conditioning import invert
from varsim.model import side_by_side
from varsim.model.means import stated_mean, with_mean
from varsim.model.norms import matrix_norm, norm_name
from varsim.model.state_space import Truth
from varsim.model.unit_roots import UnitRootVAR
from varsim.numerics import Array
from varsim.study.metrics import returned
from varsim.study.metrics.base import BuiltinMetric
from varsim.study.metrics.entries import OF_MATRICES, OF_SERIES, EntryForm, OnEntries

Norm = Annotated[
    Literal["1", "2", "inf", "max", "frobenius"],
    BeforeValidator(norm_name, json_schema_input_type=Literal[1, 2, "inf", "max", "frobenius"]),
]


class OfCoefficients(OnEntries):
    def compared(self, estimate: Estimate, truth: Truth) -> tuple[Array, Array, Array]:
        """Estimated and true (A₁ ... Aₚ), filled with zeros to the longer order, and a mask."""
        lags = max(len(estimate.coefs), truth.lags, self.last_named_lag)
        named = side_by_side(self.named((lags, *estimate.coefs.shape[1:])))
        return side_by_side(estimate.coefs, lags), side_by_side(truth.coefs, lags), named


class InNorm(BuiltinMetric):
    norm: Norm = "inf"

    def relative_error(self, estimated: Array, true: Array) -> float:
        if not true.any():
            raise NotApplicableError("the true value is zero, so there is no relative error")
        return matrix_norm(estimated - true, self.norm) / matrix_norm(true, self.norm)


class Coef(InNorm, OfCoefficients):
    """‖(Â₁ ... Âₚ) - (A₁ ... Aₚ)‖."""

    kind = "coef"
    relative: bool = Field(False, description="Divide by the norm of the true coefficients.")

    def score(self, estimate: Estimate, truth: Truth) -> float:
        estimated, true, named = self.compared(estimate, truth)
        if self.relative:
            return self.relative_error(estimated * named, true * named)
        return matrix_norm((estimated - true) * named, self.norm)


class Autocov(InNorm):
    """The relative error of the stacked process's autocovariance."""

    kind = "autocov"
    lag: int = Field(0, ge=0, le=10_000)

    def score(self, estimate: Estimate, truth: Truth) -> float:
        true = truth.stacked_autocovariance(self.lag)
        estimated = estimate.model.stacked_autocovariance(self.lag, truth.lags)
        return self.relative_error(estimated, true)


class OfCovariance(InNorm, OnEntries):
    @property
    def entry_form(self) -> EntryForm:
        return OF_MATRICES

    def relative_error(self, estimated: Array, true: Array) -> float:
        named = self.named(true.shape)
        return super().relative_error(estimated * named, true * named)


class Covariance(OfCovariance):
    """The relative error of the innovation covariance."""

    kind = "covariance"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        return self.relative_error(estimate.sigma, truth.sigma)


class InverseCovariance(OfCovariance):
    """The relative error of the inverse innovation covariance."""

    kind = "inverse-covariance"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        return self.relative_error(estimate.inverse_sigma, invert(truth.sigma))


class Forecast(OnEntries):
    """The mean over series of MSE/σ², as its exact expectation given the sample."""

    kind = "forecast"
    horizon: int = Field(1, ge=1, le=10_000)
    intercept: bool = Field(False, description="Use the fitted intercept, not the true mean.")

    @property
    def entry_form(self) -> EntryForm:
        return OF_SERIES

    def score(self, estimate: Estimate, truth: Truth) -> float:
        return self.over_series(self.mse(estimate, truth) / np.diag(truth.sigma))

    def over_series(self, values: Array) -> float:
        return float(np.mean(values[self.named(values.shape)]))

    def mse(self, estimate: Estimate, truth: Truth) -> Array:
        """The best forecast's variance, plus the squared distance of this forecast from it."""
        forecast = self._forecast(estimate, truth)
        best = truth.forecast(estimate.sample.data, self.horizon)[-1]
        return truth.forecast_variances(self.horizon)[-1] + (forecast - best) ** 2

    def _forecast(self, estimate: Estimate, truth: Truth) -> Array:
        """A constant true mean is taken as known, so the forecast uses that and not the intercept.

        With a unit root there is no such mean. Nor is there one if the process or the estimator
        has a trend or seasons. The estimated terms are then used.
        """
        if not estimate.has_coefs:
            forecast = returned.forecast(estimate, "forecast", self.horizon)
            if np.isnan(forecast[self.named(forecast.shape)]).any():
                raise NotApplicableError(
                    "the estimator's `forecast` has a NaN. If it forecasts only some series, "
                    "name those in the metric's `entries`."
                )
            return forecast
        mean = stated_mean(truth)
        has_terms = estimate.sample.term_count > 1 or (mean and not mean.is_constant)
        if self.intercept or has_terms or isinstance(truth, UnitRootVAR):
            return estimate.forecast(self.horizon)[-1]
        model = with_mean(estimate.model, mean) if mean else estimate.model
        return model.forecast(estimate.sample.data, self.horizon)[-1]


class SquaredForecast(Forecast):
    """The mean over series of that MSE, in the data's units."""

    kind = "forecast-mse"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        return self.over_series(self.mse(estimate, truth))


class RootForecast(Forecast):
    """The root of that mean."""

    kind = "forecast-root"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        return float(np.sqrt(self.over_series(self.mse(estimate, truth))))
