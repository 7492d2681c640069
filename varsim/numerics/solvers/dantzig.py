"""The Dantzig selector by a parametric dual simplex: min Σ w|b| subject to |c - Gb| <= λ.

Its dual is max c'z - λ Σ|z| subject to |Gz| <= w. A basis is k tight constraints I, where z is
non-zero, and a support J of k coefficients, where |Gz| = w. As λ falls, b moves linearly until a
constraint becomes tight or a coefficient reaches zero. Then z moves until a coefficient joins
J or a constraint leaves I. Only the k x k inverse of G[I, J] is kept. At every grid point, both
programs' feasibility and complementary slackness are checked from scratch.
"""

from typing import NamedTuple

import numpy as np

from varsim.numerics import Array
from varsim.numerics.compiled import inline, kernel
from varsim.numerics.compiled.linalg import add, add_outer, add_rows, assign, dot, fill, norm1
from varsim.numerics.compiled.simd import padded
from varsim.numerics.solvers import basis as bs
from varsim.numerics.solvers import bounds as bd
from varsim.numerics.solvers.basis import Basis
from varsim.numerics.solvers.bounds import Bounds
from varsim.numerics.solvers.fallback import dantzig_by_highs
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

SMALLEST_PIVOT = 1e-11  # relative to the dual direction


class Simplex(NamedTuple):
    gram: Gram
    tight: Bounds  # level c - Gb, multipliers z
    support: Bounds  # level Gz, multipliers b
    basis: Basis


def dantzig_paths(
    moments: Moments,
    grid: Array,
    weights: Array | None = None,
    max_size: int | None = None,
    threads: int = 1,
    early_stop: EarlyStop | None = None,
) -> Paths:
    """One Dantzig path for each row of `moments.cross`; the arguments are `lasso_paths`'s.

    A path also ends where the constraints become infeasible, which needs c outside G's range.
    """
    rows = Rows.of(moments, weights, max_size, early_stop)
    size = len(moments.gram)
    paths = Paths.empty(moments, grid, rows.max_size)
    slack = padded(1 / moments.norms, fill=1.0)

    def trace(first: int, stop: int, stuck: Array) -> None:
        simplex = Simplex(
            moments.new_gram(), new_bounds(size), new_bounds(size), new_basis(moments)
        )
        _trace(rows, paths, simplex, slack, first, stop, stuck)

    def fall_back(row: int, lam: float) -> Array | None:
        cross = rows.cross[row, :size]
        width = rows.width[row, :size]
        return dantzig_by_highs(rows.gram[:, :size], cross, width, lam * slack[:size])

    return trace_rows(rows, paths, trace, fall_back, threads)


@kernel
def _trace(
    rows: Rows, paths: Paths, lp: Simplex, slack: Array, first: int, stop: int, stuck: Array
) -> None:
    for row in range(first, stop):
        for rough in (True, False):
            own = Simplex(with_roughness(lp.gram, rough), lp.tight, lp.support, lp.basis)
            count = _follow(rows, paths, own, slack, row)
            stuck[row] = count < 0
            bs.clear(lp.basis, len(lp.basis.inverse) if count < 0 else count + 1)
            if count >= 0:
                break


@inline
def _follow(rows: Rows, paths: Paths, lp: Simplex, slack: Array, row: int) -> int:
    """Trace one path. Returns the size of its last basis, or -1 at a point not certified."""
    cross = rows.cross[row]
    count = 0
    restart(rows, paths, row)
    bd.reset(lp.support, rows.width[row])
    lam, size = bd.start(lp.tight, cross, slack)
    for target in paths.grid[row]:
        if target < lam:
            count = _advance(lp, count, lam, target, size)
            lam = target
            if count < 0 or not _certify(lp, cross, count, lam, size):
                return -1
        if not record(rows, paths, row, lp.support, count, lp.tight.level):
            break
    return count


@inline
def _advance(lp: Simplex, count: int, lam: float, end: float, size: float) -> int:
    """Lower λ to `end`. Returns the size of the new basis, or -1 if there is no way on."""
    tight = lp.tight
    support = lp.support
    noise = 0.5 * bd.ROUNDING * size
    for _ in range(bd.step_limit(tight, lp.gram.rough)):
        span = lam - end
        hit, constraint = bd.first_hit(tight, lam, end, span, noise)
        zero, position = bd.first_zero(support, count, noise / span)
        time = min(hit, zero, span)
        arrival = tight.level[constraint] + span * tight.rate[constraint]
        add(support.multiplier, time, support.slope, count)
        add(tight.level, time, tight.rate, len(tight.level))
        if time == span:
            return count
        lam -= time
        if zero <= hit:
            excess = _aim_at_dropping(lp, count, position)
        else:
            excess = _aim_at_tightening(lp, count, constraint, np.sign(arrival))
            position = -1
        count = _pivot(lp, count, position, excess)
        if count < 0 or count == len(lp.basis.counting):
            break
        _find_rate(lp, count)
    return -1


@inline
def _steer(lp: Simplex, count: int) -> None:
    """Find the derivatives of b and c - Gb as λ falls."""
    fill(lp.tight.rate, 0.0, len(lp.tight.rate))
    bs.gather_gaps(lp.basis, lp.tight, lp.tight.rate, count, -1.0)
    bs.solve(lp.basis, lp.support.slope, count)
    _find_rate(lp, count)


