"""A Minnesota prior whose parameters come from the marginal likelihood.

Let ρ be a series' first autocorrelation, or 0 if that is negative. Its p lags are rewritten as its
*level* xₜ₋₁ and the *quasi-differences* xₜ₋ₗ - ρxₜ₋ₗ₊₁ for l = 2 to p. For a series without memory
these are just its lags. For one with a unit root they are the error-correction form: the level,
whose coefficient is the sum of those of all its lags, and then its past changes.

In equation j, one of these regressors, of variance s², has a coefficient N(0, λⱼσⱼ²w²/s²), where

    w = √(1 - ρ²) for the level, and w = 1/(l - ρ) for the others.

So a level is measured in its series' innovations, whose variance is about (1 - ρ²)s². At ρ = 0 this
is Litterman's 1/l. As ρ nears 1 it becomes the same prior on the changes, and holds the sum near
zero. A wider one lets trending series explain each other spuriously.

A series' own regressors get a further N(μₗ, τₗ²), with μ and τ learnt across the series. So μ₁ is
near 1 for series in levels, and near 0 for returns. One dummy observation, as in the
sum-of-coefficients prior of Doan, Litterman and Sims, says that the own lags sum to exactly 1. Its
weight follows the evidence for a unit root in that series: see `unit_root_weights`.

With X̃ = UΣV' the regressors times w/s, the first part leaves errors of covariance
σⱼ²(I + λⱼUΣ²U'), so one decomposition serves every equation and every λ. Each λⱼ is averaged over,
under a log-normal prior learnt from all equations.

A *tilt* γ multiplies the prior variance along each principal component by its own variance to the
power γ. That turns the dense prior into a smooth form of a low-rank one.
"""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from varsim.estimators.regression import TINY, Regression
from varsim.estimators.unit_roots import unit_root_weights
from varsim.estimators.weighting import Weighted
from varsim.numerics import Array

# λ times the mean of Σ²: from a prior that keeps next to nothing to one that keeps nearly all.
TIGHTNESS = np.geomspace(1e-3, 1e3, 19)
SPREADS = 0.3, 0.6, 1, 2, 4  # of log λ between equations, in steps of that grid
NULL = 1e-10  # a component with less than this share of the largest variance is rounding error
MEAN_UPDATES = 2  # how often μ moves as the other series take their share of the fit


class Minnesota(Weighted):
    """The posterior mean under a Minnesota prior whose tightness is learnt."""

    method = "minnesota"

    def coefficients(self, regression: Regression) -> Array:
        (coefs,) = posterior_means(regression, tilts=[0.0])
        return coefs


class Components(NamedTuple):
    """X̃ = UΣV', without the null directions."""

    left: Array  # U, (N, r)
    squares: Array  # Σ², (r,)
    right: Array  # V, (P, r)


class OwnPrior(NamedTuple):
    """The further prior on each series' own regressors."""

    mean: Array  # μ, (p,)
    variance: Array  # τ², (p,)
    dummies: Array  # (d, p + 1)


def posterior_means(regression: Regression, tilts: list[float]) -> list[Array]:
    """The (d, P) posterior mean for each tilt."""
    persistence = _persistence(regression)
    widths = _prior_widths(persistence, regression.lags)
    rewritten = _on_quasi_differences(regression, persistence)
    mean, variance = _own_means_and_variances(rewritten)
    own_prior = OwnPrior(mean, variance, _dummy_observations(regression, persistence))
    fits = _posterior_means(rewritten, widths, own_prior, tilts)
    varying = regression.x.any(axis=0)
    return [np.where(varying, _on_lags(fit, persistence), 0.0) for fit in fits]


def _posterior_means(
    regression: Regression, widths: Array, own_prior: OwnPrior, tilts: list[float]
) -> list[Array]:
    """The same, for the rewritten regressors. From here on, they are the regression's "lags"."""
    units = widths / np.sqrt(np.mean(regression.x**2, axis=0) + TINY)
    left, squares, right = _components(regression.x * units)
    # (r, d, p + 1): each equation's own lags, and then its y, along the components
    projected = np.dstack([(left.T @ regression.x)[:, regression.own], left.T @ regression.y])
    mean_square = max(squares.sum() / max(len(squares), 1), TINY)
    fits = []
    for tilt in tilts:
        signal = np.outer(TIGHTNESS, (squares / mean_square) ** (1 + tilt))
        kept = signal / (1 + signal)
        own, scores = _averaged_over_tightness(regression, projected, own_prior, kept)
        all_series = scores / np.sqrt(squares) @ right.T * units
        fits.append(regression.on_own_lags(own) + all_series)
    return fits


def _persistence(regression: Regression) -> Array:
    """ρ, (d,): each series' correlation with its first lag, if that is positive."""
    gram, cross = regression.own_moments
    squares = np.sum(regression.y**2, axis=0) + TINY
    return np.clip(cross[:, 0] / np.sqrt(gram[:, 0, 0] * squares), 0, 1)


def _prior_widths(persistence: Array, lags: int) -> Array:
    """w, (P,)."""
    of_levels = np.sqrt(1 - persistence**2)
    of_differences = 1 / np.subtract.outer(np.arange(2, lags + 1), persistence)
    return np.append(of_levels, of_differences)


def _dummy_observations(regression: Regression, persistence: Array) -> Array:
    """(d, p + 1): for each equation, its own rewritten regressors and then its y, in one more row.

    In that row the series has stayed at 1, so its quasi-differences are 1 - ρ.
    """
    rows = np.ones((len(persistence), regression.lags + 1))
    rows[:, 1:-1] -= persistence[:, None]
    return rows * np.sqrt(unit_root_weights(regression))[:, None]


