"""Vec-Lasso's optimum at one λ. Sweeps find the support, and Newton steps the values."""

import numpy as np

from varsim.errors import SolverError
from varsim.numerics import Array
from varsim.numerics.compiled.simd import padded_zeros
from varsim.numerics.solvers.fallback import is_lasso_optimal, lasso_by_nnls
from varsim.numerics.solvers.moments import Moments
from varsim.numerics.solvers.paths import new_basis
from varsim.numerics.solvers.vec_lasso.newton import Newton, newton_step
from varsim.numerics.solvers.vec_lasso.sweep import CONVERGED, MOVING, STUCK, Coupling, sweep
from varsim.numerics.solvers.vec_lasso.system import System

WEAK = 0.2  # up to this mean of Σᵢ |Ωⱼᵢ/Ωⱼⱼ| over the other equations, sweeps alone are faster
PLAIN_SWEEPS = 20  # for a weak coupling, before turning to Newton steps
ROUGHLY = 0.1  # what a Newton step leaves of the gradient while the support is still changing
MAX_SWEEPS = 20_000  # only a nearly singular Ω needs more


class Descent:
    def __init__(self, moments: Moments, omega: Array, penalty: Array) -> None:
        """`penalty` holds the weights on the solvers' scale, padded."""
        size = len(moments.gram)
        own = np.diag(omega)[:, None]
        self.coupling = omega / own
        self.widths = penalty / own
        basis = new_basis(moments)
        _, cross = moments.scaled
        self.system = System.empty(moments, self.coupling @ cross, self.widths, basis)
        scratch = padded_zeros(2, size)
        self.sweeping = Coupling.of(omega, size), moments.new_gram(), basis, scratch
        self.newton = Newton.of(omega, size, basis)
        self.weak = np.abs(self.coupling).sum(axis=1).mean() < 1 + WEAK
        self.plain_sweeps = PLAIN_SWEEPS if self.weak else 0
        self.stuck = False

    def approach(self, lam: float) -> None:
        """Come near the optimum at λ, with one rough step and one sweep."""
        if not self.stuck:
            newton_step(self.system, self.newton, lam, ROUGHLY)
            self.stuck = sweep(self.system, *self.sweeping, lam) == STUCK
        if self.stuck:
            self.solve(lam)

    def solve(self, lam: float) -> None:
        """Reach the optimum at λ. Once the kernel is stuck, slow sweeps take over for good."""
        system = self.system
        settled = False
        for done in range(MAX_SWEEPS):
            before = None
            if done >= self.plain_sweeps and not self.stuck:
                newton_step(system, self.newton, lam, 0.0 if settled else ROUGHLY)
                before = system.counts.copy()
            status = self._slow_sweep(lam) if self.stuck else sweep(system, *self.sweeping, lam)
            if status == CONVERGED:
                return
            self.stuck |= status == STUCK
            settled = before is not None and bool((before == system.counts).all())
        raise SolverError("Vec-Lasso did not converge: its weighting matrix is nearly singular")

    def _slow_sweep(self, lam: float) -> int:
        system = self.system
        status = CONVERGED
        size = len(system.gram)
        gram, cross, coefs, residual = (
            array[:, :size] for array in (system.gram, system.cross, system.coefs, system.residual)
        )
        for j, coupling in enumerate(self.coupling):
            residual[j] = cross[j]
            target = coupling @ residual
            penalty = lam * self.widths[j, :size]
            if not is_lasso_optimal(gram, target, penalty, coefs[j]):
                coefs[j] = lasso_by_nnls(gram, target, penalty)
                status = MOVING
            residual[j] = cross[j] - gram @ coefs[j]
        return status
