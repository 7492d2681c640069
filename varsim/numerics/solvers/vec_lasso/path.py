"""The lasso on a whole system: min ½ tr(Ω E'E)/N + λ Σ w|B| with E = Y - XB.

The Kronecker product of Ω and G is never formed. `descent` has the route to each solution.
"""

import numpy as np

from varsim.numerics import Array
from varsim.numerics.compiled import kernel
from varsim.numerics.solvers.moments import Moments
from varsim.numerics.solvers.paths import Paths
from varsim.numerics.solvers.stopping import EarlyStop, reached, value_at
from varsim.numerics.solvers.vec_lasso.descent import Descent
from varsim.progress import report

SLACK = 0.2  # of the stopping margin: how far a rough criterion may be from the exact one
SIZE_SLACK = 0.1  # how far a rough count of non-zeros may be from the exact one, as a share


def vec_lasso_path(
    moments: Moments,
    omega: Array,
    grid: Array,
    weights: Array | None = None,
    max_size: float | None = None,
    early_stop: EarlyStop | None = None,
) -> Paths:
    """The path over a falling `grid` (L,) for the weighting matrix Ω.

    It ends before the equations have more than `max_size` non-zeros on average, or at the
    `early_stop` of one stacked regression with the penalty λ/√m. Every row of the result's `mse` is
    tr(Ω E'E)/(Nm), which at a solution is (tr(Ω Y'Y)/N - Σ B∘Ωc - λ Σ w|B|)/m. If the coupling is
    strong, points that the stopping criterion cannot select are left empty, with an `mse` of NaN.
    """
    m, size = moments.cross.shape
    early_stop = early_stop or EarlyStop.none(1)
    penalty = moments.widths(weights)
    descent = Descent(moments, omega, penalty)
    budget = float(m * (size if max_size is None else max_size))
    _, cross = moments.scaled
    target = omega @ cross
    total = np.sum(omega * moments.response)

    empty = int(np.count_nonzero(grid >= descent.system.lam.max()))  # the points where B = 0
    paths = Paths.empty(moments, grid, moments.capacity)
    paths.length[:] = empty
    paths.mse[:, :empty] = total / m
    early_stop.best[:] = early_stop.rows * np.log(total / m) if empty and total > 0 else np.inf

    points = list(range(empty, len(grid)))
    if not descent.weak and len(early_stop.costs) == 1 and total > 0:
        points = _contenders(descent, omega, target, total, grid, points, budget, early_stop)
        early_stop = EarlyStop.none(1)
    for point in points:
        lam = float(grid[point])
        descent.solve(lam)
        if point > paths.length[0]:
            _skip_to(paths, point)
        coefs = descent.system.coefs
        if not _append(paths, coefs, target, penalty, lam, total, budget, early_stop):
            break
        report(point + 1, len(grid), "penalties")
    return paths


def _skip_to(paths: Paths, point: int) -> None:
    """Fill the path up to `point` with empty models that can never be selected."""
    start = paths.length[0]
    paths.offset[:, start : point + 1] = paths.offset[:, start, None]
    paths.mse[:, start:point] = np.nan
    paths.length[:] = point


def _contenders(
    descent: Descent,
    omega: Array,
    target: Array,
    total: float,
    grid: Array,
    points: list[int],
    budget: float,
    early_stop: EarlyStop,
) -> list[int]:
    """The points worth solving exactly: those that a rough pass finds near the best."""
    system = descent.system
    m = len(omega)
    values = {}
    for point in points:
        lam = float(grid[point])
        descent.approach(lam)
        size = int(np.count_nonzero(system.coefs))
        mse = (total - np.vdot(system.coefs, target + omega @ system.residual)) / m
        best_before = early_stop.best[0, 0]
        values[point], given_up = _judge(early_stop, point + 1, mse, size, lam / np.sqrt(m))
        if size > (1 - SIZE_SLACK) * budget:  # it may prove too large, so cannot count as the best
            early_stop.best[0, 0] = best_before
        if given_up or size > (1 + SIZE_SLACK) * budget:
            break
        report(point + 1, len(grid), "penalties")
    near = early_stop.best[0, 0] + SLACK * early_stop.margin
    return [point for point, value in values.items() if not value > near]


@kernel
def _judge(
    early_stop: EarlyStop, points: int, mse: float, size: int, lam: float
) -> tuple[float, bool]:
    return value_at(early_stop, 0, mse, size, lam), reached(early_stop, 0, points, mse, size, lam)


@kernel
def _append(
    paths: Paths,
    coefs: Array,
    target: Array,
    penalty: Array,
    lam: float,
    total: float,
    budget: float,
    early_stop: EarlyStop,
) -> bool:
    """Add the next point unless it has more non-zeros than the budget. Is the path to go on?"""
    m = len(coefs)
    point = paths.length[0]
    size = 0
    for j in range(m):
        end = paths.offset[j, point]
        for k in range(coefs.shape[1]):
            value = coefs[j, k]
            if value != 0:
                paths.column[j, end] = k
                paths.value[j, end] = value
                end += 1
                total -= value * target[j, k] + lam * abs(value) * penalty[j, k]
        paths.offset[j, point + 1] = end
        size += end - paths.offset[j, point]
    if size > budget:
        paths.offset[:, point + 1] = 0
        return False
    paths.length[:] = point + 1
    paths.mse[:, point] = total / m
    return not reached(early_stop, 0, point + 1, total / m, size, lam / np.sqrt(m))
