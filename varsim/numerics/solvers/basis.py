"""The inverse of a small block of the Gram matrix, kept current by rank-one updates.

With tight constraints I and support J, `inverse` is G[J, I]⁻¹: a row for each constraint, a
column for each coefficient, and zeros beyond. For the lasso I = J.
"""

from typing import NamedTuple

from varsim.numerics import Array
from varsim.numerics.compiled import inline
from varsim.numerics.compiled.linalg import add, add_outer, add_rows, assign, fill, multiply
from varsim.numerics.solvers.bounds import Bounds

SCRATCH = 3  # the float vectors in a Basis


class Basis(NamedTuple):
    inverse: Array
    counting: Array  # 0, 1, 2, ..., the largest possible support
    x: Array  # the next update is inverse += y x' / pivot
    y: Array
    given: Array  # the right-hand side of the next solve


@inline
def clear(basis: Basis, size: int) -> None:
    """Zero the leading block."""
    for i in range(size):
        fill(basis.inverse[i], 0.0, size)


@inline
def gather(basis: Basis, vector: Array, which: Array, count: int) -> None:
    """given = vector[which]."""
    fill(basis.given, 0.0, count + 1)
    for i in range(count):
        basis.given[i] = vector[which[i]]


@inline
def gather_gaps(basis: Basis, bounds: Bounds, level: Array, count: int, lam: float) -> None:
    """given = level - λ sign width on the tight bounds."""
    gather(basis, level, bounds.which, count)
    for i in range(count):
        basis.given[i] -= lam * bounds.sign[i] * bounds.width[bounds.which[i]]


@inline
def solve(basis: Basis, out: Array, count: int) -> None:
    """out = G[I, J]⁻¹ given."""
    fill(out, 0.0, count + 1)
    add_rows(out, 1.0, basis.given, basis.inverse, basis.counting, count, count)


@inline
def solve_transposed(basis: Basis, out: Array, count: int) -> None:
    """out = G[J, I]⁻¹ given."""
    fill(out, 0.0, count + 1)
    multiply(out, basis.inverse, basis.given, count, count)


@inline
def take_column(basis: Basis, position: int, count: int) -> None:
    """y = a column of the inverse."""
    fill(basis.y, 0.0, count + 1)
    for i in range(count):
        basis.y[i] = basis.inverse[i, position]


@inline
def drop_row(basis: Basis, position: int, last: int, width: int) -> None:
    assign(basis.inverse[position], 1.0, basis.inverse[last], width)
    fill(basis.inverse[last], 0.0, width)


@inline
def drop_column(basis: Basis, position: int, last: int, height: int) -> None:
    for i in range(height):
        basis.inverse[i, position] = basis.inverse[i, last]
        basis.inverse[i, last] = 0.0


@inline
def refresh(basis: Basis, gram: Array, tight: Array, support: Array, count: int) -> None:
    """Remove drift from the inverse, by exchanging each column of the block for itself.

    This is Gauss-Jordan elimination on a matrix close to the identity, so it needs no pivoting.
    """
    for position in range(count):
        gather(basis, gram[support[position]], tight, count)
        solve(basis, basis.x, count)
        take_column(basis, position, count)
        pivot = basis.x[position]
        basis.x[position] -= 1.0
        add_outer(basis.inverse, -1 / pivot, basis.y, basis.x, count, count)


@inline
def settle(basis: Basis, tight: Bounds, cross: Array, coefs: Array, count: int, lam: float) -> None:
    """The coefficients that meet the tight bounds, from scratch."""
    gather_gaps(basis, tight, cross, count, lam)
    solve(basis, coefs, count)


@inline
def correct(basis: Basis, tight: Bounds, coefs: Array, count: int, lam: float) -> None:
    """One Newton step on the coefficients, to meet the tight bounds exactly."""
    gather_gaps(basis, tight, tight.level, count, lam)
    solve(basis, basis.x, count)
    add(coefs, 1.0, basis.x, count)
