"""Intervals, tests and responses of a fit: against statsmodels, closed forms and simulation."""

import io
import json
import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import false_discovery_control

import varsim
from tests.commands import cli
from varsim.errors import InputError, StabilityWarning
from varsim.inference.granger import q_values
from varsim.model import VAR, lag_matrix

TRUTH = VAR(
    np.array([[[0.5, 0, 0, 0], [0.4, 0.3, 0, 0], [0, 0, 0.2, 0], [0, 0, 0, 0.6]], 0.2 * np.eye(4)]),
    0.5 + 0.5 * np.eye(4),
)


@pytest.fixture(scope="module")
def frame():
    rng = np.random.default_rng(0)
    values = TRUTH.simulate(rng.standard_normal((200, 4)), rng) * [1, 10, 0.1, 3] + 5
    return pd.DataFrame(values, columns=list("abcd"))


def test_ols_equals_statsmodels(frame):
    fit, theirs = varsim.fit(frame, 2, "ols"), sm.tsa.VAR(frame).fit(2)
    rows, close = fit.inference(), np.testing.assert_allclose
    for name, other in {"estimate": "params", "se": "stderr", "p": "pvalues"}.items():
        table = getattr(theirs, other)
        expected = [table.loc[f"L{r.lag}.{r.regressor}", r.equation] for r in rows.itertuples()]
        close(rows[name], expected, 1e-7)
    for causes, effects in [("a", "b"), (["b", "c"], ["a", "d"])]:
        test = theirs.test_causality(effects, causes)
        close(fit.granger(causes, effects), [test.test_statistic, test.pvalue], 1e-7)
    close(fit.irf(6), theirs.ma_rep(6), atol=1e-9)
    close(fit.irf(6, "orthogonal"), theirs.orth_ma_rep(6), atol=1e-9)
    close(fit.fevd(6), theirs.fevd(6).decomp, atol=1e-9)
    middle, _, upper = fit.irf_bands(6)
    close((upper - middle) / 1.959964, theirs.irf(6).stderr(), rtol=0.35, atol=1e-12)
    robust = sm.OLS(frame["b"][2:], sm.add_constant(lag_matrix(frame.to_numpy(), 2))).fit(
        "pinv", "HC2"
    )
    close(fit.inference(robust=True).query("equation == 'b'")["se"], robust.bse[1:], 1e-7)


def test_spillovers_follow_their_formula(frame):
    fit = varsim.fit(frame, 2, "ols")
    parts = np.sum((fit.irf(9) @ fit.sigma) ** 2, axis=0) / fit.sigma.diagonal()
    np.testing.assert_allclose(fit.spillovers(), 100 * parts / parts.sum(axis=1, keepdims=True))


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.floats(0, 1), min_size=1, max_size=30))
def test_q_values_equal_scipys(p):
    np.testing.assert_allclose(q_values(np.array(p)), false_discovery_control(p), atol=1e-12)


def test_p_values_ignore_units():
    wide = np.random.default_rng(1).standard_normal((40, 50))
    one, other = (varsim.fit(x).inference()["p"] for x in (wide, wide * np.logspace(-4, 4, 50)))
    np.testing.assert_allclose(one, other, atol=1e-6)


def test_intervals_hold_with_more_series_than_rows(tmp_path):
    metrics = {
        "zeros": {"name": "coverage", "among": "zeros"},
        "others": {"name": "coverage", "among": "non-zeros"},
        "bands": {"name": "coverage", "of": "responses", "shocks": "generalised", "horizon": 3},
        "ahead": {"name": "coverage", "of": "forecasts", "horizon": 1},
        "size": {"name": "false-rejections", "of": "pairs"},
    }
    config = {
        "replications": 8,
        "process": {
            "n": 60,
            "coefficients": {"kind": "random-sparse", "d": 64, "s": 2, "rho": 0.7},
            "covariance": {"kind": "toeplitz", "correlation": 0.6},
            "innovations": "garch",
        },
        "estimators": ["row-lasso TSA BIC"],
        "metrics": [metric | {"label": label} for label, metric in metrics.items()],
    }
    means = varsim.run(config, out=tmp_path, jobs=1).set_index("metric")["mean"]
    assert 0.93 < means["zeros"] < 0.97 and 0.03 < means["size"] < 0.08
    assert means[["others", "bands", "ahead"]].between(0.88, 0.99).all()


def test_estimation_error_widens_the_intervals_of_an_overfitted_model():
    fit = varsim.fit(np.random.default_rng(2).standard_normal((50, 20)), 1, "ols")
    plain, wider = (fit.forecast_interval(estimation_error=flag) for flag in (False, True))
    assert plain[0].equals(wider[0])
    assert (wider[2] - wider[0]).mean(axis=None) > 1.2 * (plain[2] - plain[0]).mean(axis=None)


def test_what_cannot_be_answered_says_why(frame):
    with warnings.catch_warnings(action="ignore"):
        flat, twin = (varsim.fit(frame.assign(e=e), 1, "ols") for e in (1.0, frame["a"]))
        growing = varsim.fit(frame.add(1.05 ** np.arange(200), axis=0), 1, "ols")
    for ask, message in [
        (flat.inference, "'e' is constant"),
        (flat.spillovers, "'e' has no innovations"),
        (twin.fevd, "singular"),
        (lambda: twin.granger("a", "z"), "no series 'z'"),
        (lambda: twin.granger("a", "a,b"), "in both"),
        (lambda: varsim.fit(frame).inference(95), "between 0 and 1"),
    ]:
        with pytest.raises(InputError, match=message):
            ask()
    with pytest.warns(StabilityWarning, match="do not die out"):
        growing.irf(3)


def test_the_command_answers_in_every_form(frame, tmp_path):
    frame.to_csv(tmp_path / "x.csv", index=False)
    asked = {"inference": [], "network": [], "irf": [4], "fevd": [4], "spillovers": [10]}
    flags = [word for name, more in asked.items() for word in (f"--{name}", *more)]
    flags += ["--granger", "a -> b", "--forecast", 2, "--estimation-error"]
    text = cli(tmp_path, "fit", "x.csv", *flags).stdout
    assert "above noise" in text and "total spillover" in text and "held-out rows" in text
    content = json.loads(cli(tmp_path, "fit", "x.csv", *flags, "--format", "json").stdout)
    assert content["granger"][0]["p"] < 1e-4 and content["network"][0]["cause"] == "a"
    for name, more in asked.items():
        done = cli(
            tmp_path, "fit", "x.csv", f"--{name}", *more, "--format", "csv", "--plot", "p.svg"
        )
        assert len(pd.read_csv(io.StringIO(done.stdout))) == len(content[name])
    cli(tmp_path, "calibrate", "x.csv", "--intervals", "-o", "mine.yaml")
    summary = varsim.run(tmp_path / "mine.yaml", replications=2, out=tmp_path / "out", jobs=1)
    assert summary.set_index("metric")["mean"]["zeros"] > 0.7
