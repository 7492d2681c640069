"""Estimation and forecast errors."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from pydantic import Field

from varsim.errors import NotApplicableError
from varsim.estimators import Estimate, Sample
from varsim.estimators.covariance.thresholded import invert
from varsim.model import VAR, side_by_side, spectrum
from varsim.model.state_space import Truth
from varsim.numerics import Array, fourier
from varsim.study.metrics.base import BuiltinMetric
from varsim.study.metrics.norms import Norm, matrix_norm

Density = Callable[[float], Array]


def coefficient_pair(estimate: Estimate, truth: Truth) -> tuple[Array, Array]:
    """Estimated and true (A₁ ... Aₚ), filled with zeros to the longer order."""
    lags = max(len(estimate.coefs), truth.lags)
    return side_by_side(estimate.coefs, lags), side_by_side(truth.coefs, lags)


class InNorm(BuiltinMetric):
    norm: Norm = "inf"

    def relative(self, estimated: Array, true: Array) -> float:
        if not true.any():
            raise NotApplicableError("the true value is zero, so there is no relative error")
        return matrix_norm(estimated - true, self.norm) / matrix_norm(true, self.norm)


class Coef(InNorm):
    """‖(Â₁ ... Âₚ) - (A₁ ... Aₚ)‖."""

    kind = "coef"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        return matrix_norm(np.subtract(*coefficient_pair(estimate, truth)), self.norm)


class Autocov(InNorm):
    """The relative error of the stacked process's autocovariance."""

    kind = "autocov"
    lag: int = Field(0, ge=0, le=10_000)

    def score(self, estimate: Estimate, truth: Truth) -> float:
        estimated = estimate.model.stacked_autocovariance(self.lag, truth.lags)
        return self.relative(estimated, truth.stacked_autocovariance(self.lag))


class Covariance(InNorm):
    """The relative error of the innovation covariance."""

    kind = "covariance"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        return self.relative(estimate.model.sigma, truth.sigma)


class InverseCovariance(InNorm):
    """The relative error of the inverse innovation covariance."""

    kind = "inverse-covariance"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        return self.relative(estimate.inverse_sigma, invert(truth.sigma))


def _density(model: Truth) -> Density:
    return lambda omega: model.spectral_density(np.array([omega]))[0]


class OverFrequencies(InNorm):
    """Σ ‖f̂ - f‖ / Σ ‖f‖ over the Fourier frequencies."""

    def one_by_one(self, sample: Sample, estimated: Density, true: Density) -> float:
        n, d = sample.data.shape
        omegas = 2 * np.pi * np.arange(n // 2 + 1) / n
        if n * d * d < fourier.KEPT:
            true = sample.shared(("true", self.kind), partial(cache, true))
        return self.ratio(
            sample,
            np.array([matrix_norm(estimated(w) - true(w), self.norm) for w in omegas]),
            lambda: np.array([matrix_norm(true(w), self.norm) for w in omegas]),
        )

    def ratio(
        self, sample: Sample, errors: Array, sizes: Callable[[], Array], way: str = ""
    ) -> float:
        weights = spectrum.multiplicities(len(sample.data))
        return float(
            weights @ errors / (weights @ sample.shared((self.kind, self.norm, way), sizes))
        )


class Spectral(OverFrequencies):
    """The relative error of the spectral density."""

    kind = "spectral"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        sample, model = estimate.sample, estimate.model
        if not (isinstance(truth, VAR) and model.stable):
            return self.one_by_one(sample, _density(model), _density(truth))
        n = len(sample.data)
        true = sample.shared("wrapped truth", lambda: truth.wrapped(n, keep=True))
        errors = self._norms(model.wrapped(n), true)
        return self.ratio(sample, errors, lambda: self._norms(true, None), "wrapped")

    def _norms(self, first: fourier.Wrapped, second: fourier.Wrapped | None) -> Array:
        if self.norm in ("1", "inf"):  # equal for Hermitian matrices
            return fourier.largest_row_sums(first, second)
        return np.array([matrix_norm(gap, self.norm) for gap in fourier.matrices(first, second)])


class InverseSpectral(OverFrequencies):
    """The same for its inverse."""

    kind = "inverse-spectral"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        estimated = partial(spectrum.inverse_density, estimate.coefs, estimate.inverse_sigma)
        if not isinstance(truth, VAR):
            true = _density(truth)
            return self.one_by_one(estimate.sample, estimated, lambda w: np.linalg.inv(true(w)))
        true = partial(spectrum.inverse_density, truth.coefs, invert(truth.sigma))
        return self.one_by_one(estimate.sample, estimated, true)


class Forecast(BuiltinMetric):
    """The mean over series of MSE/σ², as its exact expectation given the sample."""

    kind = "forecast"
    horizon: int = Field(1, ge=1, le=10_000)

    def score(self, estimate: Estimate, truth: Truth) -> float:
        return float(np.mean(self.mse(estimate, truth) / np.diag(truth.sigma)))

    def mse(self, estimate: Estimate, truth: Truth) -> Array:
        data, steps = estimate.sample.data, self.horizon
        bias = VAR(estimate.coefs, truth.sigma).forecast(data, steps) - truth.forecast(data, steps)
        return truth.forecast_variances(steps)[-1] + bias[-1] ** 2


class RootForecast(Forecast):
    """The root of the mean over series of that MSE, in the data's units."""

    kind = "forecast-root"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        return float(np.sqrt(np.mean(self.mse(estimate, truth))))
