"""What plug-ins may return."""

import numpy as np
import pytest

import varsim
from tests.commands import outcome_of, study


def rich(data, lags):
    d = data.shape[1]
    return {"coefs": np.zeros((d, d)), "sigma": np.cov(data.T), "se": np.ones((d, d)), "steps": 7}


def test_a_mapping_reaches_the_metrics_in_the_datas_units():
    def check(estimate, truth, data):
        spread = data.std(axis=0, ddof=1)
        np.testing.assert_allclose(estimate.sigma, np.cov(data.T))
        np.testing.assert_allclose(estimate.se[0], spread[:, None] / spread)
        return estimate["steps"]

    def model(data, lags):
        return varsim.VAR(np.zeros((1, 3, 3)), 3 * np.eye(3))

    estimators = [{"function": rich, "standardize": True}, model]
    outcome = outcome_of(
        study(estimators=estimators, metrics=[check, "covariance"], replications=1)
    )
    assert outcome.values[0, 0] == 7 and outcome.values[0, 3] == 2
    plain = outcome_of(study(estimators="ols", metrics=lambda e, t, x: e.steps, replications=1))
    assert plain.problems[0, 0] == ("skipped", "the estimator returns no `steps`")


def test_several_numbers_and_a_target(tmp_path):
    def level(data, lags, value):
        return value * np.eye(data.shape[1])

    def powers(estimate, truth, data):
        return {f"h{h}": estimate.coefs[0, 0, 0] ** h for h in (2, 1)}

    def own(estimate, truth, data, target):
        return [target]

    config = study(
        {"d": 3},
        estimators={"function": level, "value": [0.3, 0.5, 0.9]},
        metrics=[{"function": powers, "target": 0.3}, {"function": own, "target": 4}],
        tables={"where": {"metric": ["powers", "own (target=4)[1]"]}},
    )
    summary = varsim.run(config, tmp_path, jobs=1)
    assert list(summary["metric"][:3]) == ["powers[h2]", "powers[h1]", "own (target=4)[1]"]
    assert list(summary["mean"][3:6]) == [0.25, 0.5, 4] and (summary["replications"] == 6).all()
    best = summary[summary["tied"] & summary["metric"].str.contains("powers")]
    assert list(best["mean"]) == pytest.approx([0.3, 0.25])
    assert "powers[h1]" in varsim.tables(tmp_path) and "by-estimator" in varsim.figures(tmp_path)
    assert (varsim.run(config, tmp_path, replications=7, jobs=1)["replications"] == 7).all()
