"""Plug-ins that return tests, responses, forecasts or a shorter order, and named entries."""

import numpy as np
import pytest
from statsmodels.tsa.api import VAR as Statsmodels

import varsim
from tests.commands import outcome_of
from tests.study import in_process
from varsim.errors import InputError
from varsim.study.config.plan import make_plan

A = np.array([[0.5, 0, 0], [0.3, 0.4, 0], [0, 0, 0.2]])
TRUTH = varsim.VAR(A[None], np.diag([1.0, 4, 9]))
PROCESS = {
    "n": 60,
    "coefficients": {"kind": "explicit", "matrices": A.tolist()},
    "covariance": {"kind": "diagonal", "variances": [1, 4, 9]},
}
DATA = make_plan({"process": PROCESS, "estimators": "ar"}).cells[0].process.draw(0, 0)[1]


def config(estimator, metrics):
    return {"process": PROCESS, "estimators": estimator, "metrics": metrics, "replications": 1}


def scored(estimator, *metrics):
    """Each metric's score, or why there is none."""
    outcome = outcome_of(config(estimator, list(metrics)))
    problems = {column: ": ".join(problem) for (_, column), problem in outcome.problems.items()}
    return [problems.get(column, value) for column, value in enumerate(outcome.values[0])]


def returning(**keys):
    return lambda data, lags: keys


def test_one_p_value_tests_the_named_entries_together():
    null, linked = [[1, 2], [1, 3]], [[2, 1], [2, 3]]
    found = scored(
        returning(pvalue=0.04),
        {"name": "false-rejections", "entries": null},
        {"name": "power", "entries": linked, "of": "blocks", "alpha": [0.05, 0.01]},
        {"name": "power", "entries": null},
        "power",
        "coef",
    )
    assert found[:4] == [1, 1, 0, "skipped: there are no false hypotheses"]
    assert "Say what it tests" in found[4]
    assert found[5] == "skipped: the estimator returns no `coefs`"


def test_a_matrix_of_p_values_is_read_as_effect_and_cause():
    p = np.array([[np.nan, 0.5, 0.01], [0.001, np.nan, 0.5], [0.5, np.nan, np.nan]])
    metrics = [
        {"name": name, "of": "pairs"} for name in ("false-rejections", "power", "rejections")
    ]
    one = {"name": "rejections", "of": "pairs", "entries": [[[1, 3]], [[3, 1]]]}
    assert scored(returning(pvalue=p), *metrics, one) == [1 / 4, 1, 2 / 5, 1, 0]


def test_responses_with_errors_follow_the_level_and_the_horizon():
    irf = TRUTH.irf(3)
    irf[2, 1, 0] += 0.18
    at_two = {"of": "responses", "horizon": 2, "alone": True, "entries": [[2, 1]]}
    found = scored(
        returning(irf=irf, irf_se=np.full(irf.shape, 0.1)),
        {"name": "coverage", "level": [0.9, 0.95], **at_two},
        {"name": "interval-length", **at_two},
        {"name": "irf", "horizon": 2, "alone": [True, False]},
        {"name": "coverage", "of": "responses", "horizon": 4},
        {"name": "irf", "horizon": 2, "shocks": "orthogonal"},
    )
    assert found[:5] == pytest.approx([0, 1, 0.392, 0.18 / 3, 0.18 / 18**0.5], abs=1e-4)
    assert "ends at horizon 3" in found[5] and "are to plain shocks" in found[6]


def test_responses_that_start_one_step_late_are_an_error():
    (found,) = scored(returning(irf=TRUTH.irf(9)[1:]), "irf")
    assert found.startswith("failed") and "must start at horizon 0" in found


def least_squares(data, lags, shocks):
    model = Statsmodels(data).fit(lags)
    irf = model.ma_rep(4) if shocks == "plain" else model.orth_ma_rep(4)
    return {"irf": irf, "shocks": shocks, "forecast": model.forecast(data[-lags:], 3)}


