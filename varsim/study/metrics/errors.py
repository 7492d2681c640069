"""Errors of the estimated matrices, in a norm, and errors of forecasts."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from varsim.errors import NotApplicableError
from varsim.estimators import Estimate
from varsim.estimators.covariance.conditioning import invert
from varsim.model import side_by_side
from varsim.model.means import stated_mean, with_mean
from varsim.model.state_space import Truth
from varsim.numerics import Array
from varsim.study.metrics.base import BuiltinMetric

_NORM_SPELLINGS = {"infinity": "inf", "∞": "inf", "fro": "frobenius", "1.0": "1", "2.0": "2"}
_NUMPY_NORMS: dict[str, Any] = {"1": 1, "2": 2, "inf": np.inf, "frobenius": "fro"}


def _norm_name(value: Any) -> str:
    written = str(value).lower()
    return _NORM_SPELLINGS.get(written, written)


Norm = Annotated[
    Literal["1", "2", "inf", "max", "frobenius"],
    BeforeValidator(_norm_name, json_schema_input_type=Literal[1, 2, "inf", "max", "frobenius"]),
]


def matrix_norm(matrix: Array, norm: str) -> float:
    if norm == "max":
        return float(np.abs(matrix).max())
    return float(np.linalg.norm(matrix, _NUMPY_NORMS[norm]))


def coefficient_pair(estimate: Estimate, truth: Truth) -> tuple[Array, Array]:
    """Estimated and true (A₁ ... Aₚ), filled with zeros to the longer order."""
    lags = max(len(estimate.coefs), truth.lags)
    return side_by_side(estimate.coefs, lags), side_by_side(truth.coefs, lags)


class InNorm(BuiltinMetric):
    norm: Norm = "inf"

    def relative_error(self, estimated: Array, true: Array) -> float:
        if not true.any():
            raise NotApplicableError("the true value is zero, so there is no relative error")
        return matrix_norm(estimated - true, self.norm) / matrix_norm(true, self.norm)


class Coef(InNorm):
    """‖(Â₁ ... Âₚ) - (A₁ ... Aₚ)‖."""

    kind = "coef"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        estimated, true = coefficient_pair(estimate, truth)
        return matrix_norm(estimated - true, self.norm)


class Autocov(InNorm):
    """The relative error of the stacked process's autocovariance."""

    kind = "autocov"
    lag: int = Field(0, ge=0, le=10_000)

    def score(self, estimate: Estimate, truth: Truth) -> float:
        estimated = estimate.model.stacked_autocovariance(self.lag, truth.lags)
        return self.relative_error(estimated, truth.stacked_autocovariance(self.lag))


class Covariance(InNorm):
    """The relative error of the innovation covariance."""

    kind = "covariance"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        return self.relative_error(estimate.model.sigma, truth.sigma)


class InverseCovariance(InNorm):
    """The relative error of the inverse innovation covariance."""

    kind = "inverse-covariance"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        return self.relative_error(estimate.inverse_sigma, invert(truth.sigma))


class Forecast(BuiltinMetric):
    """The mean over series of MSE/σ², as its exact expectation given the sample."""

    kind = "forecast"
    horizon: int = Field(1, ge=1, le=10_000)

    def score(self, estimate: Estimate, truth: Truth) -> float:
        return float(np.mean(self.mse(estimate, truth) / np.diag(truth.sigma)))

    def mse(self, estimate: Estimate, truth: Truth) -> Array:
        """The best forecast's variance, plus the squared distance of this forecast from it.

        A constant true mean is taken as known, so the forecast uses that and not the intercept.
        If the process or the estimator has a trend or seasons, the estimated terms are used.
        """
        data = estimate.sample.data
        mean = stated_mean(truth)
        if estimate.sample.term_count > 1 or (mean and not mean.is_constant):
            forecast = estimate.forecast(self.horizon)[-1]
        else:
            model = with_mean(estimate.model, mean) if mean else estimate.model
            forecast = model.forecast(data, self.horizon)[-1]
        best = truth.forecast(data, self.horizon)[-1]
        return truth.forecast_variances(self.horizon)[-1] + (forecast - best) ** 2


class RootForecast(Forecast):
    """The root of the mean over series of that MSE, in the data's units."""

    kind = "forecast-root"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        return float(np.sqrt(np.mean(self.mse(estimate, truth))))
