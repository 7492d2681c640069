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

MAX_ITERATIONS = 1000
HALVINGS = 8


class Newton(NamedTuple):
    precision: Array
    counting: Array
    spread: Array  # (m, P): Gv for each equation's part of a vector v,
    flipped: Array  # and its transpose
    tile: Array
    # Vectors on the support, with a row for each equation.
    gap: Array  # g
    step: Array
    remainder: Array
    direction: Array
    product: Array

    @classmethod
    def of(cls, precision: Array, regressors: int, basis: Basis) -> "Newton":
        m, counting = len(precision), basis.counting
        spread = padded_zeros(m, regressors)
        scratch = spread, padded_zeros(spread.shape[1], m), padded_zeros(LANES * LANES)
        return cls._make(
            [padded(precision), counting, *scratch, *padded_zeros(5, m, len(counting))]
        )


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
            for j in range(len(system.counts) if fall > 0 else 0):
                add(bounds_of(system, j).multiplier, 1.0, work.direction[j], system.counts[j])
                publish(system, j)
            return


@inline
def _couple(system: System, work: Newton, rows: Array, out: Array) -> None:
    """out = Ω rows, on the support."""
    m = len(rows)
    for first in packs(m):
        for k in packs(rows.shape[1]):
            for i in range(LANES):
                store(
                    work.tile, i * LANES, load(rows[first + i], k) if first + i < m else splat(0.0)
                )
            transpose(work.tile)
            for i in range(LANES):
                store(work.flipped[k + i], first, load(work.tile, i * LANES))
    for j in range(m):
        fill(out[j], 0.0, system.counts[j])
        for i in range(system.counts[j]):
            out[j, i] = dot(work.precision[j], work.flipped[system.which[j, i]], m)


@inline
def _times_hessian(system: System, work: Newton, vector: Array) -> None:
    for j in range(len(vector)):
        row, count = work.spread[j], system.counts[j]
        fill(row, 0.0, len(row))
        add_rows(row, 1.0, vector[j], system.gram, system.which[j], count, len(row))
    _couple(system, work, work.spread, work.product)


@inline
def _find_gap(system: System, work: Newton, lam: float) -> float:
    """g = Ω(C - BG) - λ w sign(B). Returns the squared length at which it no longer matters."""
    _couple(system, work, system.residual, work.gap)
    least = np.inf
    for j in range(len(work.gap)):
        active, own = bounds_of(system, j), work.precision[j, j]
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
        count, out, scale = system.counts[j], work.product[j], 1 / work.precision[j, j]
        fill(out, 0.0, count)
        add_rows(out, scale, work.remainder[j], system.inverse[j], work.counting, count, count)
    return _inner(system, work.remainder, work.product)


@inline
def _conjugate_gradients(system: System, work: Newton, reduction: float, enough: float) -> None:
    counts, previous = system.counts, np.inf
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
        previous, length = length, _precondition(system, work)


@inline
def _clip(system: System, work: Newton, fraction: float) -> bool:
    """direction = a fraction of the step, stopped at zero. Returns whether any entry was."""
    clipped = False
    for j in range(len(work.step)):
        active, move = bounds_of(system, j), work.direction[j]
        assign(move, fraction, work.step[j], system.counts[j])
        for i in range(system.counts[j]):
            if active.sign[i] * (active.multiplier[i] + move[i]) < 0:
                move[i], clipped = -active.multiplier[i], True
    return clipped
