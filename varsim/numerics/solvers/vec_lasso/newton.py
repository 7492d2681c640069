"""A Newton step for Vec-Lasso on its present support.

With the support and its signs fixed, the objective is a quadratic whose Hessian H is the support's
block of Ω ⊗ G. Conjugate gradients solve Hs = g, preconditioned by the inverses that the equations
already keep. A product with H touches the support only, so it costs a fraction of a sweep.
Coefficients that the step would take past zero stop there, and the next sweep drops them.
"""

from typing import NamedTuple

import numpy as np

from varsim.numerics import Array
from varsim.numerics.compiled import inline, kernel
from varsim.numerics.compiled.linalg import add, add_rows, assign, dot, fill
from varsim.numerics.compiled.simd import (
    LANES,
    load,
    packs,
    padded,
    padded_zeros,
    splat,
    store,
    transpose,
)
from varsim.numerics.solvers.basis import Basis
from varsim.numerics.solvers.vec_lasso.system import System, bounds_of, publish

MAX_ITERATIONS = 1000  # a step that is cut short still descends, and the sweeps go on from it
HALVINGS = 8  # of a step that does not descend once it is clipped; then it is given up


class Newton(NamedTuple):
    omega: Array
    counting: Array
    spread: Array  # (m, P): Gv for each equation's row of a vector v,
    flipped: Array  # and its transpose
    tile: Array
    # Vectors on the support, with a row for each equation.
    gap: Array  # g
    step: Array
    remainder: Array
    direction: Array
    product: Array

    @classmethod
    def of(cls, omega: Array, regressors: int, basis: Basis) -> "Newton":
        m = len(omega)
        spread = padded_zeros(m, regressors)
        flipped = padded_zeros(spread.shape[1], m)
        tile = padded_zeros(LANES * LANES)
        vectors = padded_zeros(5, m, len(basis.counting))
        return cls._make([padded(omega), basis.counting, spread, flipped, tile, *vectors])


@kernel
def newton_step(system: System, work: Newton, lam: float, reduction: float) -> None:
    """Shrink g by the factor `reduction`, or to a small fraction of the certificate's tolerance."""
    enough = _find_gap(system, work, lam)
    _conjugate_gradients(system, work, reduction, enough)
    for halving in range(HALVINGS):
        clipped = _clip(system, work, 0.5**halving)
        if clipped:
            _times_hessian(system, work, work.direction)
        fall = _inner(system, work.direction, work.gap)
        if not clipped or fall > _inner(system, work.direction, work.product) / 2:
            if fall > 0:
                _take_step(system, work)
            return


@inline
def _take_step(system: System, work: Newton) -> None:
    for j in range(len(system.counts)):
        add(bounds_of(system, j).multiplier, 1.0, work.direction[j], system.counts[j])
        publish(system, j)


@inline
def _couple(system: System, work: Newton, rows: Array, out: Array) -> None:
    """out = Ω rows, on the support."""
    m = len(rows)
    for first in packs(m):
        for k in packs(rows.shape[1]):
            for i in range(LANES):
                pack = load(rows[first + i], k) if first + i < m else splat(0.0)
                store(work.tile, i * LANES, pack)
            transpose(work.tile)
            for i in range(LANES):
                store(work.flipped[k + i], first, load(work.tile, i * LANES))
    for j in range(m):
        fill(out[j], 0.0, system.counts[j])
        for i in range(system.counts[j]):
            out[j, i] = dot(work.omega[j], work.flipped[system.which[j, i]], m)


@inline
def _times_hessian(system: System, work: Newton, vector: Array) -> None:
    for j in range(len(vector)):
        row = work.spread[j]
        count = system.counts[j]
        fill(row, 0.0, len(row))
        add_rows(row, 1.0, vector[j], system.gram, system.which[j], count, len(row))
    _couple(system, work, work.spread, work.product)


@inline
def _find_gap(system: System, work: Newton, lam: float) -> float:
    """g = Ω(C - BG) - λ w sign(B). Returns the squared length at which it no longer matters."""
    _couple(system, work, system.residual, work.gap)
    least = np.inf
    for j in range(len(work.gap)):
        active = bounds_of(system, j)
        own = work.omega[j, j]
        for i in range(system.counts[j]):
            penalty = lam * own * active.width[active.which[i]]
            work.gap[j, i] -= active.sign[i] * penalty
            least = min(least, penalty**2 / own)
    return 1e-18 * least


@inline
def _inner(system: System, first: Array, second: Array) -> float:
    total = 0.0
    for j in range(len(first)):
        total += dot(first[j], second[j], system.counts[j])
    return total


@inline
def _precondition(system: System, work: Newton) -> float:
    """product = the remainder over H's diagonal blocks. Returns the remainder's squared length."""
    for j in range(len(work.product)):
        count = system.counts[j]
        out = work.product[j]
        scale = 1 / work.omega[j, j]
        fill(out, 0.0, count)
        add_rows(out, scale, work.remainder[j], system.inverse[j], work.counting, count, count)
    return _inner(system, work.remainder, work.product)


@inline
def _conjugate_gradients(system: System, work: Newton, reduction: float, enough: float) -> None:
    counts = system.counts
    previous = np.inf
    for j in range(len(counts)):
        fill(work.step[j], 0.0, counts[j])
        fill(work.direction[j], 0.0, counts[j])
        assign(work.remainder[j], 1.0, work.gap[j], counts[j])
    length = _precondition(system, work)
    enough = max(enough, reduction**2 * length)
    for _ in range(MAX_ITERATIONS):
        if not length > enough:
            return
        for j in range(len(counts)):
            assign(work.direction[j], length / previous, work.direction[j], counts[j])
            add(work.direction[j], 1.0, work.product[j], counts[j])
        _times_hessian(system, work, work.direction)
        curvature = _inner(system, work.direction, work.product)
        if not curvature > 0:
            return
        for j in range(len(counts)):
            add(work.step[j], length / curvature, work.direction[j], counts[j])
            add(work.remainder[j], -length / curvature, work.product[j], counts[j])
        previous = length
        length = _precondition(system, work)


@inline
def _clip(system: System, work: Newton, fraction: float) -> bool:
    """direction = a fraction of the step, stopped at zero. Returns whether any entry was."""
    clipped = False
    for j in range(len(work.step)):
        active = bounds_of(system, j)
        move = work.direction[j]
        assign(move, fraction, work.step[j], system.counts[j])
        for i in range(system.counts[j]):
            if active.sign[i] * (active.multiplier[i] + move[i]) < 0:
                move[i] = -active.multiplier[i]
                clipped = True
    return clipped
