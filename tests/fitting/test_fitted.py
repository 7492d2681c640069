"""What a Fit answers, in levels too, and what it refuses."""

import warnings

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.vector_ar.var_model import VARProcess

import varsim
from tests.fitting.series import LINKED, WALKS
from varsim.errors import InputError, StabilityWarning

pytestmark = pytest.mark.filterwarnings("ignore::varsim.errors.VarsimWarning")


@pytest.mark.parametrize("code", range(1, 8))
def test_transforming_the_level_forecasts_gives_the_forecasts_back(code):
    def coded(frame):
        return pd.concat(
            [
                pd.DataFrame([["Transform:", code, 2]]),
                pd.DataFrame([[t, *row] for t, row in enumerate(frame.to_numpy())]),
            ]
        )

    fit = varsim.fit(
        coded(WALKS).set_axis(["t", "a", "b"], axis=1).reset_index(drop=True), 2, "ols"
    )
    longer = pd.concat([WALKS, fit.forecast(5, levels=True)])
    again = varsim.fit(
        coded(longer).set_axis(["t", "a", "b"], axis=1).reset_index(drop=True), 2, "ols"
    )
    np.testing.assert_allclose(again.data[-5:], fit.forecast(5), atol=1e-9)


def test_level_intervals_are_those_of_the_integrated_model():
    fit = varsim.fit(WALKS, 1, "ols", transform={"a": "log-diff", "b": "diff"})
    middle, lower, upper = fit.forecast_interval(6, 0.9, levels=True)
    integrated = np.array([np.eye(2) + fit.coefs[0], -fit.coefs[0]])
    mse = VARProcess(integrated, None, fit.sigma).mse(6)
    reach = 1.6448536 * np.sqrt(mse.diagonal(0, 1, 2))
    np.testing.assert_allclose(np.log(upper["a"] / middle["a"]), reach[:, 0], rtol=1e-6)
    np.testing.assert_allclose(middle["b"] - lower["b"], reach[:, 1], rtol=1e-6)


def test_level_intervals_of_a_growth_rate_hold_the_models_own_paths():
    rng = np.random.default_rng(0)
    growth = 0.1 * np.diff(rng.standard_normal((200, 2)).cumsum(axis=0), axis=0)
    coded = pd.DataFrame([["Transform:", 7, 7], *np.c_[1:200, np.cumprod(1 + growth, axis=0)]])
    fit = varsim.fit(coded.set_axis(["t", "a", "b"], axis=1), 1, "ols")
    _, lower, upper = fit.forecast_interval(12, 0.9, levels=True)
    level = fit.levels.to_numpy()[-1]
    rate = level / fit.levels.to_numpy()[-2] - 1
    change = fit.data.to_numpy()[-1]
    for step in range(12):
        shocks = rng.multivariate_normal([0, 0], fit.sigma, 20_000)
        change = fit.intercept + change @ fit.coefs[0].T + shocks
        rate = rate + change
        level = level * (1 + rate)
        np.testing.assert_allclose(np.mean(level < lower.to_numpy()[step], 0), 0.05, atol=0.007)
        np.testing.assert_allclose(np.mean(level > upper.to_numpy()[step], 0), 0.05, atol=0.007)


def test_spillovers_follow_their_formula():
    fit = varsim.fit(LINKED, 2, "ols")
    parts = np.sum((fit.irf(9) @ fit.sigma) ** 2, axis=0) / fit.sigma.diagonal()
    np.testing.assert_allclose(fit.spillovers(), 100 * parts / parts.sum(axis=1, keepdims=True))


def test_what_cannot_be_answered_says_why():
    with warnings.catch_warnings(action="ignore"):
        flat, twin = (varsim.fit(LINKED.assign(e=e), 1, "ols") for e in (1.0, LINKED["a"]))
        growing = varsim.fit(LINKED.add(1.05 ** np.arange(200), axis=0), 1, "ols")
    for ask, message in [
        (flat.inference, "'e' is constant"),
        (flat.spillovers, "'e' has no innovations"),
        (twin.fevd, "singular"),
        (lambda: twin.granger("a", "z"), "no series 'z'"),
        (lambda: twin.granger("a", "a,b"), "in both"),
        (lambda: varsim.fit(LINKED).inference(95), "between 0 and 1"),
    ]:
        with pytest.raises(InputError, match=message):
            ask()
    with pytest.warns(StabilityWarning, match="do not die out"):
        growing.irf(3)
