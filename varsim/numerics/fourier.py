"""A VAR's spectral density f at all Fourier frequencies, without inverting a matrix.

There, 2πf is the discrete transform of the autocovariances wrapped around a circle of length n.
With Tₕ = Fʰ(I - Fⁿ)⁻¹Γ, they are Tₕ + T'ₙ₋ₕ for 0 < h < n, and T₀ + T₀' - Γ at 0. So f's real part
is the cosine transform of Tₕ + Tₕ', and its imaginary part the sine transform of Tₕ - Tₕ'.

A whole spectrum is never held. The Tₕ are stepped eight columns at a time, a *panel*. Its 8 x 8
tiles below the diagonal wait for their mirror images, so that at most a quarter of all tiles are in
memory.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from varsim.numerics import Array
from varsim.numerics.compiled import inline, kernel
from varsim.numerics.compiled.simd import (
    LANES,
    fma,
    load,
    packs,
    root,
    splat,
    store,
    total,
    transpose,
)

TILE = LANES * LANES
LONGEST_DIRECT = 512  # up to this n, a product with the Fourier matrix is faster than an FFT
KEPT = 20_000_000  # entries of panels that are worth remembering


class Wrapped:
    """T₀ - Γ/2, T₁, ..., Tₙ₋₁ of a stable VAR, over 2π."""

    def __init__(self, coefs: Array, start: Array, gamma: Array, n: int, keep: bool) -> None:
        """`start` is the stacked T₀, (dp, d). `keep` the panels if they will be wanted again."""
        lags, d, _ = coefs.shape
        self.n = n
        self.d = d
        self.size = math.ceil(d / LANES) * LANES
        self._sparse = _compressed_rows(coefs, self.size)
        self._start = np.zeros((lags + 1, self.size, self.size))
        self._start[:lags, :d, :d] = start.reshape(lags, d, d)[::-1]  # oldest first
        self._start[lags, :d, :d] = gamma[:d, :d]
        self._start /= 2 * np.pi
        self._kept: dict[int, Array] | None = {} if keep and n * d * d < KEPT else None

    def panel(self, number: int) -> Array:
        """(n, rows x 8)."""
        if self._kept and number in self._kept:
            return self._kept[number]
        lags = len(self._start) - 1
        start = self._start[:, :, number * LANES :][:, :, :LANES]
        history = _aligned(self.n + lags - 1, self.size * LANES)
        history[:lags] = start[:lags].reshape(lags, -1)
        order, starts, rows, values = self._sparse
        _step(order, starts, rows, values, history.reshape(-1), lags)
        panel = history[lags - 1 :]
        panel[0] -= start[lags].ravel() / 2
        if self._kept is not None:
            self._kept[number] = panel
        return panel


def _compressed_rows(coefs: Array, size: int) -> tuple[Array, Array, Array, Array]:
    """(Aₚ ... A₁), padded to `size` series, as its rows' order, starts, columns and values.

    Rows are sorted by their number of non-zeros, so that the processor can foresee the loops.
    """
    lags, d, _ = coefs.shape
    wide = np.zeros((size, lags * size))
    wide.reshape(size, lags, size)[:d, :, :d] = coefs[::-1].transpose(1, 0, 2)
    counts = np.count_nonzero(wide, axis=1)
    order = np.argsort(counts, kind="stable")
    wide = wide[order]
    rows, columns = np.nonzero(wide)
    starts = np.append(0, counts[order].cumsum())
    index = np.uint32
    return order.astype(index), starts.astype(index), columns.astype(index), wide[rows, columns]


def _aligned(*shape: int) -> Array:
    """An empty array that starts on a cache line."""
    size = math.prod(shape)
    memory = np.empty(size + LANES)
    skip = -memory.ctypes.data // memory.itemsize % LANES
    return memory[skip : skip + size].reshape(shape)


@kernel
def _step(
    order: Array, starts: Array, rows: Array, values: Array, history: Array, lags: int
) -> None:
    """Tₕ = Σₖ AₖTₕ₋ₖ for a panel, with (Aₚ ... A₁) in compressed rows, in the given order."""
    size = len(starts) - 1
    for h in range(len(history) // (size * LANES) - lags):
        window = history[h * size * LANES :]
        out = history[(h + lags) * size * LANES :]
        for i in range(size):
            sums = splat(0.0)
            for entry in range(np.uint64(starts[i]), np.uint64(starts[i + 1])):
                sums = fma(values[entry], load(window, rows[entry] * LANES), sums)
            store(out, order[i] * LANES, sums)


def _strips(first: Wrapped, second: Wrapped | None) -> Iterator[Array]:
    """The spectra's difference, panel by panel, from the top down to the diagonal tile.

    A strip is (2, frequencies, rows x 8): the real and imaginary parts, in the order of `_order`.
    """
    n = first.n
    panels = first.size // LANES
    classes = _classes(n)
    free = list(range(panels * panels // 4 + panels))
    waiting = _aligned(len(free), n, TILE)
    slots = np.zeros((panels, panels), np.int64)
    for j in range(panels):
        slots[j:, j] = free[j - panels :]
        free = free[: j - panels]
        own = first.panel(j)
        halves = _aligned(2, classes, n // (2 * classes) + 1, (j + 1) * TILE)
        other, weight = (second.panel(j), 1.0) if second else (own, 0.0)
        _set_aside(own, other, weight, waiting, slots, j)
        _fold(own, other, weight, waiting, slots[j], halves)
        free += slots[j, : j + 1].tolist()
        if n <= LONGEST_DIRECT:
            yield (_fourier_matrices(n) @ halves).reshape(2, -1, halves.shape[3])
        else:
            even, odd = np.fft.rfft(halves[:, 0], n, axis=1)
            yield np.ascontiguousarray([even.real, odd.imag])


def _classes(n: int) -> int:
    """For an even n, even and odd frequencies are transformed apart, at half the cost."""
    return 2 if n % 2 == 0 and n <= LONGEST_DIRECT else 1


def _order(n: int) -> Array:
    """The k of each row of a strip. The last may be one too many."""
    classes = _classes(n)
    return np.arange(classes * (n // (2 * classes) + 1)).reshape(-1, classes).T


@lru_cache(maxsize=4)
def _fourier_matrices(n: int) -> Array:
    order = _order(n)
    angles = order[:, :, None] * np.arange(order.shape[1]) % n * (2 * np.pi / n)
    return np.stack([np.cos(angles), -np.sin(angles)])


def _by_frequency(rows: Array, n: int) -> Array:
    return rows[np.argsort(_order(n).ravel())[: n // 2 + 1]]


@inline
def _gap(own: Array, other: Array, weight: float, start: int) -> float:
    return fma(-weight, load(other, start), load(own, start))


@kernel
def _set_aside(
    own: Array, other: Array, weight: float, waiting: Array, slots: Array, j: int
) -> None:
    """Keep the transposes of panel j's tiles from the diagonal down."""
    for first in range(0, len(own), 8):  # both reads and writes then run on for a while
        for i in range(j, len(slots)):
            for h in range(first, min(first + 8, len(own))):
                tile = waiting[slots[i, j], h]
                for start in packs(TILE):
                    store(tile, start, _gap(own[h], other[h], weight, i * TILE + start))
                transpose(tile)


