"""The lasso by homotopy: min ½ b'Gb - c'b + λ Σ w|b| for every λ.

b is optimal when the gradient r = c - Gb has |r| <= λw, with r = λw sign(b) on the support A.
While A stays the same, b is linear in λ and c. The path is followed from one change of A to
the next, and the optimality conditions are checked from scratch at every grid point.
"""

import numpy as np

from varsim.numerics import Array
from varsim.numerics.compiled import inline, kernel
from varsim.numerics.compiled.linalg import add, add_outer, assign, dot
from varsim.numerics.compiled.simd import padded_zeros
from varsim.numerics.solvers import basis as bs
from varsim.numerics.solvers import bounds as bd
from varsim.numerics.solvers.basis import Basis
from varsim.numerics.solvers.bounds import Bounds
from varsim.numerics.solvers.fallback import lasso_by_nnls
from varsim.numerics.solvers.moments import Gram, Moments, add_product, with_roughness
from varsim.numerics.solvers.paths import (
    Paths,
    Rows,
    gradient,
    new_basis,
    new_bounds,
    record,
    restart,
    rounding,
    trace_rows,
)
from varsim.numerics.solvers.stopping import EarlyStop

COLLINEAR = 1e-10  # a column with less variance than this outside the support's span stays out


def lasso_paths(
    moments: Moments,
    grid: Array,
    weights: Array | None = None,
    max_size: int | None = None,
    threads: int = 1,
    early_stop: EarlyStop | None = None,
) -> Paths:
    """One lasso path for each row of `moments.cross`.

    `grid` is (L,) or (m, L), positive and falling; `weights` is (m, P). A path ends before the
    first grid point with more than `max_size` non-zeros, or at the `early_stop`.
    """
    rows = Rows.of(moments, weights, max_size, early_stop)
    size = len(moments.gram)
    paths = Paths.empty(moments, grid, rows.max_size)

    def trace(first: int, stop: int, stuck: Array) -> None:
        work = moments.new_gram(), new_bounds(size), new_basis(moments), padded_zeros(size)
        _trace(rows, paths, *work, first, stop, stuck)

    def fall_back(row: int, lam: float) -> Array:
        penalty = lam * rows.width[row, :size]
        return lasso_by_nnls(rows.gram[:, :size], rows.cross[row, :size], penalty)

    return trace_rows(rows, paths, trace, fall_back, threads)


@kernel
def _trace(
    rows: Rows,
    paths: Paths,
    gram: Gram,
    active: Bounds,
    basis: Basis,
    still: Array,
    first: int,
    stop: int,
    stuck: Array,
) -> None:
    for row in range(first, stop):
        for rough in (True, False):
            count = _follow(rows, paths, with_roughness(gram, rough), active, basis, still, row)
            stuck[row] = count < 0
            bs.clear(basis, len(basis.inverse) if count < 0 else count + 1)
            if count >= 0:
                break


@inline
def _follow(
    rows: Rows, paths: Paths, gram: Gram, active: Bounds, basis: Basis, still: Array, row: int
) -> int:
    """Trace one path. Returns the size of its last support, or -1 at a point not certified."""
    cross = rows.cross[row]
    count = 0
    restart(rows, paths, row)
    lam, size = bd.start(active, cross, rows.width[row])
    for target in paths.grid[row]:
        if target < lam:
            count = advance(gram, active, basis, count, still, lam, target, 1.0, size)
            lam = target
            if count < 0 or not _certify(gram, cross, active, basis, count, lam, size):
                return -1
        if not record(rows, paths, row, active, count, active.level):
            break
    return count


@inline
def steer(gram: Gram, active: Bounds, basis: Basis, count: int, shift: Array, fall: float) -> None:
    """Find b's and r's derivatives when, per unit of time, c gains `shift` and λ loses `fall`."""
    bs.gather_gaps(basis, active, shift, count, -fall)
    bs.solve(basis, active.slope, count)
    _find_rate(gram, active, count, shift)


@inline
def _find_rate(gram: Gram, active: Bounds, count: int, shift: Array) -> None:
    assign(active.rate, 1.0, shift, len(shift))
    add_product(active.rate, gram, -1.0, active.slope, active.which, count)


@inline
def advance(
    gram: Gram,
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
    for _ in range(bd.step_limit(active, gram.rough)):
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
            steer(gram, active, basis, count, shift, fall)
        else:
            sign = np.sign(arrival)
            wanted = shift[column] + fall * sign * active.width[column]
            count = _enter(gram.exact, active, basis, count, column, sign, wanted)
            _find_rate(gram, active, count, shift)
    return -1


@inline
def _enter(
    gram: Array, active: Bounds, basis: Basis, count: int, column: int, sign: float, wanted: float
) -> int:
    """Border the inverse with a new column, or set the column aside if the support spans it.

    The slope changes so that G slope is `wanted` in that column, and stays the same in the others.
    """
    bs.gather(basis, gram[column], active.which, count)
    bs.solve(basis, basis.x, count)
    pivot = gram[column, column] - dot(basis.x, basis.given, count)
    if not pivot > COLLINEAR or count + 1 == len(basis.counting):
        active.watched[column] = np.inf
        return count
    basis.x[count] = -1.0
    add(active.slope, (dot(basis.given, active.slope, count) - wanted) / pivot, basis.x, count + 1)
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
    gram: Gram, cross: Array, active: Bounds, basis: Basis, count: int, lam: float, size: float
) -> bool:
    """Check optimality on a fresh gradient; if rounding has built up, remove it and retry."""
    if gram.rough:
        bs.settle(basis, active, cross, active.multiplier, count, lam)
    for attempt in range(bd.ATTEMPTS):
        gradient(active.level, gram.exact, cross, active, count)
        noise = rounding(size, active.multiplier, count)
        if bd.holds(active, active.level, count, lam, noise, noise):
            return True
        if attempt == 0:
            bs.refresh(basis, gram.exact, active.which, active.which, count)
        bs.correct(basis, active, active.multiplier, count, lam)
    return False
