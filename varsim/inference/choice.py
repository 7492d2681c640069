"""Whether corrected least squares or a sparse pilot suits the data better.

Biases and omissions are measured as squares, in standard errors of least squares.
"""

from typing import NamedTuple

import numpy as np

from varsim.inference.dense import Corrected
from varsim.inference.estimates import Debiased
from varsim.inference.pilot import Pilot
from varsim.inference.sparse import Desparsified
from varsim.numerics import Array

# Estimates that are off by half a standard error take the coverage from 95% to 92%.
HARMFUL_SHIFT = 0.5
HARMLESS_BIAS = HARMFUL_SHIFT**2
# In one equation, the correction removes most of a bias up to this. That of a random walk is about
# 0.8, and its t statistics are not normal either.
MILD_BIAS = 0.5
AMPLE_ROWS = 6  # for each regressor. Least squares then has errors within 10% of the least possible
# Chance links between persistent series look like omitted ones, just where least squares is worst.
# So evidence against the sparse pilot counts only beyond this many standard errors,
CLEAR = 3
# and beyond this share of the joint bias for each pair. Unrelated random walks give up to twice as
# much, but the bias that they leave accounts for the rest.
SPURIOUS_SHARE = 1 / 6
MOST_OMITTED = 1.5  # random walks give about 0.9 by chance, and more if their shocks are correlated


def is_harmless(dense: Corrected) -> bool:
    return max(dense.largest_bias, dense.joint_bias) <= HARMLESS_BIAS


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


class SingleLinks(NamedTuple):
    """The links for which a sparse fit turns to least squares, as (d, d) of [effect][cause]."""

    dense: Corrected
    # In an equation with little bias. The instruments forget what a random walk remembers, so least
    # squares finds its links far more often.
    taken: Array
    # Among twins, a sparse pilot may have a false link in place of a true one. So with ample rows,
    # and where no coefficient has much bias, a link must show in both fits.
    confirmed: Array


def single_links(fit: Debiased) -> SingleLinks | None:
    if not isinstance(fit, Desparsified) or fit.dense is None:
        return None
    is_link = ~np.eye(fit.design.dimension, dtype=bool)
    has_twin = fit.twins.any(axis=1)
    # A twin passes on its own bias, which looks mild just when it does most harm.
    taken = fit.dense.equation_biases <= np.where(has_twin, HARMLESS_BIAS, MILD_BIAS)
    has_power = fit.design.degrees >= AMPLE_ROWS * fit.design.regressors
    confirmed = has_power & (fit.dense.largest_biases <= MILD_BIAS) & has_twin
    return SingleLinks(fit.dense, is_link & taken[:, None], is_link & confirmed[:, None])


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