@inline
def _symmetric_and_skew(
    own: Array, other: Array, weight: float, mirror: Array, h: int, at: int
) -> tuple[float, float]:
    """A pack of Sₕ + Sₙ₋ₕ and of Aₕ - Aₙ₋ₕ, where S = T + T' and A = T - T'."""
    back = len(own) - h if h else 0
    twice = 0.0 if back == h else 1.0
    start = at & (TILE - 1)
    a, b = _gap(own[h], other[h], weight, at), load(mirror[h], start)  # Tₕ and Tₕ'
    c, d = _gap(own[back], other[back], weight, at), load(mirror[back], start)  # and at n - h
    return fma(twice, c + d, a + b), fma(twice, d - c, a - b)


@kernel
def _fold(
    own: Array, other: Array, weight: float, waiting: Array, slots: Array, halves: Array
) -> None:
    """What is to be transformed. With two classes, h and n/2 - h are added and subtracted."""
    for h in range(halves.shape[2]):
        partner = len(own) // 2 - h
        twice = 0.0 if partner == h else 1.0
        for at in packs(halves.shape[3]):
            mirror = waiting[slots[at // TILE]]
            even, odd = _symmetric_and_skew(own, other, weight, mirror, h, at)
            if halves.shape[1] == 2:
                far_even, far_odd = _symmetric_and_skew(own, other, weight, mirror, partner, at)
                store(halves[0, 1, h], at, fma(-twice, far_even, even))
                store(halves[1, 1, h], at, fma(twice, far_odd, odd))
                even = fma(twice, far_even, even)
                odd = fma(-twice, far_odd, odd)
            store(halves[0, 0, h], at, even)
            store(halves[1, 0, h], at, odd)


def largest_row_sums(first: Wrapped, second: Wrapped | None) -> Array:
    """‖f - g‖∞ at 2πk/n for k = 0..n/2; without `second`, ‖f‖∞."""
    sums = np.zeros((_order(first.n).size, first.size))
    for strip in _strips(first, second):
        _add_sizes(strip, sums)
    return _by_frequency(sums.max(axis=1), first.n)


@kernel
def _add_sizes(strip: Array, sums: Array) -> None:
    """Above the diagonal tile, an entry counts for its own row and for its mirror image's."""
    rows = strip.shape[2] // LANES
    for k in range(len(sums)):
        columns = splat(0.0)
        for i in range(rows):
            real = load(strip[0, k], i * LANES)
            imag = load(strip[1, k], i * LANES)
            size = root(fma(real, real, imag * imag))
            columns = columns + size
            if i < rows - LANES:
                sums[k, i] += total(size)
        store(sums[k], rows - LANES, columns)


def matrices(first: Wrapped, second: Wrapped | None) -> Array:
    """f - g at 2πk/n for k = 0..n/2, in full; without `second`, f."""
    out = np.empty((first.n // 2 + 1, first.size, first.size), complex)
    for real, imag in _strips(first, second):
        strip = _by_frequency(real + 1j * imag, first.n).reshape(len(out), -1, LANES)
        stop = strip.shape[1]
        out[:, stop - LANES : stop, :stop] = strip.conj().transpose(0, 2, 1)
        out[:, :stop, stop - LANES : stop] = strip
    return out[:, : first.d, : first.d]
