"""A plug-in's own generator never gives two replications the same sample."""

import itertools
import pickle
from dataclasses import replace

import numpy as np
import pytest
import yaml
from scipy import stats

import varsim
from tests.commands import outcome_of, scores, write
from tests.study.in_process import forget_plug_ins, run
from varsim.errors import InputError, VarsimWarning
from varsim.study.config.plan import make_plan
from varsim.study.runner.replicate import Task, run_task


def process_from(folder, source):
    imports = "import functools, importlib, itertools, random\nimport numpy as np\n"
    (folder / "g.py").write_text(imports + source)
    (folder / "helper.py").write_text("import numpy as np\nrng = np.random.default_rng(1)")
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
        ("functools.cache(lambda: np.random.default_rng(1))", "own().random()"),
        ("lambda: importlib.import_module('helper')", "own().rng.random()"),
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
        run(process_from(tmp_path, source), tmp_path / "out")


def test_what_is_drawn_once_and_kept_is_what_the_users_seed_gives(tmp_path):
    source = "own = np.random.default_rng(7)\nlevel = functools.cache(lambda: own.random())\n"
    source += "def draw(n, rng): return np.r_[[[level()]], rng.random((n - 1, 1))]"
    values = outcome_of(process_from(tmp_path, source)).values
    assert (values == np.random.default_rng(7).random()).all()


def test_a_seed_that_is_handed_to_a_library_is_noticed(tmp_path):
    source = "from scipy.stats import norm\ndraws = norm.rvs\n"
    source += "def draw(n): return draws(size=(n, 1), random_state=1)"
    with pytest.raises(InputError, match="the same sample"):
        run(process_from(tmp_path, source), tmp_path / "out")


def test_fixed_noise_is_noticed_under_random_coefficients(tmp_path):
    source = """
def draw(n, rng):
    root, scale = rng.uniform(0.2, 0.8, 2)
    data = scale * np.random.default_rng(42).standard_normal((n, 1))
    for t in range(1, n):
        data[t] += root * data[t - 1]
    return {"data": data, "coefs": [[root]], "sigma": [[scale**2]]}
"""
    with pytest.raises(InputError, match=r"the same noise.*`rng`"):
        run(process_from(tmp_path, source), tmp_path / "out")


