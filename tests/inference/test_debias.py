"""Intervals, tests and bands: against statsmodels, and by simulation."""

import numpy as np
import statsmodels.api as sm

import varsim
from tests.fitting.series import LINKED
from varsim.model import lag_matrix


def test_ols_equals_statsmodels():
    fit, theirs = varsim.fit(LINKED, 2, "ols"), sm.tsa.VAR(LINKED).fit(2)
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
    robust = sm.OLS(LINKED["b"][2:], sm.add_constant(lag_matrix(LINKED.to_numpy(), 2))).fit(
        "pinv", "HC2"
    )
    close(fit.inference(robust=True).query("equation == 'b'")["se"], robust.bse[1:], 1e-7)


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
