"""A whole process from a user's function."""

import pytest

from tests.commands import outcome_of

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
