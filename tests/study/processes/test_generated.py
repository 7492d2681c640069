"""A whole process from a user's function."""

import numpy as np
import pytest

from tests.commands import outcome_of
from tests.study.in_process import run
from varsim.errors import InputError

THETA = 0.5


def test_a_whole_process_is_scored_against_what_it_states():
    def process(n, rng, state):
        noise = rng.standard_normal((n + 1, 1))
        data = noise[1:] + THETA * noise[:-1]
        return {"data": data, "ma": [[THETA]], "sigma": [[1]]} if state else data

    config = {
        "replications": 3,
        "process": {"n": 5000, "function": process, "state": [True, False]},
        "estimators": ["ols", "oracle"],
        "metrics": ["autocov", "coef", "size", {"name": "forecast", "horizon": 30}],
    }
    stated, silent = outcome_of(config), outcome_of(config, 1)
    assert stated.values[:, 0].max() < 0.1 and stated.values[:, 3] == pytest.approx(1 + THETA**2)
    assert "no VAR of finite order" in stated.problems[0, 1][1] == stated.problems[0, 4][1]
    assert silent.problems[0, 0] == ("skipped", "the process states no truth")
    assert (silent.values[:, 2] == 1).all()


def shifted(n, rng, level, stated=True):
    data = rng.standard_normal((n + 50, 2))
    for t in range(1, len(data)):
        data[t] += 0.5 * data[t - 1]
    truth = {"coefs": 0.5 * np.eye(2), "sigma": np.eye(2)}
    return {"data": data[50:] + level, **truth} | ({"mean": level} if stated else {})


def test_a_stated_mean_leaves_the_scores_as_they_are_without_one():
    def scores_at(level):
        def process(n, level=level):
            return shifted(n, np.random.default_rng(1), level)

        config = {"replications": 1, "process": {"n": 200, "function": process}}
        return outcome_of(config | {"estimators": "ols", "metrics": ["coef", "forecast"]}).values

    np.testing.assert_allclose(scores_at(10), scores_at(0))


def test_a_mean_that_is_not_stated_is_refused_if_forecasts_are_scored(tmp_path):
    def config(level, metric):
        process = {"n": 200, "function": shifted, "level": level, "stated": False}
        return {"replications": 20, "process": process, "estimators": "ols", "metrics": metric}

    with pytest.raises(InputError, match="Return their `mean`"):
        run(config(0.5, "forecast"), tmp_path)
    assert run(config(0, "forecast"), tmp_path)["mean"][0] == pytest.approx(1, abs=0.05)
    assert run(config(0.5, "coef"), tmp_path)["mean"][0] < 0.3


def test_a_persistent_spell_is_not_taken_for_a_mean(tmp_path):
    def with_break(n, rng):
        data = rng.standard_normal((n, 3))
        for t in range(1, n):
            data[t] += (0.95 if t < n // 2 else 0.2) * data[t - 1]
        return {"data": data, "coefs": 0.2 * np.eye(3), "sigma": np.eye(3)}

    config = {"process": {"n": 200, "function": with_break}, "estimators": "ols"}
    summary = run(config | {"replications": 16, "metrics": "forecast"}, tmp_path)
    assert summary["replications"][0] == 16
