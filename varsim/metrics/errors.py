"""Estimation and forecast errors."""

from abc import abstractmethod
from functools import partial

import numpy as np
from pydantic import Field

from varsim.arrays import Array
from varsim.errors import NotApplicableError
from varsim.estimators import Estimate
from varsim.estimators.covariance import invert
from varsim.metrics.base import Metric
from varsim.metrics.norms import Norm, matrix_norm, spectrum_distance
from varsim.model import VAR, side_by_side, spectrum


def coefficient_pair(estimate: Estimate, truth: VAR) -> tuple[Array, Array]:
    """Estimated and true (A₁ ... Aₚ), filled with zeros to the longer order."""
    lags = max(len(estimate.coefs), truth.lags)
    return side_by_side(estimate.coefs, lags), side_by_side(truth.coefs, lags)


class InNorm(Metric):
    norm: Norm = "inf"

    def relative(self, estimated: Array, true: Array) -> float:
        if not true.any():
            raise NotApplicableError("the true value is zero, so there is no relative error")
        return matrix_norm(estimated - true, self.norm) / matrix_norm(true, self.norm)


class Coef(InNorm):
    """‖(Â₁ ... Âₚ) - (A₁ ... Aₚ)‖."""

    kind = "coef"

    def score(self, estimate: Estimate, truth: VAR) -> float:
        return matrix_norm(np.subtract(*coefficient_pair(estimate, truth)), self.norm)


class Autocov(InNorm):
    """The relative error of the stacked process's autocovariance."""

    kind = "autocov"
    lag: int = Field(0, ge=0, le=10_000)

    def score(self, estimate: Estimate, truth: VAR) -> float:
        estimated = estimate.model.stacked_autocovariance(self.lag, truth.lags)
        return self.relative(estimated, truth.stacked_autocovariance(self.lag))


class Covariance(InNorm):
    """The relative error of the innovation covariance."""

    kind = "covariance"

    def score(self, estimate: Estimate, truth: VAR) -> float:
        return self.relative(estimate.model.sigma, truth.sigma)


class InverseCovariance(InNorm):
    """The relative error of the inverse innovation covariance."""

    kind = "inverse-covariance"

    def score(self, estimate: Estimate, truth: VAR) -> float:
        return self.relative(estimate.inverse_sigma, invert(truth.sigma))


class OverFrequencies(InNorm):
    @abstractmethod
    def estimated(self, estimate: Estimate, n: int) -> Array: ...

    @abstractmethod
    def true(self, truth: VAR, n: int) -> Array: ...

    def score(self, estimate: Estimate, truth: VAR) -> float:
        sample = estimate.sample
        n, d = sample.data.shape
        true = sample.shared(("true", self.kind), lambda: self.true(truth, n))
        size = sample.shared(
            ("size", self.kind, self.norm), lambda: spectrum_distance(true, None, self.norm, d, n)
        )
        return spectrum_distance(self.estimated(estimate, n), true, self.norm, d, n) / size


class Spectral(OverFrequencies):
    """Σ ‖f̂ - f‖ / Σ ‖f‖ over the Fourier frequencies."""

    kind = "spectral"

    def estimated(self, estimate: Estimate, n: int) -> Array:
        return estimate.model.fourier_spectrum(n)

    def true(self, truth: VAR, n: int) -> Array:
        return truth.fourier_spectrum(n)


class InverseSpectral(OverFrequencies):
    """The same for the inverse spectral density."""

    kind = "inverse-spectral"

    def estimated(self, estimate: Estimate, n: int) -> Array:
        return _inverse_spectrum(estimate.coefs, estimate.inverse_sigma, n)

    def true(self, truth: VAR, n: int) -> Array:
        return _inverse_spectrum(truth.coefs, invert(truth.sigma), n)


def _inverse_spectrum(coefs: Array, inverse_sigma: Array, n: int) -> Array:
    inverse = partial(spectrum.inverse_density, coefs, inverse_sigma)
    return spectrum.packed(inverse, len(inverse_sigma), n)


class Forecast(Metric):
    """The mean over series of MSE/σ², as its exact expectation given the sample."""

    kind = "forecast"
    horizon: int = Field(1, ge=1, le=10_000)

    def score(self, estimate: Estimate, truth: VAR) -> float:
        data, steps = estimate.sample.data, self.horizon
        bias = VAR(estimate.coefs, truth.sigma).forecast(data, steps) - truth.forecast(data, steps)
        mse = truth.forecast_variances(steps)[-1] + bias[-1] ** 2
        return float(np.mean(mse / np.diag(truth.sigma)))
