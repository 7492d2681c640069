"""A Minnesota prior whose parameters come from the marginal likelihood.

In equation j, lag l of any series k has a coefficient N(0, λⱼσⱼ²/(l²σₖ²)). The own lags get a
further N(μₗ, τₗ²), with μ and τ learnt across the series. With X̃ = UΣV' the regressors in those
units, the first part leaves errors of covariance σⱼ²(I + λⱼUΣ²U'), so one decomposition serves
every equation and every λ. Each λⱼ is averaged over, under a log-normal prior learnt from all
equations.

A *tilt* γ multiplies the prior variance along each principal component by its own variance to the
power γ. That turns the dense prior into a smooth form of a low-rank one.
"""

from typing import NamedTuple

import numpy as np

from varsim.estimators.design import Design
from varsim.estimators.estimate import Solution
from varsim.estimators.sample import Sample
from varsim.estimators.weighting import TINY, Regression, Weighted
from varsim.numerics import Array

# λ times the mean of Σ²: from a prior that keeps next to nothing to one that keeps nearly all.
TIGHTNESS = np.geomspace(1e-3, 1e3, 19)
SPREADS = 0.3, 0.6, 1, 2, 4  # of log λ between equations, in steps of that grid
NULL = 1e-10  # a component with less than this share of the largest variance is rounding error
MEAN_UPDATES = 2  # how often μ moves as the other series take their share of the fit


class Minnesota(Weighted):
    """The posterior mean under a Minnesota prior whose tightness is learnt."""

    method = "minnesota"

    def solve(self, sample: Sample, design: Design) -> Solution:
        regression = self.regression(sample, design)
        (coefs,) = posterior_means(regression, tilts=[0.0])
        return regression.solution(coefs)


class Components(NamedTuple):
    """X̃ = UΣV', without the null directions."""

    left: Array  # U, (N, r)
    squares: Array  # Σ², (r,)
    right: Array  # V, (P, r)


def posterior_means(regression: Regression, tilts: list[float]) -> list[Array]:
    """The (d, P) posterior mean for each tilt."""
    lags = np.arange(1, regression.lags + 1)
    units = (1 / lags[:, None] / np.sqrt(regression.autoregressions.variances)).ravel()
    varying = regression.x.any(axis=0)
    units[~varying] = 0
    left, squares, right = _components(regression.x * units)
    # (r, d, p + 1): each equation's own lags, and then its y, along the components
    projected = np.dstack([(left.T @ regression.x)[:, regression.own], left.T @ regression.y])
    mean_square = max(squares.sum() / max(len(squares), 1), TINY)
    fits = []
    for tilt in tilts:
        signal = np.outer(TIGHTNESS, (squares / mean_square) ** (1 + tilt))
        own, scores = _averaged_over_tightness(regression, projected, signal / (1 + signal))
        all_series = scores / np.sqrt(squares) @ right.T * units
        fits.append(np.where(varying, regression.on_own_lags(own) + all_series, 0.0))
    return fits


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
    regression: Regression, projected: Array, kept: Array
) -> tuple[Array, Array]:
    """The own lags' extra coefficients, (d, p), and the rest of the fit along U, (d, r).

    `kept` is (grid, r): the share of each component of the residuals that each λ fits.
    """
    own, likelihood = _own_lags(regression, projected, kept)
    log_determinant = np.log1p(-kept).sum(axis=1, keepdims=True)
    weights = _tightness_weights(likelihood + log_determinant / 2)
    residual_weights = np.dstack([-own, np.ones(likelihood.shape)]) * weights[..., None]
    scores = np.einsum("rjq,rjq->jr", projected, np.tensordot(kept, residual_weights, (0, 0)))
    return np.einsum("gj,gjp->jp", weights, own), scores


def _own_prior(regression: Regression) -> tuple[Array, Array]:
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


def _own_lags(regression: Regression, projected: Array, kept: Array) -> tuple[Array, Array]:
    """For each λ and equation, the own lags' generalised least squares and the log likelihood."""
    rows = len(regression.y)
    p = regression.lags
    products = projected[..., :, None] * projected[..., None, :]
    explained = np.tensordot(kept, products, 1)
    own_gram, own_cross = regression.own_moments
    gram = own_gram - explained[..., :p, :p]
    cross = own_cross - explained[..., :p, p]
    total = np.sum(regression.y**2, axis=0) - explained[..., p, p]

    mean, prior_variance = _own_prior(regression)
    pull = regression.autoregressions.variances[:, None] / prior_variance
    curvature = gram + pull[:, :, None] * np.eye(p)
    inverse = np.linalg.inv(curvature) if p > 1 else 1 / curvature
    own = np.einsum("gjpq,gjq->gjp", inverse, cross + pull * mean)
    for _ in range(MEAN_UPDATES):
        mean = own.mean(axis=1, keepdims=True)
        own = np.einsum("gjpq,gjq->gjp", inverse, cross + pull * mean)

    squares = total - np.sum(own * (cross + pull * mean) - pull * mean**2, axis=2)
    log_volume = np.linalg.slogdet(curvature)[1]
    return own, -(rows * np.log(np.maximum(squares, rows * TINY)) + log_volume) / 2


def _tightness_weights(likelihood: Array) -> Array:
    """Each equation's posterior over the grid, under the most likely of the log-normal priors.

    There is a prior for every centre on the grid and each of the `SPREADS`.
    """
    steps = np.arange(len(likelihood))
    distances = np.subtract.outer(steps, steps) ** 2
    priors = np.vstack([np.exp(-distances / (2 * spread**2)) for spread in SPREADS])
    priors += 1e-100  # so that no marginal likelihood is zero
    priors /= priors.sum(axis=1, keepdims=True)
    relative = np.exp(likelihood - likelihood.max(axis=0))
    most_likely = np.log(priors @ relative).sum(axis=1).argmax()
    weights = priors[most_likely, :, None] * relative
    return weights / weights.sum(axis=0)