@pytest.mark.parametrize("shocks", ["plain", "orthogonal"])
@pytest.mark.parametrize("standardize", [False, True])
def test_returned_responses_and_forecasts_score_as_the_coefficients_do(shocks, standardize):
    metrics = [
        {"name": "irf", "horizon": 4, "shocks": shocks},
        {"name": ["forecast", "forecast-mse"], "horizon": [1, 3], "intercept": True},
    ]
    plugin = {"function": least_squares, "shocks": shocks, "standardize": standardize}
    assert scored(plugin, *metrics) == pytest.approx(scored("ols", *metrics))


def test_forecast_bounds_are_judged_on_the_row_that_was_held_out():
    def narrow(data, lags, middle):
        assert len(data) in (58, 60)
        steps = np.array([np.zeros(3), middle])
        return {"forecast_lower": steps - 0.01, "forecast_upper": steps + 0.01}

    plugin = {"function": narrow, "middle": [(DATA[-1] + [0, 1, 0]).tolist()]}
    coverage = {"name": "coverage", "of": "forecasts", "horizon": 2}
    assert scored(plugin, coverage, coverage | {"entries": [[2]]}) == [2 / 3, 0]


def test_a_key_of_any_shape_still_reaches_a_plug_in_metric():
    plugin = returning(coefs=A, irf="mine", forecast=[1], pvalue={"a": 1})
    assert scored(plugin, "irf", "forecast", lambda e, t, x: len(e["irf"])) == [0, 1, 4]


@pytest.mark.parametrize("order", [0, 1, 2, 3])
def test_a_plug_in_may_return_a_shorter_order(order):
    coefs = np.array([A, 0 * A, 0 * A])[:order]
    plugin = {"function": returning(coefs=coefs, se=np.ones_like(coefs)), "lags": 3}
    trimmed = {"name": "order", "trimmed": True}
    found = scored(plugin, "order", "exact-order", trimmed, "coef")
    assert found == pytest.approx([order, int(order == 1), min(order, 1), 0 if order else 0.7])


def test_a_fit_takes_the_shorter_order_and_needs_coefficients():
    def first_lag(data, lags):
        return Statsmodels(data).fit(1).coefs

    short = varsim.fit(DATA, 3, {"function": first_lag})
    assert short.lags == 1
    np.testing.assert_allclose(short.forecast(2), varsim.fit(DATA, 1, "ols").forecast(2))
    with pytest.raises(InputError, match="only suits studies"):
        varsim.fit(DATA, 1, {"function": returning(pvalue=0.5)})


def test_a_metric_reads_a_built_in_estimators_errors_and_p_values():
    model = Statsmodels(DATA).fit(1)
    readers = [
        lambda e, t, x: e.se[0, 1, 0],
        lambda e, t, x: e["debiased"][0, 1, 0],
        lambda e, t, x: e.pvalue[1, 0],
        lambda e, t, x: e.p[0, 1, 0],
    ]
    metrics = [{"function": reader, "label": str(i)} for i, reader in enumerate(readers)]
    expected = [model.stderr[1, 1], model.coefs[0, 1, 0], model.test_causality(1, 0).pvalue]
    expected.append(model.pvalues[1, 1])
    assert scored("ols", *metrics) == pytest.approx(expected)
    assert scored(returning(coefs=A), metrics[0]) == ["skipped: the estimator returns no `se`"]


def test_scores_that_were_skipped_before_errors_could_be_read_stop_no_run(tmp_path, monkeypatch):
    study = config("ols", lambda e, t, x: e.se[0, 0, 0])
    with monkeypatch.context() as earlier:
        earlier.setattr("varsim.study.metrics.fitted._varsims_inference", lambda estimate: {})
        in_process.run(study, tmp_path)
    summary = in_process.run(study, tmp_path, replications=3)
    assert summary[["replications", "skipped"]].to_numpy().tolist() == [[2, 1]]


