"""A Minnesota prior whose parameters come from the marginal likelihood.

In equation j, lag l of any series k has a coefficient N(0, λⱼσⱼ²/(l²σₖ²)). The own lags get a
further N(μₗ, τₗ²), with μ and τ learnt across the series. With X̃ = UΣV' the regressors in those
units, the first part leaves errors of covariance σⱼ²(I + λⱼUΣ²U'), so one decomposition serves
every equation and every λ. Each λⱼ is averaged over, under a log-normal prior learnt from all
equations.

A *tilt* γ multiplies the prior variance along each principal component by its own variance to the
power γ. That turns the dense prior into a smooth form of a low-rank one.
"""

import numpy as np

from varsim.estimators.weighting import TINY, Regression
from varsim.numerics import Array

TIGHTNESS = np.geomspace(1e-3, 1e3, 19)  # λ times the mean of Σ²
SPREADS = 0.3, 0.6, 1, 2, 4  # of log λ between equations, in steps of that grid


def minnesota(regression: Regression, tilts: list[float]) -> list[Array]:
    """The (d, P) posterior mean for each tilt."""
    variances, lags = regression.autoregressions[1], regression.own.shape[1]
    units = (1 / np.arange(1, lags + 1)[:, None] / np.sqrt(variances)).ravel()
    units *= regression.x.any(axis=0)
    left, squares, right = _components(regression.x * units)
    projected = np.dstack([(left.T @ regression.x)[:, regression.own], left.T @ regression.y])
    fits = []
    for tilt in tilts:
        signal = np.outer(
            TIGHTNESS, (squares / max(squares.sum() / max(len(squares), 1), TINY)) ** (1 + tilt)
        )
        kept = signal / (1 + signal)
        own, likelihood = _own_lags(regression, projected, kept)
        weights = _tightness_weights(likelihood + np.log1p(-kept).sum(axis=1, keepdims=True) / 2)
        rest = np.dstack([-own, np.ones(likelihood.shape)]) * weights[..., None]
        scores = np.einsum("rjq,rjq->jr", projected, np.tensordot(kept, rest, (0, 0)))
        own_part = regression.on_own_lags(np.einsum("gj,gjp->jp", weights, own))
        fits.append((own_part + scores / np.sqrt(squares) @ right.T * units) * (units > 0))
    return fits


def _components(x: Array) -> tuple[Array, Array, Array]:
    """U, Σ² and V, without the null directions."""
    tall = len(x) >= x.shape[1]
    squares, vectors = np.linalg.eigh(x.T @ x if tall else x @ x.T)
    kept = squares > 1e-10 * max(squares[-1], TINY)
    squares, vectors = squares[kept], vectors[:, kept]
    others = (x if tall else x.T) @ vectors / np.sqrt(squares)
    return (others, squares, vectors) if tall else (vectors, squares, others)


def _own_prior(regression: Regression) -> tuple[Array, Array]:
    """μ and τ², by the moments of the autoregressions' coefficients. Few series leave τ wide."""
    (coefs, variances), gram = regression.autoregressions, regression.own_moments[0]
    noise = np.median(np.linalg.inv(gram).diagonal(0, 1, 2) * variances[:, None], axis=0)
    d = len(coefs)
    return coefs.mean(axis=0), np.maximum(
        coefs.var(axis=0) - noise, noise / 4
    ) + 2 * noise / d + 1 / d**3


def _own_lags(regression: Regression, projected: Array, kept: Array) -> tuple[Array, Array]:
    """For each λ and equation, the own lags' generalised least squares and the log likelihood."""
    rows, p = len(regression.y), regression.own.shape[1]
    products = projected[..., :, None] * projected[..., None, :]
    explained = np.tensordot(kept, products, 1)
    gram, cross = regression.own_moments
    gram, cross = gram - explained[..., :p, :p], cross - explained[..., :p, p]
    total = np.sum(regression.y**2, axis=0) - explained[..., p, p]
    mean, spread = _own_prior(regression)
    pull = regression.autoregressions[1][:, None] / spread
    precision = gram + pull[:, :, None] * np.eye(p)
    inverse = np.linalg.inv(precision) if p > 1 else 1 / precision
    for turn in range(3):  # μ moves as the other lags take their share
        own = np.einsum("gjpq,gjq->gjp", inverse, cross + pull * mean)
        mean = own.mean(axis=1, keepdims=True) if turn < 2 else mean
    squares = total - np.sum(own * (cross + pull * mean) - pull * mean**2, axis=2)
    volume = np.linalg.slogdet(precision)[1]
    return own, -(rows * np.log(np.maximum(squares, rows * TINY)) + volume) / 2


def _tightness_weights(likelihood: Array) -> Array:
    """Each equation's posterior over the grid, under the most likely of the log-normal priors."""
    steps = np.arange(len(likelihood))
    distances = np.subtract.outer(steps, steps) ** 2
    priors = np.vstack([np.exp(-distances / (2 * spread**2)) for spread in SPREADS]) + 1e-100
    priors /= priors.sum(axis=1, keepdims=True)
    relative = np.exp(likelihood - likelihood.max(axis=0))
    weights = priors[np.log(priors @ relative).sum(axis=1).argmax(), :, None] * relative
    return weights / weights.sum(axis=0)