def test_a_seed_from_a_slow_clock_is_noticed_when_a_sample_repeats(tmp_path, monkeypatch):
    seconds = (tick // 2 for tick in itertools.count())
    monkeypatch.setattr(np, "clock", seconds.__next__, raising=False)
    source = "def draw(n): return np.random.default_rng(np.clock()).random((n, 1))"
    with pytest.raises(InputError, match=r"repeated a sample in .*`rng`"):
        run(process_from(tmp_path, source), tmp_path / "out", replications=20)


@pytest.mark.filterwarnings("ignore:.*differ each time")
def test_unseeded_picks_from_many_samples_may_repeat_by_chance(tmp_path):
    source = "def draw(n): return np.cos(np.arange(n) ** 2 + random.SystemRandom().randrange(2000))"
    run(process_from(tmp_path, source + "[:, None]"), tmp_path / "out", replications=200)
    assert 150 < len(set(varsim.load(tmp_path / "out", scores=True)["value"])) < 200


def test_what_holds_a_global_generator_has_one_key_and_one_sample_in_every_session():
    def draw(n, law):
        return law.rvs((n, 1))

    def key_and_scores(session):
        np.random.seed(session)  # noqa: NPY002
        process = {"n": 20, "function": draw, "law": stats.t(5)}
        metric = {"function": lambda estimate, truth, data: stats_norm.cdf(data[0, 0])}
        config = {"replications": 3, "process": process, "estimators": "ols", "metrics": metric}
        plan = make_plan(config)
        return [*plan.processes, plan.work[0].metric_key, *outcome_of(config).values.ravel()]

    stats_norm = stats.norm
    first = key_and_scores(1)
    assert first == key_and_scores(2) and len(set(first)) == 5


def test_a_report_says_when_the_data_are_fixed(tmp_path):
    source = "def draw(n): return np.cos(np.arange(n) ** 2)[:, None]"
    with pytest.warns(VarsimWarning, match="draw gives the same sample"):
        run(process_from(tmp_path, source), tmp_path / "out")
    assert "every replication has the same sample" in varsim.tables(tmp_path / "out")


def test_functions_that_share_a_generator_score_alike_in_any_shard(tmp_path):
    source = "own = np.random.default_rng(1)\ndef draw(n): return own.random((n, 1))\n"
    config = process_from(tmp_path, source)
    code = (tmp_path / "g.py").read_text()
    (tmp_path / "g.py").write_text(code.replace("data[0, 0]", "data[0, 0] + own.random()"))
    for name, shard in (("whole", None), ("half", "2/2")):
        run(config, tmp_path / name, shard=shard)
    assert scores(tmp_path / "half").items() < scores(tmp_path / "whole").items()


STREAM = "stream = functools.cache(lambda n: np.random.default_rng(n))\n"
OWN = "own = np.random.default_rng(1)\nlevel = functools.cache(lambda n: own.random())\n"


def two_cells(folder, source, **changes):
    config = yaml.safe_load(process_from(folder, source).read_text()) | changes
    config["process"]["n"] = [20, 30]
    return folder / write(folder, config)


@pytest.mark.parametrize(
    ("made", "used"),
    [
        (STREAM, "stream(n).random((n, 1))"),
        (STREAM.replace("default_rng", "RandomState"), "stream(n).rand(n, 1)"),
        (OWN, "level(n) + own.random((n, 1))"),
        (OWN, "own.spawn(1)[0].random((n, 1))"),
        (
            "own = np.random.SeedSequence(1)\n",
            "np.random.default_rng(*own.spawn(1)).random((n, 1))",
        ),
        (OWN, "own.random() + rng.spawn(1)[0].random((n, 1))"),
    ],
)
def test_a_later_cell_has_the_samples_that_a_new_worker_would_draw(tmp_path, made, used):
    config = two_cells(tmp_path, f"{made}def draw(n, rng): return {used}")
    plan = make_plan(config)
    first, second = (Task.of(plan, cell, range(6), plan.work) for cell in plan.processes)
    forget_plug_ins()
    run_task(first)
    later = run_task(second).values
    forget_plug_ins()
    backward = run_task(replace(second, replications=range(5, -1, -1))).values
    assert len(np.unique(later)) == 6 and np.array_equal(backward[::-1], later)


# Whichever cell comes first in a worker draws both numbers, and the other only one.
TWO_CACHES = OWN + "def shift(n): return level(0) + level(n)\n"


def test_a_process_whose_samples_depend_on_an_earlier_cell_is_pointed_to_rng(tmp_path):
    config = two_cells(
        tmp_path, TWO_CACHES + "def draw(n, rng): return shift(n) + rng.random((n, 1))"
    )
    with pytest.raises(InputError, match=r"draw carries a state.*`rng`"):
        run(config, tmp_path / "out")


def estimating_in_two_cells(folder, source):
    source += "\ndef draw(n, rng): return rng.random((n, 1))"
    total = "\ndef total(estimate, truth, data): return estimate.coefs.sum()"
    blocks = {"estimators": {"function": "g.py:fit"}, "metrics": {"function": "g.py:total"}}
    return two_cells(folder, source + total, **blocks)


def test_so_is_an_estimator_whose_draws_do(tmp_path):
    source = TWO_CACHES + "def fit(data, lags): return [[shift(len(data))]]"
    with pytest.raises(InputError, match=r"fit keeps numbers .*`rng`"):
        run(estimating_in_two_cells(tmp_path, source), tmp_path / "out")


@pytest.mark.filterwarnings("ignore:.*differ each time")
@pytest.mark.parametrize(
    "result",
    [
        "last[0] / 2 + np.random.random()",
        "last[0] / 1e5 + own.random()",
        "unseeded.random()",
        "np.random.default_rng().random() + own.random()",
    ],
)
def test_warm_starts_and_unseeded_generators_are_not_stopped(tmp_path, result):
    source = OWN + "unseeded = np.random.default_rng()\nlast = [0]\n"
    source += f"def fit(data, lags):\n  last[0] = {result}\n  return [last]"
    for _ in range(2):
        run(estimating_in_two_cells(tmp_path, source), tmp_path / "out")


def test_so_is_one_that_caches_a_draw_from_the_global_generator(tmp_path):
    source = "level = functools.cache(np.random.random)\ndef fit(data, lags): return [[level()]]"
    with pytest.raises(InputError, match=r"fit keeps numbers .*`rng`"):
        run(estimating_in_two_cells(tmp_path, source), tmp_path / "out")


@pytest.mark.parametrize(
    ("fixed", "level"),
    [
        ("np.random.SeedSequence(5)", "np.random.default_rng(fixed).random()"),
        ("np.random.default_rng(5)", "copy.deepcopy(fixed).random()"),
    ],
)
def test_a_generator_that_is_only_read_keeps_its_state_beside_others(tmp_path, fixed, level):
    source = f"import copy\nown = np.random.default_rng(1)\nfixed = {fixed}\ndef draw(n):\n"
    source += "  draw.latest = np.random.default_rng(3)\n"
    source += f"  return np.r_[[[{level}]], own.random((n - 1, 1))]"
    values = outcome_of(process_from(tmp_path, source)).values
    assert (values == np.random.default_rng(5).random()).all()


def test_a_generator_among_the_options_gives_each_replication_its_own_sample(tmp_path):
    config = yaml.safe_load(process_from(tmp_path, "").read_text())
    config["metrics"]["function"] = f"{tmp_path}/g.py:first"
    config["process"] |= {"function": lambda n, own: own.random((n, 1))}
    config["process"]["own"] = np.random.default_rng(1)
    assert len(np.unique(outcome_of(config).values)) == 6


def test_a_cache_of_one_cell_is_filled_alike_each_time(tmp_path):
    source = OWN.replace("functools.cache", "functools.lru_cache(1)")
    source += "def draw(n): return np.r_[[[level(n)]], own.random((n - 1, 1))]"
    plan = make_plan(two_cells(tmp_path, source))
    for cell in [*plan.processes] * 2:
        values = run_task(Task.of(plan, cell, range(2), plan.work)).values
        assert (values == np.random.default_rng(1).random()).all()
