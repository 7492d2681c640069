"""Tests for autocorrelated residuals, and the warning that a fit gives."""

import re
import warnings

import numpy as np
import pytest
import statsmodels.api as sm

import varsim
from tests.inference.simulated import correlated, crisis, fits, normal, own_lags, series, volatile
from varsim.errors import ResidualWarning, VarsimWarning
from varsim.inference import regression


def test_the_statistic_sums_the_squared_scores_of_each_lag(monkeypatch):
    monkeypatch.setattr(regression, "TURBULENT", np.inf)  # no row is weighted
    data = series(own_lags(1, 0.7), shocks=volatile)
    x = sm.add_constant(data[:-1])
    residuals = sm.OLS(data[1:], x).fit().resid
    scores = []
    for lag in range(1, 14):
        padded = np.r_[np.zeros(lag), residuals[:-lag]]
        lagged = sm.OLS(padded, x[:, 1] - x[:, 1].mean()).fit().resid
        variances = np.sum((lagged * residuals) ** 2), lagged @ lagged * np.mean(residuals**2)
        scores.append(lagged @ residuals / np.sqrt(max(variances)))
    own, overall = varsim.fit(data, 1, "ols").diagnostics().itertuples()
    assert (own.series, overall.series) == ("y1", "(overall)")
    assert own.statistic == pytest.approx(np.sum(np.square(scores)))
    assert own.lag == 1 + np.abs(scores).argmax()
    assert own.autocorrelation == pytest.approx(sm.tsa.acf(residuals, nlags=13)[own.lag])


@pytest.mark.parametrize(
    ("root", "shocks", "estimator"),
    [
        (0.5, volatile, "ridge"),
        (0.95, correlated, "ols"),
        (1.0, normal, "ar"),
        (0.5, crisis, "ols"),
    ],
)
def test_the_right_order_is_seldom_rejected(root, shocks, estimator):
    coefs = own_lags(12, root, link=0 if estimator == "ar" else 0.25)
    all_fits = fits(coefs, 60, shocks=shocks, estimator=estimator)
    p = np.array([fit.diagnostics()["p"] for fit in all_fits])
    assert 0.01 < np.mean(p[:, :-1] < 0.05) < 0.075
    assert np.mean(p[:, -1] < 0.05) <= 0.12


@pytest.mark.parametrize(
    ("coefs", "lags"),
    [
        (own_lags(10, 1.3, -0.5), 1),
        (own_lags(1, 1.3, -0.6), 1),
        (own_lags(10, 0.4, 0, 0, 0.3), 2),
        (own_lags(4, 0.2, *[0] * 10, 0.6), "auto"),
    ],
)
def test_a_short_order_gets_a_warning_whose_advice_ends_it(coefs, lags):
    data = series(coefs, 240)
    with pytest.warns(ResidualWarning) as caught:
        varsim.fit(data, lags)
    advised = int(re.search(r"Try lags=(\d+)", str(caught.pop(ResidualWarning).message))[1])
    assert advised == len(coefs)
    with warnings.catch_warnings(action="ignore"):
        warnings.simplefilter("error", ResidualWarning)
        varsim.fit(data, advised)


@pytest.mark.parametrize("estimator", ["row-lasso TSA BIC", "ols"])
def test_many_weak_links_are_not_taken_for_a_missing_lag(estimator):
    basis = np.linalg.qr(np.random.default_rng(0).standard_normal((30, 30)))[0]
    coefs = (basis * np.linspace(-0.9, 0.9, 30) @ basis.T)[None]
    p = [fit.diagnostics()["p"].iloc[-1] for fit in fits(coefs, 10, 400, estimator=estimator)]
    assert np.sum(np.less(p, 0.05)) <= 2


@pytest.mark.parametrize(("season", "n"), [(12, 72), (24, 500), (52, 520)])
def test_a_season_gives_no_false_links_and_is_named(season, n):
    with pytest.warns(ResidualWarning, match=f"Try lags={season}"):
        fit = varsim.fit(series(own_lags(10, 0.3, *[0] * (season - 2), 0.6), n), 1, "ridge")
    assert fit.network()["q"].min() > 0.05


def test_a_fit_without_links_is_told_that_they_may_be_the_cause():
    with pytest.warns(ResidualWarning, match="which this fit lacks"):
        varsim.fit(series(np.array([[[0, -0.9], [0.9, 0]]])), 1, "ar")


def test_a_missing_lag_between_series_is_noticed():
    coefs = own_lags(10, 0.3, 0)
    coefs[1, 1, 0] = coefs[1, 5, 4] = 0.6
    with pytest.warns(ResidualWarning, match="Try lags=2"):
        varsim.fit(series(coefs))


@pytest.mark.parametrize("effect", [1, 37], ids=["own lag", "link"])
def test_one_missing_lag_is_noticed_in_a_wide_panel_whose_other_series_are_not_all_tested(effect):
    coefs = own_lags(60, 0.3, 0, link=0.25)
    with warnings.catch_warnings(action="error"):
        varsim.fit(series(coefs, 300))
    coefs[1, effect, 1] = 0.55
    with pytest.warns(ResidualWarning, match="Try lags=2"):
        varsim.fit(series(coefs, 300))


@pytest.mark.parametrize(("needing", "advice"), [(1, "may not help"), (3, "Try lags=14")])
def test_a_long_order_is_lengthened_only_if_most_series_need_it(needing, advice):
    coefs = own_lags(3, *[0] * 13, 0.6)
    coefs[:, needing:] = 0
    with pytest.warns(ResidualWarning, match=advice):
        varsim.fit(series(coefs, 400), 13)


def test_more_lags_than_rows_can_be_tested():
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", VarsimWarning)
        tests = varsim.fit(series(own_lags(3, 0.5), 30), 20).diagnostics()
    assert tests["p"].between(0.01, 1).all()


def test_a_clear_but_tiny_autocorrelation_gets_no_warning():
    with warnings.catch_warnings(action="error"):
        fit = varsim.fit(series(own_lags(2, 0.3, 0.04), 20_000))
    assert fit.diagnostics()["p"].iloc[-1] < 1e-4


def test_series_without_errors_are_not_called_autocorrelated():
    data = np.column_stack([series(own_lags(2, 0.5)), np.ones(200), np.arange(200)])
    with warnings.catch_warnings(action="ignore"):
        tests = varsim.fit(data).diagnostics()
    assert (tests["p"] > 0.05).all() and not tests["statistic"][2:4].any()


@pytest.mark.parametrize(("second", "advice"), [(0.3, r"Try lags=2\b"), (0, "may not help")])
def test_a_faint_long_season_is_not_worth_its_lags(second, advice):
    coefs = own_lags(20, 0.3, second, *[0] * 45, 0.25)
    with pytest.warns(ResidualWarning, match=advice):
        varsim.fit(series(coefs, 500), 1)
