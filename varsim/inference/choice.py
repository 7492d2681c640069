"""Whether corrected least squares or a sparse pilot suits the data better.

Biases and omissions are measured as squares, in standard errors of least squares.
"""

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
# Chance links between persistent series look like omitted ones, just where least squares is worst.
# So evidence against the sparse pilot counts only beyond this many standard errors,
CLEAR = 3
# and beyond this share of the joint bias for each pair. Unrelated random walks give up to twice as
# much, but the bias that they leave accounts for the rest.
SPURIOUS_SHARE = 1 / 6
MOST_OMITTED = 1.5  # random walks give about 0.9 by chance, and more if their shocks are correlated
# Among twins, the whole system is tested too. Unrelated random walks give that test about 0.4.
MOST_OMITTED_JOINTLY = 0.5
# It counts only where least squares is fairly safe: with so many rows for each regressor, and no
# bias beyond this, which leaves the own lags covered about 85% of the time.
AMPLE_ROWS = 8
BEARABLE_BIAS = 1.5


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


def misses_spreads(sparse: Desparsified, dense: Corrected) -> bool:
    """Whether twins have links that the pilot lacks, as when yields return to their usual spreads.

    In any one equation such links are lost in the common shock. They show in the differences.
    """
    design = dense.design
    is_safe = design.degrees >= AMPLE_ROWS * design.regressors
    is_safe = is_safe and dense.largest_bias <= BEARABLE_BIAS
    kept = sparse.pilot.support[:, : design.regressors]
    if not is_safe or kept.all() or sparse.twins.any(axis=1).mean() < 1 / 2:
        return False
    noise = np.sqrt(2 / np.sum(~kept))
    return bool(_omitted_jointly(kept, dense) > MOST_OMITTED_JOINTLY + CLEAR * noise)


def unbiased_links(fit: Debiased) -> tuple[Corrected, Array] | None:
    """Least squares, and as [effect][cause] the links that a sparse fit takes from it.

    Those are in the equations with little bias. The instruments forget what a random walk
    remembers, so least squares finds its links far more often.
    """
    if not isinstance(fit, Desparsified) or fit.dense is None:
        return None
    # A twin passes on its own bias, which looks mild just when it does most harm.
    limits = np.where(fit.twins.any(axis=1), HARMLESS_BIAS, MILD_BIAS)
    is_unbiased = fit.dense.equation_biases <= limits
    return fit.dense, is_unbiased[:, None] & ~np.eye(len(limits), dtype=bool)


def _omitted_jointly(kept: Array, dense: Corrected) -> float:
    """Wald's statistic for all coefficients B but the `kept` ones being zero, for each, less 1.

    B has the precision Ω ⊗ X'X. So the statistic is the squared length of B in that metric, less
    that of its projection on the kept coefficients. Ω is scaled to be unbiased.
    """
    gram = np.linalg.inv(dense.instruments.T @ dense.instruments)
    omega = np.linalg.pinv(dense.sigma) * (1 - (len(kept) + 1) / dense.degrees)
    scores = omega @ dense.coefs @ gram
    equations, regressors = np.nonzero(kept)
    precision = omega[np.ix_(equations, equations)] * gram[np.ix_(regressors, regressors)]
    explained = scores[kept] @ np.linalg.lstsq(precision, scores[kept])[0]
    return float((np.sum(scores * dense.coefs) - explained) / np.sum(~kept) - 1)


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
