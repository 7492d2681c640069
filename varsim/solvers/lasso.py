"""The lasso by homotopy: min ½ b'Gb - c'b + λ Σ w|b| for every λ.

b is optimal when the gradient r = c - Gb has |r| <= λw, with r = λw sign(b) on the support A.
While A stays the same, b is linear in λ and c. The path is followed from one change of A to
the next, and the optimality conditions are checked from scratch at every grid point.
"""

import numpy as np

from varsim.arrays import Array
from varsim.compiled import inline, kernel
from varsim.compiled.linalg import add, add_outer, add_rows, assign, dot
from varsim.compiled.simd import padded_zeros
from varsim.solvers import basis as bs
from varsim.solvers import bounds as bd
from varsim.solvers.basis import Basis
from varsim.solvers.bounds import Bounds
from varsim.solvers.paths import (
    Moments,
    Paths,
    Rows,
    gradient,
    new_basis,
    new_bounds,
    record,
    rounding,
    trace_rows,
)
from varsim.solvers.rescue import lasso_by_nnls

COLLINEAR = 1e-10  # a column with less variance than this outside the support's span stays out


def lasso_paths(
    moments: Moments,
    grid: Array,
    weights: Array | None = None,
    max_size: int | None = None,
    threads: int = 1,
) -> Paths:
    """One lasso path for each row of `moments.cross`.

    `grid` is (L,) or (m, L), positive and falling; `weights` is (m, P). A path ends before the
    first grid point with more than `max_size` non-zeros.
    """
    rows, size = Rows.of(moments, weights, max_size), len(moments.gram)
    paths = Paths.empty(moments, grid, rows.max_size)

    def trace(first: int, stride: int, stuck: Array) -> None:
        work = new_bounds(size), new_basis(moments), padded_zeros(size)
        _trace(rows, paths, *work, first, stride, stuck)

    def rescue(row: int, lam: float) -> Array:
        penalty = lam * rows.width[row, :size]
        return lasso_by_nnls(rows.gram[:, :size], rows.cross[row, :size], penalty)

    return trace_rows(rows, paths, trace, rescue, threads)


@kernel
def _trace(
    rows: Rows,
    paths: Paths,
    active: Bounds,
    basis: Basis,
    still: Array,
    first: int,
    stride: int,
    stuck: Array,
) -> None:
    for row in range(first, len(rows.cross), stride):
        cross, count = rows.cross[row], 0
        lam, size = bd.start(active, cross, rows.width[row])
        for target in paths.grid[row]:
            if target < lam:
                count = advance(rows.gram, active, basis, count, still, lam, target, 1.0, size)
                lam = target
                if count < 0 or not _certify(rows.gram, cross, active, basis, count, lam, size):
                    stuck[row] = True
                    break
            variance = rows.variance[row]
            if not record(paths, row, active, count, cross, active.level, variance, rows.max_size):
                break
        bs.clear(basis, len(basis.inverse) if stuck[row] else count + 1)


@inline
def steer(gram: Array, active: Bounds, basis: Basis, count: int, shift: Array, fall: float) -> None:
    """Find b's and r's derivatives when, per unit of time, c gains `shift` and λ loses `fall`."""
    bs.gather_gaps(basis, active, shift, count, -fall)
    bs.solve(basis, active.slope, count)
    assign(active.rate, 1.0, shift, len(shift))
    add_rows(active.rate, -1.0, active.slope, gram, active.which, count, len(shift))


@inline
def advance(
    gram: Array,
    active: Bounds,
    basis: Basis,
    count: int,
    shift: Array,
    lam: float,
    end: float,
    fall: float,
    size: float,
) -> int:
    """Follow the line set by `steer` until λ = end, or for one unit of time if λ stands still.

    Returns the size of the new support, or -1 if ties made it cycle.
    """
    span = (lam - end) / fall if fall != 0 else 1.0
    noise = 0.5 * bd.ROUNDING * size
    for _ in range(bd.step_limit(active)):
        enters, column = bd.first_hit(active, lam, end, span, noise)
        leaves, position = bd.first_zero(active, count, noise / span)
        time = min(enters, leaves, span)
        arrival = active.level[column] + span * active.rate[column]
        add(active.multiplier, time, active.slope, count)
        add(active.level, time, active.rate, len(shift))
        if time == span:
            return count
        span -= time
        lam = end + fall * span
        if leaves <= enters:
            count = _leave(active, basis, count, position)
        else:
            count = _enter(gram, active, basis, count, column, np.sign(arrival))
        steer(gram, active, basis, count, shift, fall)
    return -1


@inline
def _enter(gram: Array, active: Bounds, basis: Basis, count: int, column: int, sign: float) -> int:
    """Border the inverse with a new column, or set the column aside if the support spans it."""
    bs.gather(basis, gram[column], active.which, count)
    bs.solve(basis, basis.x, count)
    pivot = gram[column, column] - dot(basis.x, basis.given, count)
    if not pivot > COLLINEAR or count + 1 == len(basis.counting):
        active.watched[column] = np.inf
        return count
    basis.x[count] = -1.0
    add_outer(basis.inverse, 1 / pivot, basis.x, basis.x, count + 1, count + 1)
    bd.tighten(active, count, column, sign)
    return count + 1


@inline
def _leave(active: Bounds, basis: Basis, count: int, position: int) -> int:
    """Eliminate a column from the inverse. Columns set aside are watched again."""
    last = count - 1
    assign(basis.x, 1.0, basis.inverse[position], count)
    add_outer(basis.inverse, -1 / basis.x[position], basis.x, basis.x, count, count)
    bs.drop_row(basis, position, last, count)
    bs.drop_column(basis, position, last, last)
    bd.release(active, position, last)
    assign(active.watched, 1.0, active.width, len(active.width))
    for i in range(last):
        active.watched[active.which[i]] = np.inf
    return last


@inline
def _certify(
    gram: Array, cross: Array, active: Bounds, basis: Basis, count: int, lam: float, size: float
) -> bool:
    """Check optimality on a fresh gradient; if rounding has built up, remove it and retry."""
    for attempt in range(3):
        gradient(active.level, gram, cross, active, count)
        noise = rounding(size, active.multiplier, count)
        if bd.holds(active, active.level, count, lam, noise, noise):
            return True
        if attempt == 0:
            bs.refresh(basis, gram, active.which, active.which, count)
        bs.correct(basis, active, active.multiplier, count, lam)
    return False
