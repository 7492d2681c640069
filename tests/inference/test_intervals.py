"""Intervals for coefficients hold away from short memory and the right order."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import varsim
from tests.inference.simulated import correlated, fits, normal, own_lags, path, series, volatile
from varsim.estimators import Sample, estimator_from
from varsim.inference.debias import debiased
from varsim.inference.intervals import coefficient_intervals
from varsim.inference.pilot import autoregression_bias

pytestmark = pytest.mark.filterwarnings("ignore::varsim.errors.VarsimWarning")

DENSE = 0.5 * np.eye(16) + 0.09 * np.random.default_rng(0).standard_normal((1, 16, 16))


@pytest.mark.parametrize(
    ("coefs", "n", "lags", "shocks"),
    [
        (own_lags(16, 0.95, link=0.25), 200, 1, correlated),
        (own_lags(16, 1.0), 150, 1, normal),
        (own_lags(32, 0.9, 0, link=0.4), 70, 2, normal),
        (own_lags(16, 0.9, link=0.25), 200, 1, volatile),
        (own_lags(16, 1.3, -0.5), 200, 1, normal),
        (own_lags(16, 0.75, 0.17), 200, 1, correlated),
        (DENSE, 200, 1, normal),
        (np.kron(np.eye(8), [[1, 0], [0.1, 0.9]])[None], 200, 1, normal),
    ],
    ids=[
        "persistent",
        "walks",
        "wide",
        "volatile",
        "short order",
        "weak second lag",
        "dense",
        "cointegrated",
    ],
)
def test_intervals_cover(coefs, n, lags, shocks):
    true = coefs[:lags].ravel()
    tables = [fit.inference() for fit in fits(coefs, 25, n, lags, shocks)]
    covered = np.mean([(rows["lower"] <= true) & (true <= rows["upper"]) for rows in tables], 0)
    own = (tables[0]["equation"] == tables[0]["regressor"]).to_numpy()
    assert 0.86 < covered[own & (true != 0)].mean() < 0.99
    assert 0.93 < covered[~own].mean() < 0.975


@pytest.mark.parametrize("coefs", [(0.6,), (1.2, -0.5), (0.3, -0.3, 0.4), (0.1, 0, -0.1, 0.6)])
def test_the_bias_of_an_autoregression_is_that_of_simulated_least_squares(coefs):
    p = len(coefs)
    rows = 120
    shocks = np.random.default_rng(0).standard_normal((200 + p + rows, 1, 12_000))
    paths = path(own_lags(1, *coefs), shocks)[200:, 0].T
    x = np.stack([paths[:, p - lag : -lag] for lag in range(1, p + 1)], axis=1)
    x -= x.mean(axis=2, keepdims=True)
    estimates = np.linalg.solve(x @ x.swapaxes(1, 2), x @ paths[:, p:, None])[..., 0]
    simulated = rows * (estimates.mean(axis=0) - coefs)
    np.testing.assert_allclose(autoregression_bias(np.array(coefs)), simulated, atol=0.4)


def test_intervals_cover_a_strong_season():
    coefs = own_lags(5, *[0] * 11, 0.9)
    rows = pd.concat([fit.inference()[coefs.ravel() != 0] for fit in fits(coefs, 30, 240, 12)])
    assert np.mean((rows["lower"] <= 0.9) & (rows["upper"] >= 0.9)) > 0.88


def test_a_link_that_the_pilot_misses_is_not_understated():
    coefs = own_lags(16, 0.95, link=0.12)
    tables = [fit.inference() for fit in fits(coefs, 30, shocks=correlated)]
    estimates = [rows["estimate"][coefs.ravel() == 0.12] for rows in tables]
    assert np.mean(estimates) == pytest.approx(0.12, abs=0.02)


def test_a_long_sample_gets_about_least_squares():
    data = series(own_lags(4, 0.5, 0.2, link=0.3), 5000, shocks=correlated)
    ours = varsim.fit(data, 2).inference()
    theirs = sm.tsa.VAR(data).fit(2)
    errors = theirs.stderr[1:].reshape(2, 4, 4).transpose(0, 2, 1).ravel()
    distances = np.abs((ours["estimate"] - theirs.coefs.ravel()) / errors)
    ratios = ours["se"] / errors
    own = ours["equation"] == ours["regressor"]  # these also allow for a doubtful third lag
    assert distances[~own].max() < 0.4 and distances[own].max() < 0.6
    assert ratios[~own].between(0.92, 1.08).all() and ratios[own].between(0.92, 1.25).all()


def test_all_estimators_but_least_squares_get_the_same_intervals():
    data = series(own_lags(6, 0.9, link=0.3))
    first, *others = (varsim.fit(data, 1, name).inference() for name in ("ar", "minnesota", "hlag"))
    assert all(rows.equals(first) for rows in others)


def test_intervals_and_the_network_agree():
    (fit,) = fits(own_lags(6, 1.3, -0.5, link=0.2), 1)
    rows = fit.inference().set_index(["regressor", "equation"])
    assert ((rows["p"] < 0.05) == (rows["lower"] * rows["upper"] > 0)).all()
    pairs = fit.network().set_index(["cause", "effect"])
    np.testing.assert_allclose(pairs["p"], rows.loc[pairs.index, "p"])


@pytest.mark.parametrize("noise", [0, 1e-6, 0.1])
def test_a_twin_of_the_cause_is_not_taken_for_it(noise):
    data = series(own_lags(4, 0.5, link=0.5))
    twin = data[:, :1] + noise * np.random.default_rng(1).standard_normal((len(data), 1))
    rows = varsim.fit(np.hstack([twin, data])).inference().query("equation == 'y3'")
    assert (rows["lower"][:2] < [0, 0.5]).all() and (rows["upper"][:2] > [0, 0.5]).all()


def test_a_seasonal_dummy_among_the_series_is_no_obstacle():
    data = np.column_stack([series(own_lags(3, 0.5)), np.arange(200) % 12 == 0])
    assert (varsim.fit(data).inference()["se"] > 1e-3).all()


def test_an_unpenalised_trend_moves_no_interval():
    data = series(own_lags(4, 1.2, -0.4, link=0.2))
    time = np.arange(len(data))[:, None]
    estimates = (
        estimator_from("ridge").fit(Sample(values, 1, extra_terms=time))
        for values in (data, data + time * [0.3, 0, -0.1, 1])
    )
    plain, trending = (coefficient_intervals(debiased(estimate)) for estimate in estimates)
    np.testing.assert_allclose(trending, plain, atol=1e-3)


def test_a_series_that_others_drive_is_not_corrected_for_a_bias_that_it_lacks():
    chain = 0.9 * np.eye(10) + 0.3 * np.eye(10, k=-1)
    tables = [fit.inference() for fit in fits(chain[None], 15, 400)]
    inside = [(t["lower"] <= chain.ravel()) & (chain.ravel() <= t["upper"]) for t in tables]
    assert np.reshape(inside, (-1, 10, 10))[:, 6:, 6:].mean() > 0.9
