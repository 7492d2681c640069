"""Errors of the spectral density f, and of its inverse, over the sample's Fourier frequencies."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from varsim.estimators import Estimate, Sample
from varsim.estimators.covariance.conditioning import invert
from varsim.model import VAR, spectrum
from varsim.model.norms import matrix_norm
from varsim.model.state_space import Truth
from varsim.numerics import Array, fourier
from varsim.study.metrics.errors import InNorm

Density = Callable[[float], Array]  # a matrix at each frequency


class OverFrequencies(InNorm):
    """Σ ‖f̂ - f‖ / Σ ‖f‖ over the Fourier frequencies."""

    def one_by_one(self, sample: Sample, estimated: Density, true: Density) -> float:
        """The score from one frequency's matrices at a time. `true` is the same for all fits."""
        n, d = sample.data.shape
        if n * d * d < fourier.KEPT:
            true = sample.once(cache, true)
        omegas = spectrum.fourier_frequencies(n)
        errors = np.array([matrix_norm(estimated(w) - true(w), self.norm) for w in omegas])
        sizes = sample.once(_sizes, true, n, self.norm)
        return _ratio(errors, sizes, n)


def _sizes(density: Density, n: int, norm: str) -> Array:
    return np.array([matrix_norm(density(w), norm) for w in spectrum.fourier_frequencies(n)])


def _ratio(errors: Array, sizes: Array, n: int) -> float:
    weights = spectrum.multiplicities(n)
    return float(weights @ errors / (weights @ sizes))


class Spectral(OverFrequencies):
    """The relative error of the spectral density."""

    kind = "spectral"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        sample = estimate.sample
        model = estimate.model
        if not (isinstance(truth, VAR) and model.stable):
            return self.one_by_one(sample, _density(model), sample.once(_density, truth))
        n = len(sample.data)
        true = sample.once(_kept_spectrum, truth, n)
        errors = _norms(model.wrapped(n), true, self.norm)
        sizes = sample.once(_norms, true, None, self.norm)
        return _ratio(errors, sizes, n)


def _density(model: Truth) -> Density:
    return lambda omega: model.spectral_density(np.array([omega]))[0]


def _kept_spectrum(truth: VAR, n: int) -> fourier.Wrapped:
    return truth.wrapped(n, keep=True)


def _norms(first: fourier.Wrapped, second: fourier.Wrapped | None, norm: str) -> Array:
    """‖f - g‖ at every frequency at once; without `second`, ‖f‖."""
    if norm in ("1", "inf"):  # equal for Hermitian matrices
        return fourier.largest_row_sums(first, second)
    return np.array([matrix_norm(gap, norm) for gap in fourier.matrices(first, second)])


class InverseSpectral(OverFrequencies):
    """The same for its inverse."""

    kind = "inverse-spectral"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        estimated = partial(spectrum.inverse_density, estimate.coefs, estimate.inverse_sigma)
        true = estimate.sample.once(_inverse_density, truth)
        return self.one_by_one(estimate.sample, estimated, true)


def _inverse_density(truth: Truth) -> Density:
    if isinstance(truth, VAR) and truth.stable:
        return partial(spectrum.inverse_density, truth.coefs, invert(truth.sigma))
    density = _density(truth)
    return lambda omega: np.linalg.inv(density(omega))
