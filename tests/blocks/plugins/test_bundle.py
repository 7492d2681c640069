"""What a plug-in depends on is found, keyed and sent along."""

import pickle
import shutil
import subprocess
import sys
from importlib.util import spec_from_file_location

import pytest

import varsim
from tests.blocks.plugins.samples import ZERO, estimating, key, level_of
from tests.commands import outcome_of, write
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


def project(folder, function="code/main.py:f", **changes):
    for name, text in (FILES | changes).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    block = {"function": function, "files": ["code/*.txt"]}
    return folder / write(folder, process=ZERO, estimators=block, metrics="coef", replications=1)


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


def test_an_editable_install_counts_with_the_modules_that_it_imports(tmp_path, monkeypatch):
    package = tmp_path / "anywhere/edited"
    package.mkdir(parents=True)
    (package / "__init__.py").write_text("")
    (package / "api.py").write_text(
        "from .core import LEVEL\ndef f(data, lags): return 0 * data[:3] + LEVEL"
    )

    class Hook:
        """As setuptools installs one. The package is on no path."""

        @staticmethod
        def find_spec(name, path, target=None):
            spec = spec_from_file_location(name, package / "__init__.py")
            return spec if name == "edited" else None

    monkeypatch.setattr(sys, "meta_path", [*sys.meta_path, Hook])
    keys = set()
    for level in (0.1, 0.2):
        (package / "core.py").write_text(f"LEVEL = {level}")
        keys.add(key(estimating("edited.api:f")))
        assert level_of(estimating("edited.api:f")) == pytest.approx(3 * level)
    assert len(keys) == 2


def test_an_import_inside_a_passed_function_counts(tmp_path, monkeypatch):
    names = {"__name__": "__main__"}
    exec("def f(data, lags):\n  import late\n  return 0 * data[:3] + late.LEVEL", names)
    monkeypatch.syspath_prepend(tmp_path)
    keys = set()
    for level in (0.1, 0.2):
        (tmp_path / "late.py").write_text(f"LEVEL = {level}")
        keys.add(key(estimating(names["f"])))
        assert level_of(estimating(names["f"])) == pytest.approx(3 * level)
    assert len(keys) == 2 and "late" not in sys.modules


def test_a_package_in_a_bare_folder_counts_and_so_do_files_among_any_keywords(tmp_path):
    (tmp_path / "src/models").mkdir(parents=True)
    (tmp_path / "m.py").write_text("import src.models.deep\ndef f(data, lags, **options): ...")
    config = tmp_path / write(tmp_path, estimating("m.py:f", files="w.csv"))
    keys = set()
    for code, data in ("11", "21", "22"):
        (tmp_path / "src/models/deep.py").write_text(f"LEVEL = {code}")
        (tmp_path / "w.csv").write_text(data)
        keys.add(key(config))
    assert len(keys) == 3


LIBRARIES = """
import numba
import numpy as np
from joblib import Parallel, delayed

def row(x, y):
    return np.linalg.lstsq(x - x.mean(axis=0), y - y.mean(), rcond=None)[0]

@numba.njit(cache=True)
def same(x):
    return x

def f(data, lags):
    return same(np.array(Parallel(n_jobs=2)(delayed(row)(data[:-1], y) for y in data[1:].T)))
"""


def test_joblib_and_numbas_cache_work_and_the_file_can_still_be_imported(tmp_path):
    (tmp_path / "m.py").write_text(LIBRARIES)
    config = estimating("m.py:f") | {"replications": 1}
    config["estimators"] = [config["estimators"], "ols"]
    mine, ols = varsim.run(tmp_path / write(tmp_path, config), tmp_path / "out", jobs=1)["mean"]
    assert mine == pytest.approx(ols)
    own_use = "import m, numpy; m.same(numpy.eye(3))"
    subprocess.run([sys.executable, "-c", own_use], cwd=tmp_path, check=True)