def _on_quasi_differences(regression: Regression, persistence: Array) -> Regression:
    """With each lag after the first replaced by itself less ρ times the next more recent one."""
    if regression.lags == 1:
        return regression
    by_lag = regression.x.reshape(-1, regression.lags, len(persistence)).copy()
    by_lag[:, 1:] -= persistence * by_lag[:, :-1]
    return replace(regression, x=by_lag.reshape(regression.x.shape))


def _on_lags(coefs: Array, persistence: Array) -> Array:
    """(d, P) coefficients of the rewritten regressors, as those of the lags with the same fit."""
    by_lag = coefs.reshape(len(coefs), -1, len(persistence)).copy()
    by_lag[:, :-1] -= persistence * by_lag[:, 1:]
    return by_lag.reshape(coefs.shape)


def _components(x: Array) -> Components:
    """From the smaller of X'X and XX'."""
    if len(x) < x.shape[1]:
        right, squares, left = _components(x.T)
        return Components(left, squares, right)
    squares, vectors = np.linalg.eigh(x.T @ x)
    kept = squares > NULL * max(squares[-1], TINY)
    squares = squares[kept]
    vectors = vectors[:, kept]
    return Components(x @ vectors / np.sqrt(squares), squares, vectors)


def _averaged_over_tightness(
    regression: Regression, projected: Array, own_prior: OwnPrior, kept: Array
) -> tuple[Array, Array]:
    """The own lags' extra coefficients, (d, p), and the rest of the fit along U, (d, r).

    `kept` is (grid, r): the share of each component of the residuals that each λ fits.
    """
    own, likelihood = _own_lags(regression, projected, own_prior, kept)
    log_determinant = np.log1p(-kept).sum(axis=1, keepdims=True)
    weights = _tightness_weights(likelihood + log_determinant / 2)
    residual_weights = np.dstack([-own, np.ones(likelihood.shape)]) * weights[..., None]
    scores = np.einsum("rjq,rjq->jr", projected, np.tensordot(kept, residual_weights, (0, 0)))
    return np.einsum("gj,gjp->jp", weights, own), scores


def _own_means_and_variances(regression: Regression) -> tuple[Array, Array]:
    """μ and τ² for each lag, by the moments of the autoregressions' coefficients.

    τ² is their variance across the series less their sampling noise, and at least a quarter of that
    noise. Two further terms, both rules of thumb, keep it wide where there are few series to learn
    from: twice the noise of μ itself, and 1/d³, which leaves a single series all but unshrunk.
    """
    coefs, variances = regression.autoregressions
    gram, _ = regression.own_moments
    d = len(coefs)
    noise = np.median(np.linalg.inv(gram).diagonal(0, 1, 2) * variances[:, None], axis=0)
    between_series = np.maximum(coefs.var(axis=0) - noise, noise / 4)
    return coefs.mean(axis=0), between_series + 2 * noise / d + 1 / d**3


def _own_lags(
    regression: Regression, projected: Array, own_prior: OwnPrior, kept: Array
) -> tuple[Array, Array]:
    """For each λ and equation, the own lags' generalised least squares and the log likelihood."""
    rows = regression.informative_rows
    p = regression.lags
    products = projected[..., :, None] * projected[..., None, :]
    explained = np.tensordot(kept, products, 1)
    mean, prior_variance, dummies = own_prior
    change = dummies[:, :, None] * dummies[:, None, :] - explained
    own_gram, own_cross = regression.own_moments
    gram = own_gram + change[..., :p, :p]
    cross = own_cross + change[..., :p, p]
    total = np.sum(regression.y**2, axis=0) + change[..., p, p]

    pull = regression.autoregressions.variances[:, None] / prior_variance
    curvature = gram + pull[:, :, None] * np.eye(p)
    inverse = np.linalg.inv(curvature) if p > 1 else 1 / curvature
    own = np.einsum("gjpq,gjq->gjp", inverse, cross + pull * mean)
    for _ in range(MEAN_UPDATES):
        mean = own.mean(axis=1, keepdims=True)
        own = np.einsum("gjpq,gjq->gjp", inverse, cross + pull * mean)

    squares = total - np.sum(own * (cross + pull * mean) - pull * mean**2, axis=2)
    log_volume = np.linalg.slogdet(curvature)[1] if p > 1 else np.log(np.abs(curvature[..., 0, 0]))
    return own, -(rows * np.log(np.maximum(squares, rows * TINY)) + log_volume) / 2


def _tightness_weights(likelihood: Array) -> Array:
    """Each equation's posterior over the grid, under the most likely of the log-normal priors."""
    priors = _tightness_priors(len(likelihood))
    relative = np.exp(likelihood - likelihood.max(axis=0))
    most_likely = np.log(priors @ relative).sum(axis=1).argmax()
    weights = priors[most_likely, :, None] * relative
    return weights / weights.sum(axis=0)


@cache
def _tightness_priors(grid_size: int) -> Array:
    """A row for every centre on the grid and each of the `SPREADS`."""
    steps = np.arange(grid_size)
    distances = np.subtract.outer(steps, steps) ** 2
    priors = np.vstack([np.exp(-distances / (2 * spread**2)) for spread in SPREADS])
    priors += 1e-100  # so that no marginal likelihood is zero
    return priors / priors.sum(axis=1, keepdims=True)
