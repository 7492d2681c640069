"""Instruments Z for the regressors X: each is uncorrelated with all regressors but its own.

Least squares takes Z = X(X'X)⁻¹. On persistent series that fails twice. X remembers old errors, and
the inverse depends on every error in the sample. Together they bias own lags by about -d/N.

Here Z is built from the pilot's recent errors E alone, as in Phillips and Magdalinos's IVX. With Rₕ
the regressors' responses to a shock, Σ the errors' covariance and a discount δ below 1,

    sₜ = Σₕ δʰ Rₕ Eₜ₋₁₋ₕ,    M = Cov(X, s) = Σₕ δʰ Rₕ Σ Rₕ',    Z = sM⁻¹/N.

With δ = 1, s would be X. Below 1 it is stationary even at a unit root. M comes from the pilot and
not from the sample, which removes the rest of the bias and works with more regressors than rows.
"""

from itertools import islice
from typing import NamedTuple

import numpy as np

from varsim.estimators.covariance.conditioning import (
    invert,
    shrunk_covariance,
    spread_and_correlation,
)
from varsim.estimators.covariance.inverses import better_inverse, sparse_inverse
from varsim.estimators.design import Design, nonzero_scale
from varsim.inference.pilot import Pilot
from varsim.numerics import Array

# The instruments remember 1/(1 - δ) = √N/2 steps. That grows with the sample, so that they approach
# least squares, but more slowly than the sample, so that estimates stay normal. The factor is from
# simulations of random walks, where a longer memory gave more power and more false links.
MEMORY_PER_ROOT_ROW = 0.5
LONGEST_MEMORY = 100  # steps. More would cost time in long samples, and gain next to nothing
NEGLIGIBLE_TAIL = 0.05  # the share of M that may be cut off
# Without weak links, the squared t statistics outside the pilot average 1, or up to this on
# persistent series. The excess comes from fitting their mean, and each smooth term adds as much.
CHANCE = 1.1
PERSISTENT_EXCESS = 0.15  # in simulations, squared scores of random walks are this much too large
LEAST_STRENGTH = 0.25  # Zₖ'Xₖ is 1 on average. Near a unit root it can be almost 0 by chance
# Of the variance that Σ leaves a series, given the others. With less, they determine it exactly.
LEAST_VARIANCE_SEEN = 0.1
# A partial correlation of two series' shocks. Beyond it, each instrument is much like the other's
# regressor unless M is exact, so a link that the pilot misses shows in the wrong coefficient.
TWIN_CORRELATION = 0.3


def memory_for(rows: int) -> float:
    """1/(1 - δ)."""
    return min(MEMORY_PER_ROOT_ROW * float(np.sqrt(rows)), LONGEST_MEMORY)


def persistence(design: Design) -> Array:
    """The size of each series' autocorrelation, as far apart as the instruments remember."""
    y = design.y
    lag = round(memory_for(len(y)))
    return np.abs(np.sum(y[lag:] * y[:-lag], axis=0)) / np.sum(y**2, axis=0)


def persistent_excess(design: Design) -> Array:
    """(d, P): a factor for the variances. Links between persistent series have heavy tails."""
    of_series = persistence(design)
    of_pairs = np.outer(of_series, of_series)
    np.fill_diagonal(of_pairs, 0)
    return 1 + PERSISTENT_EXCESS * np.tile(of_pairs, design.lags)


class Instruments(NamedTuple):
    z: Array  # (N, P), scaled so that Zₖ'Xₖ = 1
    # As [equation][series]. A series' own lags are biased because its instruments remember its
    # errors. They remember correlated errors too, so other equations get this share of that bias
    # (Stambaugh).
    bias_shares: Array
    twins: Array  # (d, d): which other series' shocks are closely tied to each one's


def instruments(pilot: Pilot) -> Instruments:
    """Those of the design's regressors.

    Links that are too weak for the pilot are missing from its M, but not from the sample's X's/N.
    If they make up a share w of the variance of the estimates outside the pilot, the sample's
    matrix gets the weight w. The two matrices' biases then cancel, to first order.
    """
    regression = pilot.regression
    design = regression.design
    next_weights = np.append(regression.weights[1:], regression.weights[-1])
    errors = pilot.innovations * next_weights[:, None]  # an error is a regressor one row later
    omega = better_inverse(errors, (_dense_inverse, sparse_inverse))(errors)
    sigma = invert(omega)
    filtered, implied, remembered = _filtered(pilot, sigma)

    x = regression.x[:, : design.regressors]
    z = np.linalg.solve(implied.T, filtered.T).T
    share = weak_share(pilot, z)
    if share:
        observed = x.T @ filtered / design.rows
        mix = (1 - share) * implied + share * observed
        z = np.linalg.solve(mix.T, filtered.T).T
    strengths = np.maximum(np.mean(z * x, axis=0), LEAST_STRENGTH)
    z *= np.tile(_stretch(errors, omega), design.lags) / (design.rows * strengths)

    by_lag = np.linalg.solve(implied.T, remembered.T).T.reshape(design.dimension, design.lags, -1)
    biases = by_lag.sum(axis=1)
    shares = biases / np.maximum(biases.diagonal(), LEAST_STRENGTH)
    largest = _largest_bias_shares(pilot, z, sigma)
    return Instruments(z, shares.clip(-largest, largest), _twins(omega))


