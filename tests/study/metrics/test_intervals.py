"""Whose intervals and tests are scored, and how."""

import numpy as np
import pytest

import varsim
from tests.commands import outcome_of, study
from tests.study.in_process import run

OF_INFERENCE = [
    {"name": "coverage", "among": "non-zeros"},
    {"name": "coverage", "of": "responses", "horizon": 4},
    {"name": "coverage", "of": "forecasts", "horizon": 1},
    {"name": "interval-length"},
    {"name": "power"},
    {"name": "power", "of": "pairs"},
    {"name": "false-rejections", "of": "network"},
    {"name": "false-rejections", "of": "residuals"},
]


def nonsense(data, lags):
    return -0.5 * np.eye(data.shape[1])


def sure_of_zero(data, lags):
    zero = np.zeros((data.shape[1],) * 2)
    return {"coefs": zero, "lower": zero, "upper": zero}


def scored(estimator):
    return outcome_of(study({"d": 6}, estimators=estimator, metrics=OF_INFERENCE, replications=1))


def test_a_plug_in_without_inference_is_skipped():
    problems = scored(nonsense).problems.values()
    assert [status for status, _ in problems] == ["skipped"] * len(OF_INFERENCE)
    assert all("`inference: varsim`" in message for _, message in problems)


def test_a_plug_in_is_judged_on_its_own_bounds_and_on_nothing_else():
    values = scored(sure_of_zero).values[0]
    np.testing.assert_array_equal(values, [0, np.nan, np.nan, 0, 0, 0, np.nan, np.nan])


def test_a_plug_in_that_asks_gets_varsims_and_the_table_says_who_shares_it(tmp_path):
    asking = {"function": nonsense, "inference": "varsim", "label": "mine"}
    config = study({"d": 6}, estimators=["ols", "ridge", asking], metrics=OF_INFERENCE[3])
    ols, ridge, mine = run(config, tmp_path)["mean"]
    assert mine == ridge != ols
    assert "ridge, mine share one method" in " ".join(varsim.tables(tmp_path).split())


def test_coverage_does_not_jump_when_the_true_response_is_tiny():
    """With one series, a band for aʰ covers about as often at any long horizon h."""
    process = {"n": 240, "coefficients": {"kind": "regular", "d": 1, "values": 0.3}}
    metric = {"name": "coverage", "of": "responses", "horizon": [20, 32], "alone": True}
    config = study(process=process, estimators="ols", metrics=metric, replications=60)
    near, far = outcome_of(config).values.mean(axis=0)
    assert far == pytest.approx(near, abs=0.1) and far < 0.8


@pytest.mark.parametrize("of", ["coefficients", "pairs", "network"])
def test_a_dropped_coefficient_counts_against_power(of):
    def keeps_one(data, lags, tested):
        coefs = np.zeros((3, 3))
        coefs[0, 1] = 1
        return {"coefs": coefs, "se": np.where(coefs, 0.01, 0 if tested else np.nan)}

    process = {"n": 30, "coefficients": {"kind": "regular", "d": 3, "values": 0.2}}
    estimators = {"function": keeps_one, "tested": [True, False]}
    config = study(process=process, estimators=estimators, metrics={"name": "power", "of": of})
    outcome = outcome_of(config | {"replications": 1})
    assert list(outcome.values[0]) == [1 / (9 if of == "coefficients" else 6), 1]
    assert list(outcome.warnings) == [(0, 1)]
