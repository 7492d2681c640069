from itertools import product

import numpy as np
import pytest
from scipy.special import softmax
from scipy.stats import multivariate_normal

from tests.estimators.samples import fit, sample
from varsim.estimators import Sample
from varsim.numerics.solvers import Moments
from varsim.numerics.solvers.gibbs import Prior, posterior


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
    mean, inclusion = posterior(Moments.of(x, y), prior, 100, 400_000, seed=1, learn=False)
    for j in range(2):
        exact_mean, exact_inclusion = exact_posterior(x, y, prior, j)
        np.testing.assert_allclose(mean[j], exact_mean, atol=0.004)
        np.testing.assert_allclose(inclusion[j], exact_inclusion, atol=0.006)
    assert ((inclusion > 0.1) & (inclusion < 0.9)).sum() >= 3


def test_the_prior_is_learnt_from_the_data():
    drawn = sample(d=30, s=3, n=400, entries="signs")
    moments = drawn.design(1, True).moments
    posterior(moments, prior := Prior.initial(moments), 100, 100, seed=0)
    true = drawn.truth.coefs[0]
    assert prior.mean[1] == pytest.approx(np.abs(true[true != 0]).mean(), rel=0.1)
    assert 1 - prior.weight[0, 0] == pytest.approx(np.mean(true != 0), rel=0.2)
    np.testing.assert_allclose(prior.noise * drawn.data.std(axis=0), 1, atol=0.15)


def test_it_depends_on_the_sample_and_the_seed_alone():
    drawn = sample()
    again, other = (fit("spike-slab", Sample(drawn.data, 1, drawn.entropy + k)) for k in (0, 1))
    assert np.array_equal(fit("spike-slab", drawn).coefs, again.coefs)
    assert not np.array_equal(again.coefs, other.coefs)