def _twins(omega: Array) -> Array:
    _, partial_correlations = spread_and_correlation(omega)
    return (np.abs(partial_correlations) > TWIN_CORRELATION) & ~np.eye(len(omega), dtype=bool)


def _largest_bias_shares(pilot: Pilot, z: Array, sigma: Array) -> Array:
    """(d, d): no estimate is biased by more standard errors than an autoregression's would be.

    A series that others drive varies more than its own errors would make it. Its coefficients
    then have less noise, and less bias. For an AR(1) with the root ρ, N times the variance of the
    estimate is (1 - δρ²)²/(1 - δ²ρ²).
    """
    regression = pilot.regression
    rows = regression.design.rows
    own = pilot.equations.coefs * regression.is_own
    roots = np.maximum(np.abs(own.sum(axis=1)), np.abs(own).max(axis=1)).clip(max=1)
    discount = 1 - 1 / memory_for(rows)
    alone = (1 - discount * roots**2) ** 2 / (1 - (discount * roots) ** 2) / rows
    variances = np.outer(sigma.diagonal(), np.sum(z[:, : len(sigma)] ** 2, axis=0))
    return np.sqrt(variances / alone)


def _filtered(pilot: Pilot, sigma: Array) -> tuple[Array, Array, Array]:
    """s, M, and the (d, P) covariance of the errors with the sum of all later s.

    Their columns are scaled alike, so that M has a unit diagonal.

    M is the covariance of s with X wherever the sums are cut off, as long as both are.
    """
    regression = pilot.regression
    rows = regression.design.rows
    count = regression.design.regressors
    memory = memory_for(rows)
    steps = regression.design.lags + int(-np.log(NEGLIGIBLE_TAIL) * memory)
    filtered = np.zeros((rows, count))
    implied = np.zeros((count, count))
    remembered = np.zeros((len(sigma), count))
    sizes = []
    for h, response in enumerate(islice(regression.responses(pilot.stable_coefs), steps)):
        discounted = (1 - 1 / memory) ** h * response[:count]
        filtered[h + 1 :] += pilot.innovations[: max(rows - h - 1, 0)] @ discounted.T
        with_errors = sigma @ discounted.T
        remembered += with_errors
        term = response[:count] @ with_errors
        implied += term
        sizes.append(term.diagonal().copy())
        # A seasonal response returns, so it has died out only if it was small for a whole season.
        recent = np.max(sizes[-regression.lags.max() :], axis=0)
        if (memory * recent < NEGLIGIBLE_TAIL * implied.diagonal()).all():
            break
    scale = implied.diagonal()
    return regression.weighted(filtered) / scale, implied / scale, remembered / scale


def _stretch(errors: Array, omega: Array) -> Array:
    """For each series 1, unless it is a sum of others.

    Such a series has no shock of its own, and its coefficients cannot be told from theirs. Longer
    instruments give it the wide intervals of a near twin.
    """
    variance_seen = np.mean((errors @ omega) ** 2, axis=0) / omega.diagonal()
    return np.sqrt(LEAST_VARIANCE_SEEN / variance_seen.clip(1e-12, LEAST_VARIANCE_SEEN))


def _dense_inverse(errors: Array) -> Array:
    """Small eigenvalues are not raised: they are what tells a series from its near twin."""
    return invert(shrunk_covariance(errors, floor=0.0))


def weak_share(pilot: Pilot, z: Array) -> float:
    """The share of the variance of the estimates outside the pilot that is more than noise."""
    outside = ~pilot.support[:, : z.shape[1]]
    residuals = pilot.equations.residuals
    scores = residuals.T @ z
    design = pilot.regression.design
    variances = (residuals**2).T @ z**2 * (design.rows / design.informative_rows)
    squares = scores[outside] ** 2 / nonzero_scale(variances[outside])
    chance = CHANCE + (CHANCE - 1) * pilot.regression.smooth_terms
    return 1 - chance / max(squares.mean(), chance) if outside.any() else 0.0
