"""Spectral densities.

A spectrum over the Fourier frequencies is Hermitian at each one and conjugate-symmetric across
them, so it is kept as one row for each k = 0..n/2 that holds the upper triangle, row by row.
"""

from collections.abc import Callable

import numpy as np

from varsim.compiled import Array, inline, kernel
from varsim.compiled.linalg import add_rows, fill
from varsim.compiled.simd import padded
from varsim.model.lyapunov import flush


def _polynomial(coefs: Array, omega: float) -> Array:
    """I - Σₖ Aₖ exp(-ikω)."""
    phases = np.exp(-1j * omega * np.arange(1, len(coefs) + 1))
    return np.eye(coefs.shape[1]) - np.tensordot(phases, coefs, axes=1)


def density(coefs: Array, sigma: Array, omega: float) -> Array:
    transfer = np.linalg.inv(_polynomial(coefs, omega))
    return transfer @ sigma @ transfer.conj().T / (2 * np.pi)


def inverse_density(coefs: Array, inverse_sigma: Array, omega: float) -> Array:
    polynomial = _polynomial(coefs, omega)
    return 2 * np.pi * polynomial.conj().T @ inverse_sigma @ polynomial


def multiplicities(n: int) -> Array:
    """How many of the n Fourier frequencies each row stands for."""
    return np.where(2 * np.arange(n // 2 + 1) % n == 0, 1.0, 2.0)


def packed(matrix_at: Callable[[float], Array], n: int) -> Array:
    first = matrix_at(0.0)
    upper = np.triu_indices(len(first))
    out = np.empty((n // 2 + 1, len(upper[0])), complex)
    for k in range(len(out)):
        out[k] = (matrix_at(2 * np.pi * k / n) if k else first)[upper]
    return out


def unpack(row: Array, d: int) -> Array:
    matrix, upper = np.empty((d, d), complex), np.triu_indices(d)
    matrix.T[upper] = row.conj()
    matrix[upper] = row
    return matrix


def by_fft(companion: Array, gamma: Array, d: int, n: int) -> Array:
    """The packed spectrum of a stable VAR, exactly, without inverting at each frequency.

    At the Fourier frequencies, 2πf is the discrete transform of the autocovariances wrapped
    around a circle of length n. With Tₕ = Fʰ(I - Fⁿ)⁻¹Γ, they are Tₕ + T'ₙ₋ₕ for 0 < h < n,
    and T₀ + T₀' - Γ at 0.
    """
    from scipy.fft import rfft

    top = gamma[:, :d] / (2 * np.pi)
    wrapped = np.linalg.solve(np.eye(len(gamma)) - _power(companion, n), top)
    equation, column = np.nonzero(companion)
    starts = np.searchsorted(equation, np.arange(len(companion) + 1))
    sparse = starts, column.astype(np.uint32), companion[equation, column]
    circle = np.empty((n, d * (d + 1) // 2))
    _wrap(*sparse, padded(wrapped), padded(wrapped), padded(top), circle, d)
    return rfft(circle, axis=0)


def _power(matrix: Array, exponent: int) -> Array:
    power = matrix
    for bit in f"{exponent:b}"[1:]:
        power = flush(power @ power @ matrix if bit == "1" else power @ power)
    return power


@kernel
def _wrap(
    starts: Array,
    column: Array,
    value: Array,
    now: Array,
    later: Array,
    gamma: Array,
    circle: Array,
    d: int,
) -> None:
    """Step Tₕ₊₁ = FTₕ with F in compressed rows, and add each Tₕ to its two places."""
    n = len(circle)
    _place(circle[0], gamma, -1.0, d, True)
    for h in range(n):
        _place(circle[h], now, 1.0, d, 0 < 2 * h <= n)
        _place(circle[(n - h) % n], now.T, 1.0, d, 0 < 2 * h < n)
        for i in range(len(now)):
            first, count = starts[i], starts[i + 1] - starts[i]
            fill(later[i], 0.0, d)
            add_rows(later[i], 1.0, value[first:], now, column[first:], count, d)
        now, later = later, now


@inline
def _place(row: Array, matrix: Array, sign: float, d: int, first: bool) -> None:
    """Add a matrix's upper triangle to a packed row, or overwrite the row if it is the first."""
    start = 0
    for i in range(d):
        source, target = matrix[i, i:d], row[start : start + d - i]
        for j in range(d - i):
            target[j] = sign * source[j] + (0.0 if first else target[j])
        start += d - i
