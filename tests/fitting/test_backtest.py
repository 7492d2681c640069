"""Rolling forecasts."""

import numpy as np
import pytest
import statsmodels.api as sm

import varsim
from tests.fitting.series import DATA, SPIKED
from varsim.estimators import Sample, estimator_from
from varsim.fitting.backtest import forecast_errors


def test_a_backtest_sees_nothing_of_the_future():
    rivals = {
        label: estimator_from(label) for label in ("row-lasso TSA", "vec-lasso SA", "spike-slab")
    }
    spoilt = np.vstack([DATA[:116], 1e3 * DATA[116:]])
    clean, dirty = (forecast_errors(Sample(data, 2), 115, 2, rivals)[0] for data in (DATA, spoilt))
    for label in rivals:
        forecasts, others = DATA[116:] - clean[label], spoilt[116:] - dirty[label]
        np.testing.assert_allclose(forecasts[:2], others[:2], atol=1e-9)
        assert not np.allclose(forecasts[2], others[2])


def test_a_backtest_equals_refitting_with_statsmodels():
    var = [DATA[t] - sm.tsa.VAR(DATA[:t]).fit(1).forecast(DATA[:t], 1)[0] for t in range(110, 120)]
    ar = [
        [DATA[t, j] - sm.tsa.AutoReg(DATA[:t, j], 1).fit().forecast()[0] for j in range(5)]
        for t in range(110, 120)
    ]
    ratios = np.mean(np.square(var), axis=0) / np.mean(np.square(ar), axis=0)
    calls = []
    table = varsim.backtest(
        DATA, 10, estimators=["ols", "oracle"], progress=lambda *call: calls.append(call)
    ).set_index("estimator")
    assert len(calls) == 10 and calls[-1] == (10, 10, 0)
    assert table.loc["ols", ["relative", "median"]].tolist() == pytest.approx(
        [ratios.mean(), np.median(ratios)]
    )
    assert table.loc["ar", "relative"] == 1 and "true model" in table.loc["oracle", "problem"]


pytestmark = pytest.mark.filterwarnings("ignore::varsim.errors.VarsimWarning")


def test_a_backtest_clips_only_the_past_scores_true_values_and_names_dominant_origins():
    options = {"estimators": "ols", "outliers": "clip"}
    rows = varsim.backtest(SPIKED, 20, forecasts=True, **options).query("estimator == 'ols'")
    assert rows["actual"].max() == 90 and rows["error"].max() > 89
    expected = varsim.fit(SPIKED[:140], estimator="ols", outliers="clip").forecast().iloc[0]
    np.testing.assert_allclose(rows[rows["row"] == 141]["forecast"], expected)
    assert varsim.backtest(SPIKED, 20, **options)["dominant"][1] == "row 140"


def test_a_fit_serves_several_origins():
    rows = varsim.backtest(SPIKED, 6, 1, "ols", refit=4, forecasts=True).query("estimator == 'ols'")
    fit = varsim.fit(SPIKED[:-6], estimator="ols")
    expected = SPIKED[-7:-3].to_numpy() @ fit.coefs[0].T + fit.intercept
    np.testing.assert_allclose(rows["forecast"][:8], expected.ravel())
