"""Evidence on whether corrected least squares or a sparse pilot suits the data better.

Biases and omissions are measured as squares, in standard errors of least squares.
"""

import numpy as np

from varsim.inference.dense import Corrected
from varsim.inference.pilot import Pilot
from varsim.inference.sparse import Desparsified
from varsim.numerics import Array

# Chance links between persistent series look like omitted ones, just where least squares is worst.
# So evidence against the sparse pilot counts only beyond this many standard errors,
CLEAR = 3
# and beyond this share of the joint bias for each pair. Unrelated random walks give up to twice as
# much, but the bias that they leave accounts for the rest.
SPURIOUS_SHARE = 1 / 6
MOST_OMITTED = 1.5  # random walks give about 0.9 by chance, and more if their shocks are correlated


def omits_more_than_is_left(sparse: Pilot, dense: Corrected) -> bool:
    """Whether the sparse pilot omits clearly more than the correction leaves of the bias.

    The share that it leaves grows with the joint bias, since it is worked out from the biased fit.
    """
    design = dense.design
    bias_left = dense.largest_bias * dense.joint_bias**2
    noise = np.sqrt(2 / (design.dimension * design.regressors))
    spurious = SPURIOUS_SHARE * dense.joint_bias / design.lags
    tolerated = min(bias_left + spurious, MOST_OMITTED)
    return bool(_omitted(sparse, dense) > tolerated + CLEAR * noise)


def falls_short(sparse: Desparsified, dense: Corrected) -> bool:
    """Whether the sparse route's own lags are clearly on the wrong side of least squares'.

    The correction errs by being too small, so the truth lies beyond it. Own lags that fall short of
    it have taken up links that the sparse pilot lacks.
    """
    count = dense.design.regressors
    is_own = dense.pilot.regression.is_own[:, :count]
    differences = ((sparse.coefs - dense.coefs) / dense.se)[is_own]
    directions = (dense.corrections[:, :count] / dense.se)[is_own]
    return bool(differences @ directions < -CLEAR * np.linalg.norm(directions))


def _omitted(sparse: Pilot, dense: Corrected) -> float:
    """The mean square of what the sparse pilot leaves out of a coefficient, in standard errors.

    That is the equations' mean F statistic against the dense pilot, less 1. Changing volatility
    inflates F, as it does the robust variances.
    """
    ratios = _error_variances(sparse) / _error_variances(dense.pilot)
    f = 1 + np.mean((ratios - 1) * dense.pilot.equations.degrees) / dense.design.regressors
    squares = dense.errors**2
    weights = dense.instruments**2 / np.sum(dense.instruments**2, axis=0)
    inflation = np.mean(weights.T @ squares / squares.mean(axis=0))
    return float(f / max(inflation, 1) - 1)


def _error_variances(pilot: Pilot) -> Array:
    return np.sum(pilot.equations.residuals**2, axis=0) / pilot.equations.degrees
