"""Transformations and the way back to levels, outliers, and what a backtest makes of them."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.vector_ar.var_model import VARProcess

import varsim
from tests.commands import cli
from varsim.errors import DataWarning, InputError
from varsim.fitting.accuracy import accuracy

pytestmark = pytest.mark.filterwarnings("ignore::varsim.errors.VarsimWarning")
RNG = np.random.default_rng(0)
WALKS = pd.DataFrame(50 + RNG.normal(0.05, 0.5, (150, 2)).cumsum(axis=0), columns=["a", "b"])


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


def test_logs_of_what_is_not_positive_name_the_place_and_a_way_out():
    data = WALKS.assign(b=WALKS["b"].where(WALKS.index != 3, 0))
    with pytest.raises(InputError, match=r"'b', which is not positive at row 4.*'b=diff'"):
        varsim.fit(data, transform="log-diff")
    assert len(varsim.fit(data, transform=["log-diff", "b=diff"]).data) == 149
    assert len(varsim.fit(data, transform="log-diff", start="6").data) == 145


SPIKED = WALKS.diff()[1:].assign(a=lambda frame: frame["a"].where(frame.index != 140, 90))


def test_outliers_are_named_and_clipped():
    with pytest.warns(DataWarning, match="1 value over 10 .* in a; at row 140"):
        assert varsim.fit(SPIKED).data["a"].max() == 90
    low, middle, high = SPIKED["a"].quantile([0.25, 0.5, 0.75])
    assert varsim.fit(SPIKED, outliers="clip").data["a"].max() == pytest.approx(
        middle + 10 * (high - low)
    )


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


@pytest.mark.parametrize(("origins", "horizon"), [(60, 1), (60, 4), (60, 12), (120, 12)])
def test_backtest_intervals_cover_when_errors_overlap(origins, horizon):
    rng, inside = np.random.default_rng(horizon), []
    for _ in range(400):
        sums = rng.standard_normal((origins + horizon, 2, 5)).cumsum(axis=0)
        common, extra = (sums[horizon:] - sums[:-horizon]).transpose(1, 0, 2)
        errors = {"ar": common + 0.5 * extra, "mine": common - 0.5 * extra}
        row = accuracy(errors, {}, pd.RangeIndex(origins), horizon).iloc[1]
        inside.append(abs(row["geometric"] - 1) <= 1.96 * row["geometric_se"])
    assert 0.91 < np.mean(inside) < 0.99


def test_many_series_print_as_one_table_and_are_drawn(tmp_path):
    pd.DataFrame(np.exp(RNG.normal(0, 0.01, (60, 15)).cumsum(axis=0))).add_prefix("s").to_csv(
        tmp_path / "x.csv"
    )
    flags = "--transform", "log-diff", "--forecast", 3, "--estimator", "ar"
    said = cli(tmp_path, "fit", "x.csv", *flags, "--plot", "f.png").stdout
    assert said.count("\ns14 ") == 2 and "in levels" in said and (tmp_path / "f.png").exists()
    assert "level_upper" in cli(tmp_path, "fit", "x.csv", *flags, "--format", "csv").stdout
