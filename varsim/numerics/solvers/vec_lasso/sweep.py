"""One sweep of block coordinate descent for Vec-Lasso, with an equation as a block.

With the others fixed, equation j is a lasso with weights w/Ωⱼⱼ and gradient Σᵢ (Ωⱼᵢ/Ωⱼⱼ) rᵢ, where
rᵢ = cᵢ - Gbᵢ. A homotopy from its last solution solves it exactly. A sweep that finds every
equation optimal is the certificate.
"""

from typing import NamedTuple

import numpy as np

from varsim.numerics import Array
from varsim.numerics.compiled import inline, kernel
from varsim.numerics.compiled.linalg import Blas, add, add_rows, assign, dot, product
from varsim.numerics.compiled.simd import padded, padded_zeros
from varsim.numerics.solvers import basis as bs
from varsim.numerics.solvers import bounds as bd
from varsim.numerics.solvers.basis import Basis
from varsim.numerics.solvers.bounds import Bounds
from varsim.numerics.solvers.lasso import advance, steer
from varsim.numerics.solvers.moments import Gram
from varsim.numerics.solvers.vec_lasso.system import System, bounds_of, publish

CONVERGED, MOVING, STUCK = 0, 1, 2


class Coupling(NamedTuple):
    """Ωⱼᵢ/Ωⱼⱼ, split at groups of consecutive equations.

    If Ω is dense, what the equations outside a group add to its gradients is one matrix product,
    which BLAS does faster and on all cores.
    """

    neighbours: Array  # for each equation, the i in its group with Ωⱼᵢ != 0,
    inside: Array  # their entries,
    degree: Array  # and how many they are
    outside: Array  # the other entries
    sizes: Array  # their absolute values, padded
    levels: Array  # that product, with a row for each equation of a group
    blas: Blas

    @classmethod
    def of(cls, omega: Array, regressors: int) -> "Coupling":
        m = len(omega)
        whole = omega / np.diag(omega)[:, None]
        # These sizes only trade speed: BLAS pays with many neighbours and groups that are not tiny.
        is_dense = np.count_nonzero(omega) > max(40, m / 4) * m
        group_size = max(16, m // 16) if is_dense else m
        group = np.arange(m) // group_size
        inside = whole * (group[:, None] == group)
        non_zeros_first = np.argsort(inside == 0, axis=1, kind="stable")
        return cls(
            neighbours=non_zeros_first.astype(np.uint32),
            inside=np.take_along_axis(inside, non_zeros_first, 1),
            degree=np.count_nonzero(inside, axis=1),
            outside=whole - inside,
            sizes=padded(np.abs(whole - inside)),
            levels=padded_zeros(group_size, regressors),
            blas=Blas.new(),
        )


@kernel
def sweep(
    system: System, coupling: Coupling, gram: Gram, shared: Basis, scratch: Array, lam: float
) -> int:
    level = scratch[0]
    shift = scratch[1]
    status = CONVERGED
    for j in range(len(coupling.degree)):
        active = bounds_of(system, j)
        noise = _coupled_gradient(system, coupling, j, level)
        if not bd.holds(active, level, system.counts[j], lam, noise, noise):
            status = MOVING
            basis = Basis(system.inverse[j], shared.counting, shared.x, shared.y, shared.given)
            if not _solve_equation(gram, system, j, active, basis, level, shift, lam, noise):
                return STUCK
            publish(system, j)
    return status


@inline
def _coupled_gradient(system: System, coupling: Coupling, j: int, out: Array) -> float:
    """out = Σᵢ (Ωⱼᵢ/Ωⱼⱼ) rᵢ, for one equation after the other. Returns its rounding error."""
    m = len(coupling.degree)
    size = len(coupling.levels)
    noise = 0.0
    if size < m:
        if j % size == 0:
            product(coupling.blas, coupling.levels, coupling.outside[j : j + size], system.residual)
        noise = dot(coupling.sizes[j], system.noise, m)
    inside = coupling.inside[j]
    neighbours = coupling.neighbours[j]
    assign(out, 1.0, coupling.levels[j % size], len(out))
    add_rows(out, 1.0, inside, system.residual, neighbours, coupling.degree[j], len(out))
    for i in range(coupling.degree[j]):
        noise += abs(inside[i]) * system.noise[neighbours[i]]
    return noise


@inline
def _solve_equation(
    gram: Gram,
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
    count = system.counts[j]
    size = noise / bd.ROUNDING
    for _ in range(bd.ATTEMPTS):
        was = max(system.lam[j], lam)
        for i in range(count):
            active.level[active.which[i]] = was * active.sign[i] * active.width[active.which[i]]
        assign(shift, 1.0, level, len(level))
        add(shift, -1.0, active.level, len(level))
        steer(gram, active, basis, count, shift, was - lam)
        count = advance(gram, active, basis, count, shift, was, lam, was - lam, size)
        system.counts[j] = count
        system.lam[j] = lam
        if count < 0 or bd.holds(active, active.level, count, lam, noise, noise):
            return count >= 0
        bs.refresh(basis, gram.exact, active.which, active.which, count)
        assign(level, 1.0, active.level, len(level))
    return False
