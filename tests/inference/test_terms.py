"""Intervals and tests where the model has a trend or seasons, on unrelated autoregressions."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter

import varsim
from varsim.model import lag_matrix

pytestmark = pytest.mark.filterwarnings("ignore")


def unrelated(root, n, d, seed=0):
    noise = np.random.default_rng(seed).standard_normal((n + 100, d))
    return lfilter([1], [1, -root], noise, axis=0)[100:]


def test_robust_errors_of_the_terms_are_hc2():
    data, exog = np.split(unrelated(0.5, 60, 4), [3], axis=1)
    rows = varsim.fit(data, 1, "ols", trend="ct", exog=exog).inference(robust=True)[9:]
    terms = np.column_stack([np.ones(60), np.arange(1, 61), exog])[1:]
    theirs = sm.OLS(data[1:, 0], np.hstack([terms, lag_matrix(data, 1)])).fit(cov_type="HC2")
    np.testing.assert_allclose(rows["se"][::3], theirs.bse[:3])


def test_a_sparse_fits_intervals_cover_the_effects_of_an_exogenous_series():
    exog = unrelated(0.8, 100, 1, seed=1)
    effects = np.linspace(-1, 1, 120)
    data = unrelated(0.6, 100, 120) + lfilter([1], [1, -0.6], exog * effects, axis=0)
    rows = varsim.fit(data, 1, "ar", exog=exog).inference().tail(120)
    assert 0.88 < ((rows["lower"] < effects) & (effects < rows["upper"])).mean() < 1


def test_shared_seasons_look_like_links_unless_they_are_fitted():
    wave = 3 * np.cos(np.pi * (np.arange(240)[:, None] + np.arange(6)) / 6)
    data = unrelated(0.4, 240, 6) + wave
    found = [(varsim.fit(data, seasons=n).network()["q"] < 0.05).sum() for n in (None, 12)]
    assert found[0] >= 5 and found[1] == 0


@pytest.mark.parametrize(
    ("root", "terms", "most"),
    [(0.7, {"trend": "ct"}, 0.01), (0.95, {"seasons": 12}, 0.01), (0.95, {"trend": "ct"}, 0.035)],
)
def test_the_terms_add_little_bias_to_the_own_lags(root, terms, most):
    data = unrelated(root, 100, 80)
    fits = [varsim.fit(data, 1, "ar", **options) for options in ({}, terms)]
    plain, with_terms = (fit.inference().query("equation == regressor") for fit in fits)
    assert abs(with_terms["estimate"].mean() - plain["estimate"].mean()) < most


@pytest.mark.parametrize(("seasons", "n", "d"), [(12, 100, 60), (52, 156, 30)])
def test_dummies_do_not_pass_for_autocorrelation_but_hide_none(seasons, n, d):
    data = unrelated(0.3, n, d)
    two_lags = lfilter([1], [1, 0, 0.4], data, axis=0)
    p = [
        varsim.fit(x, 1, "ar", seasons=seasons).diagnostics()["p"].iloc[-1]
        for x in (data, two_lags)
    ]
    assert p[0] > 0.02 and p[1] < 0.001
