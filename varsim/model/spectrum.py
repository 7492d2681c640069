"""Spectral densities.

A spectrum over the Fourier frequencies is Hermitian at each one and conjugate-symmetric across
them. So it is kept packed, as (2, n/2 + 1, entries): the real and the imaginary parts, at 2πk/n
for k = 0..n/2, of the upper triangle. For the kernels' sake each row of that triangle is widened
to whole packs, from the one that holds the diagonal.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from varsim.arrays import Array
from varsim.compiled import inline, kernel
from varsim.compiled.linalg import add, add_rows, assign, fill
from varsim.compiled.simd import LANES, fma, load, packs, padded, root, splat, store, total
from varsim.model.lyapunov import flush

BLOCK = 384  # entries transformed at a time
LONGEST_DIRECT = 512  # up to this n, a product with the Fourier matrix is faster than an FFT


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


@inline
def row_span(i: int, d: int) -> tuple[int, int]:
    """The first column that row i of a packed matrix holds, and how many."""
    first = i // LANES * LANES
    return first, (d + LANES - 1) // LANES * LANES - first


@lru_cache(maxsize=4)
def _kept(d: int) -> Array:
    """Which entries of a matrix, with its rows padded, are in the packed form."""
    block = np.arange(-(-d // LANES) * LANES) // LANES
    return block[:d, None] <= block


def packed(matrix_at: Callable[[float], Array], d: int, n: int) -> Array:
    kept = _kept(d)
    out, matrix = np.empty((2, n // 2 + 1, kept.sum())), np.zeros(kept.shape, complex)
    for k in range(n // 2 + 1):
        matrix[:, :d] = matrix_at(2 * np.pi * k / n)
        out[:, k] = matrix.real[kept], matrix.imag[kept]
    return out


def unpack(parts: Array, d: int) -> Array:
    """One frequency's (2, entries) as a d x d matrix."""
    kept = _kept(d)
    matrix = np.zeros(kept.shape, complex)
    matrix[kept] = parts[0] + 1j * parts[1]
    return np.where(kept[:, :d], matrix[:, :d], matrix[:, :d].conj().T)


def by_fft(companion: Array, gamma: Array, d: int, n: int) -> Array:
    """The packed spectrum of a stable VAR, exactly, without inverting at each frequency.

    At the Fourier frequencies, 2πf is the discrete transform of the autocovariances wrapped
    around a circle of length n. With Tₕ = Fʰ(I - Fⁿ)⁻¹Γ, they are Tₕ + T'ₙ₋ₕ for 0 < h < n,
    and T₀ + T₀' - Γ at 0. Their even part gives f's real part, and their odd part the rest.
    """
    top = gamma[:, :d] / (2 * np.pi)
    wrapped = padded(np.linalg.solve(np.eye(len(gamma)) - _power(companion, n), top))
    equation, column = np.nonzero(companion)
    starts = np.searchsorted(equation, np.arange(len(companion) + 1))
    sparse = starts, column.astype(np.uint32), companion[equation, column]
    halves = np.empty((2, n // 2 + 1, _kept(d).sum()))
    _wrap(*sparse, wrapped, padded(top), padded(np.zeros((d, d))), halves, d, n)
    for start in range(0, halves.shape[2], BLOCK):  # in place, and within the cache
        block = halves[:, :, start : start + BLOCK]
        if n <= LONGEST_DIRECT:
            block[:] = _fourier_matrices(n) @ block
        else:
            even, odd = np.fft.rfft(block, n, axis=1)
            block[0], block[1] = even.real, odd.imag
    return halves


@lru_cache(maxsize=4)
def _fourier_matrices(n: int) -> Array:
    angles = np.outer(*[np.arange(n // 2 + 1)] * 2) % n * (2 * np.pi / n)
    return np.stack([np.cos(angles), -np.sin(angles)])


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
    flipped: Array,
    halves: Array,
    d: int,
    n: int,
) -> None:
    """Step Tₕ₊₁ = FTₕ with F in compressed rows, from `now` = T₀ and `later` = Γ.

    halves[0, h] gets the sum of Tₕ + Tₕ' and Tₙ₋ₕ + T'ₙ₋ₕ; halves[1, h] gets the difference of
    Tₕ - Tₕ' and Tₙ₋ₕ - T'ₙ₋ₕ. Γ is symmetric, so taking half of it off T₀ accounts for it.
    """
    for i in range(d):
        assign(later[i], -0.5, later[i], d)
        add(later[i], 1.0, now[i], d)
    for h in range(n):
        place = min(h, n - h)
        term = now if h else later
        _fold(term, flipped, halves[0, place], halves[1, place], d, h == place)
        for i in range(len(now)):
            first, count = starts[i], starts[i + 1] - starts[i]
            fill(later[i], 0.0, d)
            add_rows(later[i], 1.0, value[first:], now, column[first:], count, d)
        now, later = later, now


@inline
def _fold(term: Array, flipped: Array, even: Array, odd: Array, d: int, fresh: bool) -> None:
    """Set even = T + T' and odd = T - T' if `fresh`, else add the one and subtract the other."""
    start = 0
    for i in range(d):
        first, length = row_span(i, d)
        row, mirror, below = term[i, first:], flipped[i], term[first:d, i]
        fill(mirror, 0.0, length)
        for j in range(len(below)):
            mirror[j] = below[j]
        for j in packs(length):
            plus, minus = load(row, j) + load(mirror, j), load(row, j) - load(mirror, j)
            store(even, start + j, plus if fresh else load(even, start + j) + plus)
            store(odd, start + j, minus if fresh else load(odd, start + j) - minus)
        start += length


@kernel
def largest_row_sums(
    first: Array, second: Array, weight: float, d: int, sums: Array, out: Array
) -> None:
    """out[k] = ‖first - weight second‖∞ at each frequency of two packed spectra."""
    for k in range(len(out)):
        fill(sums, 0.0, d)
        start = 0
        for i in range(d):
            column, length = row_span(i, d)
            row = splat(0.0)
            for j in packs(length):
                real = fma(-weight, load(second[0, k], start + j), load(first[0, k], start + j))
                imag = fma(-weight, load(second[1, k], start + j), load(first[1, k], start + j))
                size = root(fma(real, real, imag * imag))
                row = row + size
                if j >= LANES:  # beyond the diagonal's pack, an entry stands for its mirror too
                    store(sums, column + j, load(sums, column + j) + size)
            start += length
            largest = total(row) + sums[i]
            out[k] = out[k] if largest <= out[k] else largest + 0 * out[k]  # NaN stays NaN
