"""Regression problems, friendly and hostile, and independent checks of their solutions."""

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog

from varsim.numerics.solvers import Moments

FLAWS = ["none", "ties", "duplicate", "near duplicate", "constant", "units", "exact", "collinear"]


def regressors(rng, rows, columns, flaw):
    x = rng.standard_normal((rows, columns)) + 0.5 * rng.standard_normal((rows, 1))
    if flaw == "ties":
        x = rng.integers(0, 2, x.shape).astype(float)
    if flaw == "duplicate":
        x[:, -1], x[:, columns // 2] = x[:, 0], -3 * x[:, 0]
    if flaw == "near duplicate":
        x[:, -1] = x[:, 0] + 10.0 ** rng.integers(-9, -3) * rng.standard_normal(rows)
    if flaw == "collinear":
        x[:, -1] = (x[:, 0] + x[:, columns // 2]) / 2
    if flaw == "constant":
        x[:, 0] = 2.0
    return x


def regression(seed, rows, columns, responses=2, flaw="none"):
    rng = np.random.default_rng(seed)
    x = regressors(rng, rows, columns, flaw)
    y = x[:, :3].sum(axis=1, keepdims=True) + np.zeros(responses)
    if flaw == "ties":
        y += rng.integers(0, 2, y.shape)
    elif flaw != "exact":
        y += rng.standard_normal(y.shape) + rng.standard_normal((rows, 1))
    if flaw == "units":
        x, y = x * 10 ** rng.uniform(-4, 4, columns), y * 10 ** rng.uniform(-4, 4, responses)
    return x - x.mean(axis=0), y - y.mean(axis=0)


@st.composite
def problems(draw):
    """(x, y, weights)."""
    seed = draw(st.integers(0, 10**6))
    shape = draw(st.integers(8, 40)), draw(st.integers(1, 45)), draw(st.integers(1, 3))
    x, y = regression(seed, *shape, draw(st.sampled_from(FLAWS)))
    weights = np.ones((y.shape[1], x.shape[1]))
    if draw(st.booleans()):
        weights = np.random.default_rng(seed).uniform(0.1, 3, weights.shape)
    return x, y, weights


def grid_for(x, y, points=25):
    return (np.abs(Moments.of(x, y).cross).max() or 1.0) * np.geomspace(2, 1e-4, points)


def rounding(x, y, coefs):
    """What double precision cannot resolve in x'(y - xb)/N, for each equation and regressor."""
    norms = np.sqrt(np.mean(x**2, axis=0))
    return 3e-13 * np.outer(np.sqrt(np.mean(y**2, axis=0)) + np.abs(coefs) @ norms, norms)


def lasso_violation(x, y, coefs, penalty, omega=None):
    """The largest miss of an optimality condition, relative to its penalty."""
    omega = np.eye(y.shape[1]) if omega is None else omega
    gradient = omega @ (y - x @ coefs.T).T @ x / len(x)
    on_support = np.abs(gradient - penalty * np.sign(coefs))
    miss = np.where(coefs == 0, np.abs(gradient) - penalty, on_support)
    return ((miss - np.abs(omega) @ rounding(x, y, coefs)) / penalty).max()


def highs_objective(gram, cross, weights, lam):
    answer = linprog(
        np.tile(weights, 2),
        A_ub=np.block([[gram, -gram], [-gram, gram]]),
        b_ub=np.concatenate([lam + cross, lam - cross]),
        options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    )
    assert answer.status == 0
    return answer.fun
