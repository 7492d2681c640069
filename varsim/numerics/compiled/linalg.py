"""Linear algebra on padded rows. `width` counts the live entries; the rest of a pack is zero."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numba.extending import get_cython_function_address

from varsim.numerics import Array
from varsim.numerics.compiled.jit import inline
from varsim.numerics.compiled.simd import (
    LANES,
    RUN,
    call_gemm,
    fma,
    fma_singles,
    load,
    lower_half,
    magnitude,
    packs,
    splat,
    store,
    total,
    upper_half,
)


@inline
def fill(out: Array, value: float, width: int) -> None:
    for j in packs(width):
        store(out, j, value)


@inline
def assign(out: Array, factor: float, x: Array, width: int) -> None:
    """out = factor * x."""
    for j in packs(width):
        store(out, j, factor * load(x, j))


@inline
def add(out: Array, factor: float, x: Array, width: int) -> None:
    """out += factor * x."""
    for j in packs(width):
        store(out, j, fma(factor, load(x, j), load(out, j)))


@inline
def dot(x: Array, y: Array, width: int) -> float:
    sums = splat(0.0)
    for j in packs(width):
        sums = fma(load(x, j), load(y, j), sums)
    return total(sums)


@inline
def norm1(x: Array, width: int) -> float:
    sums = splat(0.0)
    for j in packs(width):
        sums = sums + magnitude(load(x, j))
    return total(sums)


@inline
def add_rows(
    out: Array, factor: float, weights: Array, matrix: Array, rows: Array, count: int, width: int
) -> None:
    """out += factor * sum over i < count of weights[i] * matrix[rows[i]].

    The sums stay in registers: four packs at a time, then what is left in twos and ones.
    """
    j = 0
    while j + 3 * LANES < width:
        k, m, n = j + LANES, j + 2 * LANES, j + 3 * LANES
        a, b, c, d = load(out, j), load(out, k), load(out, m), load(out, n)
        for i in range(count):
            row, weight = matrix[rows[i]], factor * weights[i]
            a, b = fma(weight, load(row, j), a), fma(weight, load(row, k), b)
            c, d = fma(weight, load(row, m), c), fma(weight, load(row, n), d)
        store(out, j, a)
        store(out, k, b)
        store(out, m, c)
        store(out, n, d)
        j += 4 * LANES
    while j < width:
        k = j + LANES if j + LANES < width else j
        a, b = load(out, j), load(out, k)
        for i in range(count):
            row, weight = matrix[rows[i]], factor * weights[i]
            a, b = fma(weight, load(row, j), a), fma(weight, load(row, k), b)
        store(out, j, a)
        store(out, k, b)
        j += 2 * LANES


@inline
def add_rows_roughly(
    out: Array, weights: Array, matrix: Array, rows: Array, count: int, width: int
) -> None:
    """`add_rows` for float32 weights and `padded_singles`: half the memory, good to 1e-7."""
    j = 0
    while j + 64 < width:
        _add_run(out, weights, matrix, rows, count, width, j, True)
        j += RUN
    if j < width:
        _add_run(out, weights, matrix, rows, count, width, j, False)


@inline
def _add_run(
    out: Array, x: Array, matrix: Array, rows: Array, count: int, width: int, j: int, long: bool
) -> None:
    """64 columns from j, or 112 if `long`, with the sums in registers."""
    a = b = c = d = e = f = g = splat(0.0)
    for i in range(count):
        row = matrix[rows[i]]
        a, b = fma_singles(x, i, row, j, a), fma_singles(x, i, row, j + 16, b)
        c, d = fma_singles(x, i, row, j + 32, c), fma_singles(x, i, row, j + 48, d)
        if long:
            e, f = fma_singles(x, i, row, j + 64, e), fma_singles(x, i, row, j + 80, f)
            g = fma_singles(x, i, row, j + 96, g)
    _add_singles(out, j, a, width)
    _add_singles(out, j + 16, b, width)
    _add_singles(out, j + 32, c, width)
    _add_singles(out, j + 48, d, width)
    if long:
        _add_singles(out, j + 64, e, width)
        _add_singles(out, j + 80, f, width)
        _add_singles(out, j + 96, g, width)


@inline
def _add_singles(out: Array, start: int, singles: float, width: int) -> None:
    if start < width:
        store(out, start, load(out, start) + lower_half(singles))
    if start + LANES < width:
        store(out, start + LANES, load(out, start + LANES) + upper_half(singles))


@inline
def add_outer(matrix: Array, factor: float, x: Array, y: Array, height: int, width: int) -> None:
    """matrix += factor * x y', four rows a pass. The matrix is padded in height too."""
    for i in range(0, height, 4):
        a, b, c, d = matrix[i], matrix[i + 1], matrix[i + 2], matrix[i + 3]
        xa, xb, xc, xd = factor * x[i], factor * x[i + 1], factor * x[i + 2], factor * x[i + 3]
        for j in packs(width):
            pack = load(y, j)
            store(a, j, fma(xa, pack, load(a, j)))
            store(b, j, fma(xb, pack, load(b, j)))
            store(c, j, fma(xc, pack, load(c, j)))
            store(d, j, fma(xd, pack, load(d, j)))


@inline
def multiply(out: Array, matrix: Array, x: Array, height: int, width: int) -> None:
    """out = matrix x, four rows a pass. The matrix is padded in height too."""
    for i in range(0, height, 4):
        a = b = c = d = splat(0.0)
        for j in packs(width):
            pack = load(x, j)
            a, b = fma(load(matrix[i], j), pack, a), fma(load(matrix[i + 1], j), pack, b)
            c, d = fma(load(matrix[i + 2], j), pack, c), fma(load(matrix[i + 3], j), pack, d)
        out[i], out[i + 1], out[i + 2], out[i + 3] = total(a), total(b), total(c), total(d)


class Blas(NamedTuple):
    gemm: int  # its address in this process
    sizes: Array
    scalars: Array

    @classmethod
    def new(cls) -> "Blas":
        return cls(_gemm_address(), np.full(4, ord("N"), np.int32), np.array([1.0, 0.0]))


@cache
def _gemm_address() -> int:
    return get_cython_function_address("scipy.linalg.cython_blas", "dgemm")


@inline
def product(blas: Blas, out: Array, a: Array, b: Array) -> None:
    """out = ab."""
    blas.sizes[0], blas.sizes[1], blas.sizes[2] = b.shape[1], len(a), len(b)
    call_gemm(blas.gemm, blas.sizes, blas.scalars, a, b, out)
