"""A plug-in's own generator never gives two replications the same sample."""

import pickle

import numpy as np
import pytest

import varsim
from tests.commands import outcome_of, write
from varsim.errors import InputError
from varsim.study.config.plan import make_plan
from varsim.study.runner.replicate import Task, run_task


def process_from(folder, source):
    (folder / "g.py").write_text(f"import itertools, random\nimport numpy as np\n{source}")
    metric = {"function": "g.py:first"}
    with (folder / "g.py").open("a") as file:
        file.write("\ndef first(estimate, truth, data): return data[0, 0]")
    process = {"n": 20, "function": "g.py:draw"}
    return folder / write(folder, process=process, estimators="ols", metrics=metric)


@pytest.mark.parametrize(
    ("made", "used"),
    [
        ("np.random.default_rng(1)", "own.random()"),
        ("np.random.RandomState(1)", "own.rand()"),
        ("random.Random(1)", "own.random()"),
        ("{'deep': [np.random.default_rng(1).random]}", "own['deep'][0]()"),
    ],
)
def test_a_replication_has_its_own_sample_whatever_came_before(tmp_path, made, used):
    source = f"own = {made}\ndef draw(n): return np.array([[{used}] for _ in range(n)])"
    config = process_from(tmp_path, source)
    in_order = outcome_of(config).values
    plan = make_plan(config)
    backward = Task("", plan.cells[0].process, plan.config.seed, range(5, -1, -1), plan.work)
    assert len(np.unique(in_order)) == 6
    assert np.array_equal(run_task(pickle.loads(pickle.dumps(backward))).values[::-1], in_order)


@pytest.mark.parametrize(
    ("seed", "problem"), [("7", "the same sample"), ("next(calls)", "carries a state")]
)
def test_a_process_that_seeds_itself_is_pointed_to_rng(tmp_path, seed, problem):
    source = "calls = itertools.count()\n"
    source += f"def draw(n): return np.random.default_rng({seed}).random((n, 1))"
    with pytest.raises(InputError, match=f"{problem}.*`rng`"):
        varsim.run(process_from(tmp_path, source), tmp_path / "out", jobs=1)
