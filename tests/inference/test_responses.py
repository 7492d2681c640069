"""Bands for impulse responses."""

import numpy as np
import pytest

import varsim
from tests.inference.simulated import correlated, fits, own_lags, path, responses, series
from varsim.estimators import Sample
from varsim.inference.pilot import sparse_pilot
from varsim.inference.stability import stabilised

pytestmark = pytest.mark.filterwarnings("ignore::varsim.errors.VarsimWarning")

DENSE = 0.5 * np.eye(16) + 0.09 * np.random.default_rng(0).standard_normal((1, 16, 16))


@pytest.mark.parametrize(
    "coefs",
    [
        own_lags(12, 0.5, link=0.3),
        own_lags(12, 0.95, link=0.25),
        own_lags(12, 1.0),
        own_lags(12, 1.3, -0.5, link=0.2),
        own_lags(12, 0.2, *[0] * 10, 0.6),
        DENSE,
    ],
    ids=["short memory", "persistent", "walks", "short order", "seasonal", "dense"],
)
def test_bands_cover(coefs):
    true = responses(coefs, 12)
    bands = [fit.irf_bands(12) for fit in fits(coefs, 25, shocks=correlated)]
    covered = np.mean([(lower <= true) & (true <= upper) for _, lower, upper in bands], axis=0)
    own = np.eye(coefs.shape[1], dtype=bool)
    assert covered[[2, 4, 12]][:, own].mean(axis=1).min() > 0.85
    assert covered[[2, 4, 12]][:, ~own].mean(axis=1).min() > 0.91


@pytest.mark.parametrize("coefs", [own_lags(40, 0.3) + 0.015, own_lags(20, 0.3) + 0.02])
def test_bands_allow_for_weak_links_that_add_up(coefs):
    true = responses(coefs, 12)[-1]
    bands = [fit.irf_bands(12) for fit in fits(coefs, 15, 150)]
    assert np.mean([(lower[-1] <= true) & (true <= upper[-1]) for _, lower, upper in bands]) > 0.85


def test_only_the_equation_that_explodes_is_replaced():
    parts = series(own_lags(2, 0.5), 400)
    data = np.column_stack([parts, parts.sum(axis=1) + 0.01 * series(own_lags(1, 0), 400, 1)[:, 0]])
    pilot = sparse_pilot(Sample(data, 1).design(1, standardize=True))
    support = np.zeros_like(pilot.support)
    support[:, :3] = [[1, 0, 0], [0, 1, 0], [1, 1, 1]]
    coefs = pilot.regression.fit(support).coefs
    assert np.array_equal(stabilised(pilot.regression, support, 0.1 * coefs), 0.1 * coefs)
    coefs[2, :3] = [-2, -2, 3]
    stable = stabilised(pilot.regression, support, coefs)
    assert np.array_equal(stable[:2], coefs[:2])
    np.testing.assert_allclose(stable[2, :3], [0, 0, 0.5], atol=0.1)


def test_bands_narrow_when_memory_is_short():
    (fit,) = fits(own_lags(12, 0.5), 1)
    _, lower, upper = fit.irf_bands(12)
    assert np.median((upper - lower)[12]) < np.median((upper - lower)[1]) / 10


def test_the_first_step_has_the_coefficients_intervals():
    (fit,) = fits(own_lags(5, 0.9, link=0.2), 1, lags=2)
    first_lag = fit.inference(0.9).query("lag == 1")[["estimate", "lower", "upper"]]
    np.testing.assert_allclose(np.reshape(fit.irf_bands(3, 0.9), (3, 4, 25))[:, 1], first_lag.T)


@pytest.mark.parametrize("estimator", ["ridge", "ols"])
def test_orthogonal_bands_cover_and_keep_their_structural_zeros(estimator):
    coefs = own_lags(4, 0.6, link=0.3)
    true = responses(coefs, 3) @ np.linalg.cholesky(0.5 + 0.5 * np.eye(4))
    all_fits = fits(coefs, 40, shocks=correlated, estimator=estimator)
    bands = np.array([fit.irf_bands(3, shocks="orthogonal") for fit in all_fits])
    assert not np.triu(bands[:, :, 0], 1).any()
    covered = (bands[:, 1] <= true) & (true <= bands[:, 2])
    assert 0.91 < covered[:, true != 0].mean() < 0.98


def test_responses_may_explode_if_the_data_do():
    coefs = np.array([[[0.6, 0.45], [0.45, 0.6]]])
    true = responses(coefs, 12)[-1]
    covered = []
    for seed in range(20):
        data = path(coefs, np.random.default_rng(seed).standard_normal((200, 2)))
        middle, lower, upper = varsim.fit(data, estimator="ar").irf_bands(12)
        assert np.all(middle[-1] > 0)
        covered.append((lower[-1] < true) & (true < upper[-1]))
    assert np.mean(covered) > 0.8


def test_bands_allow_for_a_persistent_spread_that_the_pilot_misses():
    coefs = np.kron(np.eye(20), [[0.5, -0.3], [-0.3, 0.5]])[None]

    def in_pairs(rng, size):
        shared = rng.standard_normal((size[0], 20)).repeat(2, axis=1)
        return rng.standard_normal(size) + 3 * shared

    true = responses(coefs, 12)[-1].diagonal()
    covered = []
    for fit in fits(coefs, 6, 100, shocks=in_pairs, estimator="ar"):
        _, lower, upper = fit.irf_bands(12)
        covered.append((lower[-1].diagonal() <= true) & (true <= upper[-1].diagonal()))
    assert np.mean(covered) > 0.7
