"""Drives Vec-Lasso's sweeps to convergence, also when Ω or G is ill-conditioned."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from varsim.arrays import Array
from varsim.errors import SolverError
from varsim.solvers.paths import Rows
from varsim.solvers.rescue import is_lasso_optimal, lasso_by_nnls

CONVERGED, MOVING, STUCK = 0, 1, 2
PLAIN_SWEEPS = 40  # before turning to extrapolation
MEMORY = 12  # sweeps behind each extrapolation
MAX_EXTRAPOLATIONS = 5000

Sweeps = Callable[[float, int], int]  # (λ, the most sweeps to make) -> one of the three states


@dataclass
class Descent:
    """The arrays are shared with the kernel, which updates them in place."""

    rows: Rows
    precision: Array
    coefs: Array
    residual: Array
    seen: Array
    stuck: bool = False

    def solve(self, sweeps: Sweeps, lam: float) -> None:
        """Reach the optimum at λ. Once the kernel is stuck, slow sweeps take over for good."""
        if not self.stuck:
            self.stuck = self._converge(sweeps, lam) == STUCK
        if self.stuck:
            self._converge(self._slow_sweeps, lam)

    def _converge(self, sweeps: Sweeps, lam: float) -> int:
        status = sweeps(lam, PLAIN_SWEEPS)
        for _ in range(MAX_EXTRAPOLATIONS):
            if status != MOVING:
                return status
            history: list[Array] = []
            while status == MOVING and len(history) < MEMORY:
                status = sweeps(lam, 1)
                history.append(np.stack([self.coefs, self.residual]))
            if status == MOVING:
                self._extrapolate(np.array(history), lam)
                status = STUCK if sweeps(lam, 1) == STUCK else MOVING  # it proves nothing
        raise SolverError("Vec-Lasso did not converge: its weighting matrix is nearly singular")

    def _extrapolate(self, history: Array, lam: float) -> None:
        """Anderson's step: the mix of recent iterates whose mixed change is least, if it helps."""
        changes = np.diff(history[:, 0], axis=0) * np.sqrt(np.diag(self.precision))[:, None]
        changes = changes.reshape(len(changes), -1)
        weights = np.linalg.lstsq((changes[-1] - changes[:-1]).T, changes[-1], rcond=1e-10)[0]
        step = np.tensordot(weights, history[1:-1] - history[-1], axes=1)
        for fraction in (1.0, 0.5, 0.25, 0.125):
            if self._gain(fraction * step[0], fraction * step[1], lam) > 0:
                self.seen[:] = self.residual + fraction * step[1]
                return

    def _gain(self, coefs: Array, residual: Array, lam: float) -> float:
        """How far the objective falls with these changes to B and to c - Gb."""
        penalty = lam * self.rows.width * np.diag(self.precision)[:, None]
        smooth = np.vdot(coefs, self.precision @ (self.residual + residual / 2))
        return float(smooth - np.vdot(penalty, np.abs(self.coefs + coefs) - np.abs(self.coefs)))

    def _slow_sweeps(self, lam: float, limit: int) -> int:
        size = len(self.rows.gram)
        gram, cross = self.rows.gram[:, :size], self.rows.cross[:, :size]
        coefs, residual, seen = (a[:, :size] for a in (self.coefs, self.residual, self.seen))
        for _ in range(limit):
            status = CONVERGED
            for j, coupling in enumerate(self.precision / np.diag(self.precision)[:, None]):
                seen[j] = cross[j]
                target, penalty = coupling @ seen, lam * self.rows.width[j, :size]
                if not is_lasso_optimal(gram, target, penalty, coefs[j]):
                    coefs[j], status = lasso_by_nnls(gram, target, penalty), MOVING
                seen[j] = residual[j] = cross[j] - gram @ coefs[j]
            if status == CONVERGED:
                return CONVERGED
        return MOVING
