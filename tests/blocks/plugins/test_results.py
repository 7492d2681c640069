"""What plug-ins may return, and the warnings that they give."""

import warnings

import numpy as np
import pytest

import varsim
from tests.commands import cli, outcome_of, study, write
from varsim.errors import VarsimWarning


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


def test_warnings_are_stored_counted_shown_once_and_replayed(tmp_path):
    source = "import warnings\ndef f(data, lags):\n"
    source += "    if data[0, 0] > 0: warnings.warn(f'gap {data[0, 0]}')\n    return 0 * data[:3]"
    (tmp_path / "m.py").write_text(source)
    config = write(
        tmp_path, coefficients={"d": 3}, estimators=[{"function": "m.py:f"}, "ols"], metrics="coef"
    )
    with pytest.warns(VarsimWarning, match="warned"):
        summary = varsim.run(tmp_path / config, tmp_path / "out", replications=12, jobs=1)
    assert 1 < summary["warned"][0] < 12 and summary["warned"][1] == 0
    assert varsim.load(tmp_path / "out", scores=True)["warning"].count() == summary["warned"][0]
    assert varsim.tables(tmp_path / "out").count("UserWarning: gap") == 1
    assert "m.py:3: UserWarning: gap" in cli(tmp_path, "replay", "out").stderr


def test_one_plug_ins_filter_silences_no_other():
    def quiet(data, lags):
        warnings.simplefilter("ignore")
        return loud(data, lags)

    def loud(data, lags):
        warnings.warn("careful", stacklevel=1)
        return np.zeros((3, 3))

    outcome = outcome_of(study(estimators=[quiet, loud], metrics="coef", replications=2))
    assert outcome.warnings == {(r, 1): ["UserWarning: careful"] for r in range(2)}
