"""What a plug-in depends on is found, keyed and sent along."""

import pickle
import random
import shutil
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

import varsim
from tests.commands import outcome_of, study, write
from varsim.blocks.plugins.identity import source_digest
from varsim.errors import InputError
from varsim.study.config.plan import make_plan
from varsim.study.runner.replicate import Task, run_task

FILES = {
    "code/main.py": """
import pathlib, sys
HERE = pathlib.Path(__file__).parent
sys.path.insert(0, str(HERE.parent / "lib"))
import far

def f(data, lags):
    from pkg.sub import level
    extra = float((HERE / "a.txt").read_text()) + float((HERE / "fit.R").read_text())
    return (level + far.LEVEL + extra) * __import__("numpy").eye(3)
""",
    "code/pkg/__init__.py": "",
    "code/pkg/sub.py": "from .deep import level",
    "code/pkg/deep.py": "level = 0.1",
    "code/unused.py": "x = 1",
    "code/a.txt": "0.01",
    "code/fit.R": "0.001",
    "lib/far.py": "LEVEL = 0.2",
}
ZERO = {"n": 20, "coefficients": {"kind": "explicit", "matrices": np.zeros((3, 3)).tolist()}}


def project(folder, function="code/main.py:f", **changes):
    for name, text in (FILES | changes).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    block = {"function": function, "files": ["code/*.txt"]}
    return folder / write(folder, process=ZERO, estimators=block, metrics="coef", replications=1)


def key(config):
    return make_plan(config).work[0].estimator_key


@pytest.mark.parametrize("function", ["code/main.py:f", "own.main:f"])
def test_helpers_scripts_and_data_are_found_from_anywhere(tmp_path, function):
    config = project(tmp_path, function)
    shutil.copytree(tmp_path / "code", tmp_path / "own")
    if "own" in function:  # a module's imports start at the config's folder
        shutil.copytree(tmp_path / "code/pkg", tmp_path / "pkg")
    assert outcome_of(config).values[0, 0] == pytest.approx(0.311)
    assert not {"pkg", "far"} & sys.modules.keys()


def test_the_key_follows_what_the_code_does(tmp_path):
    first = key(project(tmp_path / "a"))
    same = {"code/unused.py": "x = 2", "lib/far.py": "# why\nLEVEL = (0.2)\n"}
    assert key(project(tmp_path / "b", **same)) == first
    edits = {
        "code/pkg/deep.py": "level = 0",
        "lib/far.py": "LEVEL = 0",
        "code/a.txt": "0",
        "code/fit.R": "0",
    }
    for name, text in edits.items():
        config = project(tmp_path / "a", **{name: text})
        assert key(config) != first and outcome_of(config).values[0, 0] < 0.3105


def test_the_digest_of_source_does_not_depend_on_python():
    assert source_digest("def f(x, *, y=1):\n  return f'{x!r:>{y}}' + \"'\"") == "6c46586ce67a61af"


def test_a_task_carries_its_files_and_later_edits_do_not_reach_it(tmp_path):
    plan = make_plan(project(tmp_path))
    task = Task("", plan.cells[0].process, 0, range(1), plan.work)
    (tmp_path / "code/fit.R").write_text("5")
    assert run_task(task).values[0, 0] == pytest.approx(0.311)
    shutil.rmtree(tmp_path)
    script = "import pickle, sys, varsim.study.runner.replicate as r\n"
    script += "print(r.run_task(pickle.load(sys.stdin.buffer)).values[0, 0])"
    printed = subprocess.check_output([sys.executable, "-c", script], input=pickle.dumps(task))
    assert float(printed) == pytest.approx(0.311)


def test_a_missing_declared_file_is_named(tmp_path):
    config = project(tmp_path)
    (tmp_path / "code/a.txt").unlink()
    with pytest.raises(InputError, match=r"`files` names code/\*.txt"):
        make_plan(config)


def notebook(level, comment=""):
    names = {"__name__": "__main__"}
    source = f"import numpy as np\nL = np.array([{level}])\n{comment}\ndef g(): return L[0]\n"
    exec(source + "def f(data, lags, by=1): return by * g() * np.eye(3)", names)
    return names["f"]


def test_a_function_itself_runs_and_is_keyed_by_all_that_it_uses(tmp_path):
    def config(function):
        return study(process=ZERO, estimators=function, metrics="coef", replications=2)

    summary = varsim.run(
        config([notebook(0.5), {"function": notebook(0.5), "by": 2}]), tmp_path, jobs=1
    )
    assert dict(zip(summary["estimator"], summary["mean"], strict=True)) == {
        "f": 0.5,
        "f (by=2)": 1,
    }
    assert key(config(notebook(0.5, "# words"))) == key(config(notebook(0.5)))
    others = [notebook(0.5), notebook(0.4), partial(notebook(0.5), by=3), lambda data, lags: 0]
    assert len({key(config(function)) for function in others}) == 4
    assert varsim.fit(np.eye(20, 3), estimator=notebook(0.25)).coefs[0, 1, 1] == 0.25


def seeding(data, lags):
    np.random.seed(1)  # noqa: NPY002
    random.seed(1)
    return np.zeros((3, 3))


def drawing(data, lags):
    return np.eye(3) * np.random.random() * random.random()  # noqa: NPY002


def noise(size):
    return np.random.standard_normal(size)  # noqa: NPY002


def test_the_global_generators_are_seeded_for_each_call_and_then_restored():
    process = ZERO | {"innovations": {"function": noise}}
    config = study(process=process, estimators=[seeding, "ols", drawing], metrics="coef")
    state = random.getstate()
    first = outcome_of(config).values
    assert random.getstate() == state and len(set(first[:, 1:].ravel())) == 12
    assert np.array_equal(
        outcome_of(config | {"estimators": ["ols", drawing]}).values, first[:, 1:]
    )
