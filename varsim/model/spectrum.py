"""A VAR's spectral density and its inverse, one frequency at a time."""

import numpy as np

from varsim.numerics import Array

PACKED_WIDTH = 8  # columns; users read the packed form, so this is fixed for good


def _polynomial(coefs: Array, omega: float) -> Array:
    """I - Σₖ Aₖ exp(-ikω)."""
    phases = np.exp(-1j * omega * np.arange(1, len(coefs) + 1))
    return np.eye(coefs.shape[1]) - np.tensordot(phases, coefs, axes=1)


def density(coefs: Array, sigma: Array, omega: float) -> Array:
    """f(ω) = HΣH*/2π, where H inverts the lag polynomial."""
    transfer = np.linalg.inv(_polynomial(coefs, omega))
    return transfer @ sigma @ transfer.conj().T / (2 * np.pi)


def inverse_density(coefs: Array, inverse_sigma: Array, omega: float) -> Array:
    polynomial = _polynomial(coefs, omega)
    return 2 * np.pi * polynomial.conj().T @ inverse_sigma @ polynomial


def fourier_frequencies(n: int) -> Array:
    """2πk/n for k = 0..n/2. The others mirror these."""
    return 2 * np.pi * np.arange(n // 2 + 1) / n


def packed(densities: Array) -> Array:
    """(frequencies, d, d) Hermitian matrices in the form that `VAR.fourier_spectrum` describes."""
    d = densities.shape[1]
    padded = np.pad(densities, [(0, 0), (0, 0), (0, -d % PACKED_WIDTH)])
    tile = np.arange(padded.shape[2]) // PACKED_WIDTH
    entries = padded[:, tile[:d, None] <= tile]
    return np.stack([entries.real, entries.imag])


def multiplicities(n: int) -> Array:
    """How many of all n frequencies each of `fourier_frequencies` stands for."""
    k = np.arange(n // 2 + 1)
    own_mirror = (k == 0) | (2 * k == n)
    return np.where(own_mirror, 1.0, 2.0)
