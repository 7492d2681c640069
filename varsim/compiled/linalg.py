"""Linear algebra on padded rows. `width` counts the live entries; the rest of a pack is zero."""

from varsim.compiled.jit import Array, inline
from varsim.compiled.simd import fma, load, magnitude, packs, splat, store, total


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
    """out += factor * sum over i < count of weights[i] * matrix[rows[i]], four rows a pass."""
    whole = count - count % 4
    for i in range(0, whole, 4):
        a, b = matrix[rows[i]], matrix[rows[i + 1]]
        c, d = matrix[rows[i + 2]], matrix[rows[i + 3]]
        wa, wb = factor * weights[i], factor * weights[i + 1]
        wc, wd = factor * weights[i + 2], factor * weights[i + 3]
        for j in packs(width):
            pair = fma(wb, load(b, j), fma(wa, load(a, j), load(out, j)))
            store(out, j, fma(wd, load(d, j), fma(wc, load(c, j), pair)))
    for i in range(whole, count):
        add(out, factor * weights[i], matrix[rows[i]], width)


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
