"""What each series' own autoregression says about a unit root.

A series has one if the coefficients a of its lags sum to 1. Least squares errs downwards there, by
little at one step but by much over many. With G the Gram matrix of the lags, the estimated sum has
the variance σ² 1'G⁻¹1.
"""

import numpy as np

from varsim.estimators.regression import Regression
from varsim.numerics import Array

PERSISTENT = 0.9  # a larger sum may be a unit root's, in a sample of 100 rows
WANDERING = 10  # N times the sum's distance from 1: most random walks have less
SHARES = np.linspace(0.025, 0.975, 20)  # of the series that have a unit root: a uniform prior
# Over N, about the standard error of a random walk's root. A trend makes that error far smaller,
# but then any change in its growth would pass for proof of a root just off 1.
LEAST_ERROR = 3.0
GREATEST_ODDS = 100  # enough to fix a sum, without making the equations ill-conditioned


def are_persistent(regression: Regression) -> Array:
    """(d,): which series may have a unit root."""
    return regression.autoregressions.coefs.sum(axis=1) > PERSISTENT


def are_wandering(regression: Regression) -> Array:
    """(d,): which of those return to their means so seldom that the sample has few swings."""
    distances = 1 - regression.autoregressions.coefs.sum(axis=1)
    return are_persistent(regression) & (regression.informative_rows * distances < WANDERING)


def with_unit_roots(regression: Regression) -> Array:
    """The (d, p) autoregressions, with coefficients that sum to 1 where they came near it.

    Under that constraint, least squares moves from a to a + G⁻¹1 (1 - 1'a)/(1'G⁻¹1).
    """
    coefs = regression.autoregressions.coefs
    direction = _inverse_gram_times_ones(regression)
    gaps = 1 - coefs.sum(axis=1, keepdims=True)
    constrained = coefs + direction * gaps / direction.sum(axis=1, keepdims=True)
    return np.where(are_persistent(regression)[:, None], constrained, coefs)


def unit_root_weights(regression: Regression) -> Array:
    """(d,): the weight of a dummy observation which says that a series' own lags sum to 1.

    It is the odds of a unit root over 1'G⁻¹1. An autoregression's sum then moves towards 1 by the
    share odds/(1 + odds) of the way, just as if the two hypotheses were averaged.

    The Bayes factor is BIC's, √N exp(-t²/2), where t is the sum's distance from 1 in standard
    errors, which are at least `LEAST_ERROR`/N. The prior odds are learnt from all the series.
    """
    coefs, variances = regression.autoregressions
    sum_variances = _inverse_gram_times_ones(regression).sum(axis=1)  # in units of σ²
    least_variance = (LEAST_ERROR / regression.informative_rows) ** 2
    squared_t = (1 - coefs.sum(axis=1)) ** 2 / np.maximum(variances * sum_variances, least_variance)
    bayes_factors = np.sqrt(regression.informative_rows) * np.exp(-squared_t / 2)
    varying = regression.y.any(axis=0)
    share = _share_with_unit_roots(bayes_factors[varying])
    odds = bayes_factors * share / (1 - share)
    return np.minimum(odds, GREATEST_ODDS) / sum_variances


def _share_with_unit_roots(bayes_factors: Array) -> float:
    """The posterior mean of that share π, whose likelihood is the product of 1 - π + π factor."""
    log_likelihood = np.log1p(np.outer(SHARES, bayes_factors - 1)).sum(axis=1)
    posterior = np.exp(log_likelihood - log_likelihood.max())
    return float(SHARES @ posterior / posterior.sum())


def _inverse_gram_times_ones(regression: Regression) -> Array:
    """G⁻¹1, (d, p)."""
    gram, _ = regression.own_moments
    return np.linalg.inv(gram).sum(axis=2)
