"""The state of Vec-Lasso's equations, which its sweeps and its Newton steps share."""

from typing import NamedTuple

import numpy as np

from varsim.numerics import Array
from varsim.numerics.compiled import inline, kernel
from varsim.numerics.compiled.linalg import fill
from varsim.numerics.compiled.simd import padded, padded_zeros
from varsim.numerics.solvers import bounds as bd
from varsim.numerics.solvers.basis import Basis
from varsim.numerics.solvers.bounds import Bounds
from varsim.numerics.solvers.moments import Moments
from varsim.numerics.solvers.paths import gradient, rounding


class System(NamedTuple):
    """Each array but `gram` has a row for each equation."""

    gram: Array
    cross: Array
    coefs: Array
    residual: Array  # c - Gb
    size: Array  # max |c|
    noise: Array  # the rounding error of `residual`
    lam: Array  # the λ of the last solution
    counts: Array  # its number of non-zeros
    vectors: Array  # its Bounds
    which: Array
    inverse: Array

    @classmethod
    def empty(cls, moments: Moments, levels: Array, widths: Array, basis: Basis) -> "System":
        """At B = 0, where the equations' gradients are `levels`."""
        m, size = moments.cross.shape
        gram, cross = moments.scaled
        largest = np.abs(cross).max(axis=1)
        system = cls(
            gram,
            cross,
            coefs=padded_zeros(m, size),
            residual=padded(cross[:, :size]),
            size=largest,
            noise=padded(bd.ROUNDING * largest),
            lam=np.zeros(m),
            counts=np.zeros(m, np.int64),
            vectors=padded_zeros(m, bd.VECTORS, size),
            which=np.zeros((m, size + 1), np.uint32),
            inverse=padded_zeros(m, len(basis.inverse), len(basis.counting), sparse=True),
        )
        _start(system, levels, widths)
        return system


@kernel
def _start(system: System, levels: Array, widths: Array) -> None:
    for j in range(len(levels)):
        system.lam[j], _ = bd.start(bounds_of(system, j), levels[j], widths[j])


@inline
def bounds_of(system: System, j: int) -> Bounds:
    v = system.vectors[j]
    return Bounds(v[0], v[1], v[2], v[3], v[4], v[5], v[6], system.which[j])


@inline
def publish(system: System, j: int) -> None:
    """Write out equation j's coefficients and, from scratch, its residual gradient."""
    active = bounds_of(system, j)
    count = system.counts[j]
    coefs = system.coefs[j]
    gradient(system.residual[j], system.gram, system.cross[j], active, count)
    system.noise[j] = rounding(system.size[j], active.multiplier, count)
    fill(coefs, 0.0, len(coefs))
    for i in range(count):
        if active.sign[i] * active.multiplier[i] > system.noise[j]:
            coefs[active.which[i]] = active.multiplier[i]