@inline
def _find_rate(lp: Simplex, count: int) -> None:
    fill(lp.tight.rate, 0.0, len(lp.tight.rate))
    add_product(lp.tight.rate, lp.gram, -1.0, lp.support.slope, lp.support.which, count)


@inline
def _aim_at_tightening(lp: Simplex, count: int, constraint: int, sign: float) -> float:
    """The direction of z that gives a new constraint weight and keeps Gz fixed on J.

    Returns how far b's present slope is from keeping that constraint tight.
    """
    bs.gather(lp.basis, lp.gram.exact[constraint], lp.support.which, count)
    bs.solve_transposed(lp.basis, lp.basis.y, count)
    lp.basis.y[count] = -1.0
    assign(lp.tight.slope, -sign, lp.basis.y, count + 1)
    bd.tighten(lp.tight, count, constraint, sign)
    return dot(lp.basis.given, lp.support.slope, count) - sign * lp.tight.width[constraint]


@inline
def _aim_at_dropping(lp: Simplex, count: int, position: int) -> float:
    """The direction of z that loosens one coefficient's bound and keeps the rest of J's.

    Returns that coefficient's slope.
    """
    bs.take_column(lp.basis, position, count)
    assign(lp.tight.slope, -lp.support.sign[position], lp.basis.y, count)
    column = lp.support.which[position]
    lp.support.watched[column] = lp.support.width[column]  # it may come back with the other sign
    return lp.support.slope[position]


@inline
def _pivot(lp: Simplex, count: int, dropped: int, excess: float) -> int:
    """Move z as far as it stays feasible, and change the basis to match.

    `dropped` is the position of the coefficient that reached zero, or -1 if a constraint was
    appended instead. Each of the four outcomes is one rank-one update and some deletions. The
    same update takes the `excess` off b's slope.
    """
    tight = lp.tight
    support = lp.support
    basis = lp.basis
    size = len(lp.tight.rate)
    height = count + 1 if dropped < 0 else count
    fill(support.rate, 0.0, size)
    add_product(support.rate, lp.gram, 1.0, tight.slope, tight.which, height)
    noise = SMALLEST_PIVOT * norm1(tight.slope, height)
    hit, column = bd.first_hit_fixed(support, noise)
    zero, loosened = bd.first_zero(tight, height, noise)
    time = min(hit, zero)
    if not time < np.inf:
        return -1
    add(tight.multiplier, time, tight.slope, height)
    add(support.level, time, support.rate, size)
    if hit < zero:
        width = count + 1
        pivot = _append_coefficient(lp, count, column, height)
    else:
        width = count
        pivot = basis.y[loosened]
        assign(basis.x, 1.0, basis.inverse[loosened], count)
    add_outer(basis.inverse, -1 / pivot, basis.y, basis.x, height, width)
    add(support.slope, -excess / pivot, basis.x, width)
    if not hit < zero:
        height -= 1
        bs.drop_row(basis, loosened, height, width)
        bd.release(tight, loosened, height)
    if dropped >= 0:
        bs.drop_column(basis, dropped, width - 1, height)
        support.slope[dropped] = support.slope[width - 1]
        bd.release(support, dropped, width - 1)
    return height


@inline
def _append_coefficient(lp: Simplex, count: int, column: int, height: int) -> float:
    """Add a column to J and set x = (G[I, J]⁻¹ G[I, column], -1). Returns the pivot."""
    bs.gather(lp.basis, lp.gram.exact[column], lp.tight.which, height)
    bs.solve(lp.basis, lp.basis.x, count)
    lp.basis.x[count] = -1.0
    bd.tighten(lp.support, count, column, np.sign(lp.support.rate[column]))
    return dot(lp.basis.y, lp.basis.given, height)


@inline
def _certify(lp: Simplex, cross: Array, count: int, lam: float, size: float) -> bool:
    """Check optimality on fresh products; if rounding has built up, remove it and retry."""
    tight = lp.tight
    support = lp.support
    basis = lp.basis
    gram = lp.gram.exact
    if lp.gram.rough:
        bs.settle(basis, tight, cross, support.multiplier, count, lam)
        for i in range(count):
            basis.given[i] = support.sign[i] * support.width[support.which[i]]
        bs.solve_transposed(basis, tight.multiplier, count)
    for attempt in range(bd.ATTEMPTS):
        gradient(tight.level, gram, cross, support, count)
        fill(support.level, 0.0, len(cross))
        add_rows(support.level, 1.0, tight.multiplier, gram, tight.which, count, len(cross))
        primal = rounding(size, support.multiplier, count)
        dual = rounding(0.0, tight.multiplier, count)
        feasible = bd.holds(tight, tight.level, count, lam, primal, dual)
        if feasible and bd.holds(support, support.level, count, 1.0, dual, primal):
            return True
        if attempt == 0:
            bs.refresh(basis, gram, tight.which, support.which, count)
            _steer(lp, count)
        bs.correct(basis, tight, support.multiplier, count, lam)
        bs.gather_gaps(basis, support, support.level, count, 1.0)
        bs.solve_transposed(basis, basis.y, count)
        add(tight.multiplier, -1.0, basis.y, count)
    return False
