"""Tests of pairs and of blocks, and the false discovery rate."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import false_discovery_control

from tests.inference.simulated import correlated, crisis, fits, normal, own_lags, volatile
from varsim.inference.combining import smaller_gram, sum_of_squares_p
from varsim.inference.granger import q_values

pytestmark = pytest.mark.filterwarnings("ignore::varsim.errors.VarsimWarning")


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.floats(0, 1), min_size=1, max_size=30))
def test_q_values_equal_scipys(p):
    np.testing.assert_allclose(q_values(np.array(p)), false_discovery_control(p), atol=1e-12)


@pytest.mark.parametrize(
    ("coefs", "lags", "shocks"),
    [
        (own_lags(16, 1.0), 1, normal),
        (own_lags(16, 0.95), 2, correlated),
        (own_lags(16, 1.3, -0.5), 1, normal),
        (own_lags(16, 0.2, *[0] * 10, 0.7), 1, normal),
        (own_lags(16, 0.9), 1, volatile),
        (own_lags(16, 0.5), 3, crisis),
    ],
    ids=["walks", "persistent", "short order", "seasonal", "volatile", "crisis"],
)
def test_independent_series_are_seldom_linked(coefs, lags, shocks):
    all_fits = fits(coefs, 30, lags=lags, shocks=shocks)
    networks = [fit.network() for fit in all_fits]
    assert 0.015 < np.mean([tests["p"] < 0.05 for tests in networks]) < 0.07
    assert sum((tests["q"] <= 0.05).any() for tests in networks) <= 4
    assert sum(fit.granger(fit.series[:8], fit.series[8:]).p < 0.05 for fit in all_fits) <= 4


def test_a_walk_does_not_predict_noise_whose_shocks_it_shares():
    """Stambaugh's case, where least squares rejects over a quarter of the time."""

    def shared(rng, size):
        return rng.standard_normal(size) @ [[1, -0.95], [0, 0.31]]

    all_fits = fits(np.diag([1.0, 0])[None], 150, shocks=shared)
    assert np.mean([fit.granger("y1", "y2").p < 0.05 for fit in all_fits]) < 0.08


def test_links_are_found_among_many_persistent_series():
    coefs = own_lags(40, 0.95, 0, link=0.4)
    links = [fit.network().query("q <= 0.05") for fit in fits(coefs, 5, n=100, lags=2)]
    found = pd.concat(links)
    effects, causes = (found[side].str[1:].astype(int) - 1 for side in ("effect", "cause"))
    is_real = coefs[0, effects, causes]
    assert np.count_nonzero(is_real) >= 35 and np.sum(is_real == 0) <= 3


@pytest.mark.parametrize("estimator", ["ridge", "ols"])
@pytest.mark.parametrize("one_strong", [False, True])
def test_a_block_test_finds_many_weak_links_or_one_strong_one(estimator, one_strong):
    coefs = own_lags(20, 0.4)
    if one_strong:
        coefs[0, 10, 0] = 0.35
    else:
        coefs[0, 10:, :10] = np.random.default_rng(0).choice([-0.055, 0.055], (10, 10))
    all_fits = fits(coefs, 20, estimator=estimator)
    p = [fit.granger(fit.series[:10], fit.series[10:], robust=True).p for fit in all_fits]
    assert np.mean(np.less(p, 0.05)) >= 0.8


@pytest.mark.parametrize("columns", [3, 500])
def test_the_sum_of_squares_has_its_size_under_dependence(columns):
    rng = np.random.default_rng(0)
    shares = rng.standard_normal((1500, 60, columns)) + rng.standard_normal((1500, 60, 1))
    shares *= rng.exponential(size=(1500, 60, 1)) ** 0.5
    totals = np.sum(shares.sum(axis=1) ** 2, axis=1)
    p = sum_of_squares_p(totals, np.sum(shares**2, axis=2), smaller_gram(shares))
    assert np.mean(p < 0.05) == pytest.approx(0.05, abs=0.017)


def test_a_block_test_keeps_its_size_when_persistent_series_share_their_shocks():
    def shared(rng, size):
        return rng.standard_normal(size) + 3 * rng.standard_normal((size[0], 1))

    all_fits = fits(own_lags(20, 0.95), 80, shocks=shared, estimator="ar")
    p = [fit.granger(fit.series[:10], fit.series[10:]).p for fit in all_fits]
    assert np.mean(np.less(p, 0.05)) <= 0.1
