"""The covariance that shocks come from."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import varsim
from varsim.estimators.covariance.steady import steady_covariance


def centred_normal(rows, d, seed=0):
    values = np.random.default_rng(seed).standard_normal((rows, d))
    return values - values.mean(axis=0)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(8, 60), st.integers(1, 40), st.integers(0, 10**6))
def test_it_is_a_covariance_with_the_same_variances_in_any_units(rows, d, seed):
    residuals = centred_normal(rows, d, seed) + 2 * centred_normal(rows, 1, seed + 1)
    units = np.logspace(-3, 3, d)
    sigma = steady_covariance(residuals)
    assert np.linalg.eigvalsh(sigma)[0] > 0
    np.testing.assert_allclose(sigma.diagonal(), residuals.var(axis=0))
    np.testing.assert_allclose(steady_covariance(residuals * units) / np.outer(units, units), sigma)


def test_it_keeps_one_strong_correlation_and_drops_the_noise():
    residuals = centred_normal(200, 50)
    residuals[:, 1] += 2 * residuals[:, 0]
    between = np.triu(steady_covariance(residuals), 1)
    np.testing.assert_allclose(between[0, 1], np.mean(residuals[:, 0] * residuals[:, 1]), rtol=0.01)
    assert np.abs(between[2:]).mean() < 0.005


def test_spillovers_do_not_jump_with_the_seed_or_one_more_row():
    data = centred_normal(300, 15) + 0.7 * centred_normal(300, 1, seed=1)
    fits = [varsim.fit(data[: 300 - seed], seed=seed) for seed in range(8)]
    assert np.ptp([np.diag(fit.spillovers()).mean() for fit in fits]) < 1
    assert np.ptp([fit.fevd()[:, -1].diagonal().mean() for fit in fits]) < 0.01
    assert np.ptp([fit.irf(0, "orthogonal") for fit in fits], axis=0).max() < 0.05
