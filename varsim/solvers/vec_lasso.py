"""The lasso on a whole system: min ½ tr(Ω E'E)/N + λ Σ w|B| with E = Y - XB.

Block coordinate descent, one equation a block, never forming the Kronecker product of Ω and G.
With the others fixed, equation j is a lasso with weights w/Ωⱼⱼ and gradient Σᵢ (Ωⱼᵢ/Ωⱼⱼ) rᵢ,
where rᵢ = cᵢ - Gbᵢ. A homotopy from its last solution solves it exactly, so the number of
sweeps depends on Ω alone, and is one for a diagonal Ω. A sweep that finds every equation
optimal is the certificate.
"""

from typing import NamedTuple

import numpy as np

from varsim.arrays import Array
from varsim.compiled import inline, kernel
from varsim.compiled.linalg import add, add_rows, assign, fill
from varsim.compiled.simd import padded, padded_zeros
from varsim.solvers import basis as bs
from varsim.solvers import bounds as bd
from varsim.solvers.basis import Basis
from varsim.solvers.bounds import Bounds
from varsim.solvers.descent import CONVERGED, MOVING, STUCK, Descent
from varsim.solvers.lasso import advance, steer
from varsim.solvers.paths import Moments, Paths, Rows, gradient, new_basis, rounding


class System(NamedTuple):
    """The state of all equations. Each array has a row for each."""

    neighbours: Array  # the i with Ωⱼᵢ != 0,
    coupling: Array  # their Ωⱼᵢ/Ωⱼⱼ,
    degree: Array  # and how many they are
    residual: Array  # c - Gb
    seen: Array  # what the other equations take it to be; extrapolation sets this
    size: Array  # max |c|
    noise: Array  # the rounding error of `residual`
    lam: Array  # the λ of the last solution
    counts: Array  # its number of non-zeros
    vectors: Array  # its Bounds
    which: Array
    inverse: Array


def vec_lasso_path(
    moments: Moments,
    precision: Array,
    grid: Array,
    weights: Array | None = None,
    max_size: float | None = None,
) -> Paths:
    """The path over a falling `grid` (L,) for the weighting matrix Ω = `precision`.

    It ends before the equations have more than `max_size` non-zeros on average. Every row of the
    result's `mse` is tr(Ω E'E)/(Nm), which at a solution is (tr(Ω Y'Y)/N - Σ B∘Ωc - λ Σ w|B|)/m.
    """
    m, size = moments.cross.shape
    weights = np.ones((m, size)) if weights is None else weights
    rows = Rows.of(moments, weights / np.diag(precision)[:, None], None)
    paths = Paths.empty(moments, grid, moments.capacity)
    basis = new_basis(moments)
    system = _new_system(rows, precision, basis)
    scratch = padded_zeros(2, size)
    budget = m * (size if max_size is None else max_size)
    target, total = precision @ rows.cross, np.sum(precision * moments.response)
    penalty = moments.widths(weights)
    _start(rows, system, target / np.diag(precision)[:, None])
    coefs = padded_zeros(m, size)
    descent = Descent(rows, precision, coefs, system.residual, system.seen)

    def sweeps(lam: float, limit: int) -> int:
        return _sweeps(rows, system, basis, scratch, coefs, lam, limit)

    empty = int(np.count_nonzero(grid >= system.lam.max()))
    paths.length[:], paths.mse[:, :empty] = empty, total / m
    for point in range(empty, len(grid)):
        descent.solve(sweeps, grid[point])
        if not _append(paths, coefs, float(budget)):
            break
        explained = np.vdot(coefs, target) + grid[point] * np.vdot(np.abs(coefs), penalty)
        paths.mse[:, point] = (total - explained) / m
    return paths


def _new_system(rows: Rows, precision: Array, basis: Basis) -> System:
    m, size = len(precision), len(rows.gram)
    neighbours = np.argsort(precision == 0, axis=1, kind="stable")
    return System(
        neighbours=neighbours.astype(np.uint32),
        coupling=np.take_along_axis(precision, neighbours, 1) / np.diag(precision)[:, None],
        degree=np.count_nonzero(precision, axis=1),
        residual=padded(rows.cross[:, :size]),
        seen=padded(rows.cross[:, :size]),
        size=np.abs(rows.cross).max(axis=1),
        noise=np.zeros(m),
        lam=np.zeros(m),
        counts=np.zeros(m, np.int64),
        vectors=padded_zeros(m, bd.VECTORS, size),
        which=np.zeros((m, size + 1), np.uint32),
        inverse=padded_zeros(m, len(basis.inverse), len(basis.counting)),
    )