def test_entries_count_from_one_and_may_name_a_lag():
    coefs = np.array([A, 0 * A])
    coefs[:, 0, 2] = 0.1, 0.2
    found = scored(
        {"function": returning(coefs=coefs), "lags": 2},
        {"name": "coef", "entries": [[[1, 3]], [[1, 3, 2]], [[3, 1]]]},
        {"name": ["fpr", "size"], "entries": [[1, 3, 1], [1, 2]]},
    )
    assert found == pytest.approx([0.3, 0.2, 0, 1 / 3, 1])


def test_named_entries_that_fill_a_block_get_one_test():
    p = Statsmodels(DATA).fit(1).test_causality(0, [1, 2]).pvalue
    block = {"name": "rejections", "of": "blocks", "entries": [[1, 2], [1, 3]]}
    assert scored("ols", block | {"alpha": [float(p - 1e-6), float(p + 1e-6)]}) == [0, 1]


@pytest.mark.parametrize(
    ("metric", "message"),
    [
        ({"name": "coef", "entries": [[4, 1]]}, "no process has more than 3 series"),
        ({"name": "coef", "entries": [[1, 1, 2]]}, "more than 1 lag"),
        ({"name": "coef", "entries": [[0, 1]]}, "greater than 0"),
        ({"name": "forecast", "entries": [1, 2]}, r"\[series\]"),
        ({"name": "irf", "entries": [[1, 2, 1]]}, r"\[response, shock\]"),
    ],
)
def test_wrong_entries_are_refused(metric, message):
    with pytest.raises(InputError, match=message):
        make_plan(config("ols", metric))


def test_a_short_order_answers_for_the_true_lags_that_it_leaves_out():
    process = PROCESS | {"adjust": {"entry": [3, 1, 2], "entry_value": 0.2}}
    metrics = ["power", {"name": "coverage", "among": "non-zeros"}]
    metrics += [{"name": "rejections", "entries": [[3, 1, 2]]}]
    short = {"function": returning(coefs=A[None], se=np.full((1, 3, 3), 0.01)), "lags": 2}
    outcome = outcome_of(config(short, metrics) | {"process": process})
    assert outcome.values[0].tolist() == [4 / 5, 4 / 5, 0]


def test_a_pvalue_of_another_shape_leaves_the_other_tests_to_be_scored():
    plugin = returning(coefs=A, se=np.full((3, 3), 0.01), pvalue=np.ones((1, 3, 3)))
    assert scored(plugin, {"name": "power", "of": "pairs"}) == [1]
    (alone,) = scored(returning(pvalue=np.ones(3)), {"name": "power", "of": "pairs"})
    assert alone.startswith("failed") and "must be one number" in alone


def test_the_impact_and_a_relative_error_can_be_scored():
    impact = {"horizon": 0, "shocks": "orthogonal", "entries": [[2, 2]]}
    plugin = returning(irf=[np.eye(3)], irf_se=np.ones((1, 3, 3)), shocks="orthogonal")
    bands = {"name": "coverage", "of": "responses", "level": [0.5, 0.9]}
    assert scored(plugin, {"name": "irf", **impact}, bands | impact) == [1, 0, 1]
    assert scored(returning(coefs=A / 4), {"name": "coef", "relative": True}) == pytest.approx(
        [0.75]
    )


def test_a_forecast_of_some_series_needs_them_named():
    plugin = returning(forecast=[TRUTH.forecast(DATA)[0, 0], np.nan, np.nan])
    whole, first = scored(plugin, "forecast", {"name": "forecast", "entries": [[1]]})
    assert whole.startswith("skipped") and first == 1


def test_no_score_rests_only_on_the_samples_that_chose_some_order():
    short = {"function": returning(coefs=A[None], se=np.ones((1, 3, 3))), "lags": 3}
    beyond = {"name": ["fpr", "size", "rejections", "coverage"], "entries": [[1, 2, 3]]}
    *at_third_lag, pairs = scored(short, beyond, {"name": "power", "of": "pairs"})
    assert at_third_lag == [0, 0, 0, 1] and pairs.startswith("skipped")
    (broken,) = scored(returning(forecast=np.full(3, np.nan)), "forecast")
    assert broken.startswith("failed")
