"""The Gibbs sampler, against posteriors that are enumerated exactly."""

import itertools
from itertools import product

import numpy as np
from scipy.special import softmax
from scipy.stats import multivariate_normal

from varsim.numerics.solvers import Moments
from varsim.numerics.solvers.gibbs import Prior, Sampler


def test_the_coupled_sampler_matches_a_posterior_enumerated_exactly():
    rng, sigma = np.random.default_rng(1), np.array([[1, 0.8], [0.8, 1.5]])
    x = rng.standard_normal((25, 2))
    y = x @ [[0.4, 0], [0, 0.2]] + rng.multivariate_normal([0, 0], sigma, 25)
    moments, omega = Moments.of(x, y), np.linalg.inv(sigma)
    prior = Prior.initial(moments)
    prior.weight[:], prior.variance[3] = [0.6, 0, 0, 0.4], 0.3
    sampler = Sampler(moments, prior, 0)
    sampler.couple(omega)
    mean, inclusion = sampler.run(100, 60_000, learn=False)
    design, noise = np.kron(np.eye(2), x), np.kron(sigma, np.eye(25))
    slab, total = 0.3 * np.outer(1 / np.diag(omega), np.diag(omega)).ravel(), np.zeros((3, 4))
    for used in map(np.array, itertools.product([0, 1], repeat=4)):
        variance = design * slab * used @ design.T + noise
        weight = multivariate_normal(cov=variance).pdf(y.T.ravel()) * (0.4 / 0.6) ** used.sum()
        expected = slab * used * (design.T @ np.linalg.solve(variance, y.T.ravel()))
        total += weight * np.array([expected, used, np.ones(4)])
    np.testing.assert_allclose([mean.ravel(), inclusion.ravel()], total[:2] / total[2], atol=0.015)


def exact_posterior(x, y, prior, j):
    """Equation j's means and inclusion probabilities, over every assignment of components."""
    m, size = y.shape[1], x.shape[1]
    units = prior.noise[j] / np.tile(prior.noise, size // m)
    groups = [2 * (k // m) + (k % m == j) for k in range(size)]
    assignments = np.array(list(product(range(4), repeat=size)))
    logs, means = [], []
    for components in assignments:
        mean, variance = prior.mean[components] * units, prior.variance[components] * units**2
        covariance = x * variance @ x.T + prior.noise[j] ** 2 * np.eye(len(x))
        evidence = multivariate_normal.logpdf(y[:, j], x @ mean, covariance)
        logs.append(evidence + np.log(prior.weight[groups, components]).sum())
        means.append(mean + variance * (x.T @ np.linalg.solve(covariance, y[:, j] - x @ mean)))
    weights = softmax(logs)
    return weights @ means, weights @ (assignments > 0)


def test_the_sampler_finds_the_exact_posterior():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((25, 4)) + 0.7 * rng.standard_normal((25, 1))
    y = x @ [[0.5, 0], [0, 0.2], [-0.3, 0], [0, 0.6]] + rng.standard_normal((25, 2)) * [0.7, 1.2]
    slab = np.array([[0.1, 0.05], [0.3, 0.2], [0.05, 0.2], [0.15, 0.01]])[:, [0, 0, 1]]
    weight = np.column_stack([1 - slab.sum(axis=1), slab])
    prior = Prior(
        weight, np.array([0, 0.4, -0.4, 0]), np.array([0, 0.02, 0.02, 1]), np.array([0.7, 1.2])
    )
    mean, inclusion = Sampler(Moments.of(x, y), prior, seed=1).run(100, 400_000, learn=False)
    for j in range(2):
        exact_mean, exact_inclusion = exact_posterior(x, y, prior, j)
        np.testing.assert_allclose(mean[j], exact_mean, atol=0.004)
        np.testing.assert_allclose(inclusion[j], exact_inclusion, atol=0.006)
    assert ((inclusion > 0.1) & (inclusion < 0.9)).sum() >= 3