@kernel
def _start(rows: Rows, system: System, levels: Array) -> None:
    for j in range(len(levels)):
        v = system.vectors[j]
        active = Bounds(v[0], v[1], v[2], v[3], v[4], v[5], v[6], system.which[j])
        system.lam[j], _ = bd.start(active, levels[j], rows.width[j])
        system.noise[j] = bd.ROUNDING * system.size[j]


@kernel
def _append(paths: Paths, coefs: Array, budget: float) -> bool:
    """Add the next point of the path, unless it has more non-zeros than the budget."""
    size = 0
    for j in range(len(coefs)):
        for column in range(coefs.shape[1]):
            size += coefs[j, column] != 0
    if size > budget:
        return False
    for j in range(len(coefs)):
        end = paths.offset[j, paths.length[j]]
        for column in range(coefs.shape[1]):  # a zero is written too, and then overwritten
            paths.column[j, end], paths.value[j, end] = column, coefs[j, column]
            end += coefs[j, column] != 0
        paths.length[j] += 1
        paths.offset[j, paths.length[j]] = end
    return True


@kernel
def _sweeps(
    rows: Rows, system: System, shared: Basis, scratch: Array, coefs: Array, lam: float, limit: int
) -> int:
    """Sweep over the equations until all are optimal, or `limit` times."""
    level, shift = scratch[0], scratch[1]
    for _ in range(limit):
        status = CONVERGED
        for j in range(len(coefs)):
            v = system.vectors[j]
            active = Bounds(v[0], v[1], v[2], v[3], v[4], v[5], v[6], system.which[j])
            basis = Basis(system.inverse[j], shared.counting, shared.x, shared.y, shared.given)
            noise = _coupled_gradient(system, j, level)
            if not bd.holds(active, level, system.counts[j], lam, noise, noise):
                status = MOVING
                if not _solve_equation(rows, system, j, active, basis, level, shift, lam, noise):
                    return STUCK
                _publish(rows, system, j, active, coefs[j])
        if status == CONVERGED:
            return CONVERGED
    return MOVING


@inline
def _coupled_gradient(system: System, j: int, out: Array) -> float:
    """out = Σᵢ (Ωⱼᵢ/Ωⱼⱼ) rᵢ. Returns its rounding error."""
    coupling, neighbours, noise = system.coupling[j], system.neighbours[j], 0.0
    assign(system.seen[j], 1.0, system.residual[j], len(out))
    fill(out, 0.0, len(out))
    add_rows(out, 1.0, coupling, system.seen, neighbours, system.degree[j], len(out))
    for i in range(system.degree[j]):
        noise += abs(coupling[i]) * system.noise[neighbours[i]]
    return noise


@inline
def _solve_equation(
    rows: Rows,
    system: System,
    j: int,
    active: Bounds,
    basis: Basis,
    level: Array,
    shift: Array,
    lam: float,
    noise: float,
) -> bool:
    """Slide from the problem that b last solved to the one where its gradient is `level`.

    The start is put exactly on its tight bounds, so each call also removes the last one's error.
    """
    count, size = system.counts[j], noise / bd.ROUNDING
    for _ in range(3):
        was = max(system.lam[j], lam)
        for i in range(count):
            active.level[active.which[i]] = was * active.sign[i] * active.width[active.which[i]]
        assign(shift, 1.0, level, len(level))
        add(shift, -1.0, active.level, len(level))
        steer(rows.gram, active, basis, count, shift, was - lam)
        count = advance(rows.gram, active, basis, count, shift, was, lam, was - lam, size)
        system.counts[j], system.lam[j] = count, lam
        if count < 0 or bd.holds(active, active.level, count, lam, noise, noise):
            return count >= 0
        bs.refresh(basis, rows.gram, active.which, active.which, count)
        assign(level, 1.0, active.level, len(level))
    return False


@inline
def _publish(rows: Rows, system: System, j: int, active: Bounds, coefs: Array) -> None:
    """Write out equation j's coefficients and, from scratch, its residual gradient."""
    count = system.counts[j]
    gradient(system.residual[j], rows.gram, rows.cross[j], active, count)
    assign(system.seen[j], 1.0, system.residual[j], len(coefs))
    system.noise[j] = rounding(system.size[j], active.multiplier, count)
    fill(coefs, 0.0, len(coefs))
    for i in range(count):
        if active.sign[i] * active.multiplier[i] > system.noise[j]:
            coefs[active.which[i]] = active.multiplier[i]
