"""Processes with a mean, a trend and seasons, and estimators that fit them."""

import numpy as np
import pandas as pd
import pytest

import varsim
from tests.commands import cli
from tests.study.in_process import run
from varsim.errors import InputError
from varsim.study.config.plan import make_plan

PROCESS = {"n": 120, "coefficients": {"kind": "explicit", "matrices": [[0.5, 0.2], [0, 0.3]]}}
PART = {"mean": [10, -5], "trend": 0.1, "seasons": [[2], [0, 1], [-2], [0]]}


def config(part=PART, **others):
    process = PROCESS | ({"deterministic": part} if part else {})
    return {"replications": 30, "process": process, "estimators": "ols", **others}


def drawn(source):
    return make_plan(source).cells[0].process.draw(0, 0)


def test_the_part_is_added_to_the_same_noise():
    seasons = np.tile([[2, 2], [0, 1], [-2, -2], [0, 0]], (30, 1))
    expected = [10, -5] + 0.1 * np.arange(1, 121)[:, None] + seasons
    np.testing.assert_allclose(drawn(config())[1] - drawn(config(None))[1], expected)


def test_a_list_of_the_wrong_length_is_refused():
    with pytest.raises(InputError, match="trend"):
        make_plan(config({"trend": [1, 2, 3]}))


def test_only_an_estimator_with_the_terms_forecasts_nearly_as_well_as_the_truth(tmp_path):
    estimators = ["ols", {"method": "ols", "trend": "ct", "seasons": 4}]
    run(config(estimators=estimators, metrics="forecast"), tmp_path / "out")
    scores = varsim.load(tmp_path / "out", scores=True)
    without, with_terms = scores.groupby("estimator", sort=False, observed=True)["value"].mean()
    assert with_terms == pytest.approx(1 + 7 / 120, abs=0.04)  # seven coefficients an equation
    assert without > 2


def test_a_study_chooses_the_order_in_each_sample(tmp_path):
    second_lag = [[[0.2, 0], [0, 0.2]], [[0.6, 0], [0, -0.6]]]
    process = {"n": 200, "coefficients": {"kind": "explicit", "matrices": second_lag}}
    estimators = [
        {"method": "row-lasso SA", "label": "true"},
        {"method": "row-lasso SA", "lags": "auto", "max_lags": 4, "label": "chosen"},
        {"method": "row-lasso SA", "lags": "auto", "max_lags": 1, "label": "short"},
    ]
    source = {"replications": 4, "process": process, "estimators": estimators, "metrics": "coef"}
    run(source, tmp_path / "out")
    scores = varsim.load(tmp_path / "out", scores=True)
    means = scores.groupby("estimator", observed=True)["value"].mean()
    assert means["chosen"] == pytest.approx(means["true"]) and means["short"] > 0.6


@pytest.mark.filterwarnings("ignore")
def test_a_calibrated_process_forecasts_as_its_fit_does(tmp_path):
    dates = pd.date_range("1990-07-01", periods=120, freq="QS", name="date")
    frame = pd.DataFrame(drawn(config())[1], dates, ["a", "b"])
    frame.to_csv(tmp_path / "data.csv")
    flags = "--lags", 2, "--trend", "ct", "--seasons", 4, "--estimator", "ols"
    cli(tmp_path, "calibrate", "data.csv", *flags, "-o", "mine.yaml")
    truth, _ = drawn(tmp_path / "mine.yaml")
    fit = varsim.fit(frame, 2, "ols", trend="ct", seasons=4)
    np.testing.assert_allclose(truth.forecast(frame.to_numpy(), 9), fit.forecast(9))
    estimators = make_plan(tmp_path / "mine.yaml").estimators.values()
    assert {(estimator.trend, estimator.seasons) for estimator in estimators} == {("ct", 4)}

    said = cli(tmp_path, "calibrate", "data.csv", "--exog", "b", "-o", "other.yaml").stderr
    assert "b cannot be carried over" in " ".join(said.split())
