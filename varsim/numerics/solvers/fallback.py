"""Slow, general solvers for the rare points that a kernel cannot certify.

Both take G with a unit diagonal, and check their own answers.
"""

import numpy as np

from varsim.errors import SolverError
from varsim.numerics import Array
from varsim.numerics.solvers.bounds import ROUNDING, TOLERANCE

OPTIMAL, INFEASIBLE = 0, 2  # SciPy's codes


def _allowance(cross: Array, coefs: Array, bound: Array) -> Array:
    """How far a bound may be missed: ten times what the kernels allow themselves."""
    return 10 * (TOLERANCE * bound + ROUNDING * (np.abs(cross).max() + np.abs(coefs).sum()))


def is_lasso_optimal(gram: Array, cross: Array, penalty: Array, coefs: Array) -> bool:
    level = cross - gram @ coefs
    miss = np.where(coefs == 0, np.abs(level) - penalty, np.abs(level - penalty * np.sign(coefs)))
    return bool((miss <= _allowance(cross, coefs, penalty)).all())


def lasso_by_nnls(gram: Array, cross: Array, penalty: Array) -> Array:
    """min ½ b'Gb - c'b + Σ penalty |b|, through its dual.

    With G = X'X the dual is the least-distance problem min |v|² subject to |c - X'v| <= penalty,
    which Lawson and Hanson reduce to non-negative least squares.
    """
    from scipy.optimize import nnls

    size = np.abs(cross).max()
    if (np.abs(cross) <= penalty).all():
        return np.zeros_like(cross)
    values, vectors = np.linalg.eigh(gram)
    factor = (vectors * np.sqrt(np.maximum(values, 0))).T
    margins = np.concatenate([cross - penalty, -cross - penalty]) / size
    system = np.vstack([np.hstack([factor, -factor]), margins])
    try:
        halves, _ = nnls(system, np.eye(len(system))[-1], maxiter=100 * len(margins))
    except RuntimeError as error:
        raise SolverError(f"the lasso did not converge: {error}") from error
    coefs = size * np.subtract(*np.split(halves, 2)) / (1 - margins @ halves)
    if not is_lasso_optimal(gram, cross, penalty, coefs):
        raise SolverError("the lasso is too ill-conditioned to solve; try standardising (S)")
    return coefs


def dantzig_by_highs(gram: Array, cross: Array, weights: Array, slack: Array) -> Array | None:
    """min Σ weights |b| subject to |c - Gb| <= slack, or None if that is infeasible."""
    from scipy.optimize import linprog

    # HiGHS's tolerances are absolute, so the units make the tightest bound about 1.
    unit = max(slack.min(), 1e-5 * np.abs(cross).max())
    cost = np.tile(weights / max(weights.min(), 1e-6 * weights.max()), 2)
    result = linprog(
        cost,
        A_ub=np.block([[gram, -gram], [-gram, gram]]),
        b_ub=np.concatenate([slack + cross, slack - cross]) / unit,
        method="highs-ds",
        options={"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9},
    )
    if result.status == INFEASIBLE:  # believed only if c is clearly outside G's range
        nearest = np.linalg.lstsq(gram, cross, rcond=1e-12)[0]
        if np.abs(cross - gram @ nearest).max() > 1e-6 * np.abs(cross).max():
            return None
    if result.status == OPTIMAL:
        coefs = unit * np.subtract(*np.split(result.x, 2))
        if (np.abs(cross - gram @ coefs) - slack <= _allowance(cross, coefs, slack)).all():
            return coefs
    raise SolverError("the Dantzig program is too ill-conditioned to solve; try standardising (S)")
