"""Ordinary Python in a notebook's plug-ins, which a run leaves as it found it."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import varsim
from tests.blocks.plugins.samples import ZERO, key
from tests.commands import outcome_of, study, write
from tests.study.in_process import run
from varsim.errors import InputError
from varsim.study.config.plan import make_plan

NOTEBOOK = """
import collections, dataclasses, enum, functools
import numpy as np

LEVEL = 0.1

class Method:
    def __call__(self, data, lags):
        return self.level() * np.eye(3)

    def level(self):
        return LEVEL

@functools.lru_cache
def identity(d):
    return np.eye(d)

def cached(data, lags):
    return 0.25 * identity(3)

@dataclasses.dataclass
class Settings:
    level: float

def with_object(data, lags, settings):
    settings.level *= 2
    return settings.level * np.eye(3)

Pair = collections.namedtuple("Pair", "level other")

class Choice(enum.IntEnum):
    HALF = 2

    @property
    def level(self):
        return 1 / self

class Lazy:
    @functools.cached_property
    def level(self):
        return identity.level

identity.level = 0.3

def with_level(data, lags, settings):
    return settings.level * np.eye(3)

def with_function(data, lags, shrink):
    return shrink(np.eye(3))

def with_model(data, lags, model):
    return model.fit(data[:-1], data[1:]).coef_
"""


@pytest.fixture
def notebook():
    names = {"__name__": "__main__"}
    exec(NOTEBOOK, names)
    return names


def config(*estimators):
    return study(process=ZERO, estimators=list(estimators), metrics="coef", replications=3)


def test_a_run_does_not_overwrite_the_users_class(notebook, tmp_path):
    method = notebook["Method"]()
    assert run(config(method), tmp_path)["mean"][0] == pytest.approx(0.1)
    notebook["LEVEL"] = 0.7
    assert method.level() == 0.7
    assert run(config(method), tmp_path)["mean"][0] == pytest.approx(0.7)


def test_caches_functions_objects_and_models_reach_a_worker(notebook, tmp_path):
    from sklearn.linear_model import LinearRegression

    model = LinearRegression()
    estimators = [
        notebook["cached"],
        {"function": notebook["with_object"], "settings": notebook["Settings"](0.2)},
        {"function": notebook["with_function"], "shrink": lambda coefs: coefs / 2},
        {"function": notebook["with_model"], "model": model},
        "ols",
    ]
    means = varsim.run(config(*estimators), tmp_path, jobs=1)["mean"]
    assert list(means[:4]) == pytest.approx([0.25, 0.4, 0.5, means[4]])
    assert not hasattr(model, "coef_")


def test_an_option_is_keyed_by_its_content_and_not_by_its_name(notebook):
    shrinks = [lambda coefs: coefs / 2, lambda coefs: coefs / 3]
    keys = {key(config({"function": notebook["with_function"], "shrink": f})) for f in shrinks}
    assert len(keys) == 2


def test_what_cannot_be_sent_is_refused_before_the_run(notebook):
    with pytest.raises(InputError, match=r"settings: .*cannot be sent to a worker.*lock"):
        key(config({"function": notebook["with_object"], "settings": threading.Lock()}))


def test_two_runs_in_threads_leave_the_output_and_the_modules_alone(tmp_path):
    source = "import time; time.sleep(0.2)\ndef noise(size, rng): return rng.standard_normal(size)"
    (tmp_path / "m.py").write_text(source)
    process = ZERO | {"innovations": {"function": "m.py:noise"}}
    file = tmp_path / write(tmp_path, process=process, estimators="ols", replications=2)
    before = sys.stdout, sys.path.copy()
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda out: varsim.run(file, tmp_path / out, jobs=1), "ab")
    assert first.equals(second) and (sys.stdout, sys.path) == before


def test_enums_named_tuples_and_lambdas_make_an_axis(notebook, tmp_path):
    settings = [notebook["Choice"].HALF, notebook["Pair"](0.1, 9), notebook["Lazy"]()]
    shrinks = [lambda coefs: coefs / 4, lambda coefs: coefs / 5]
    estimators = [
        {"function": notebook["with_level"], "settings": settings},
        {"function": notebook["with_function"], "shrink": shrinks},
    ]
    means = varsim.run(config(*estimators), tmp_path, jobs=1)["mean"]
    assert list(means) == pytest.approx([0.5, 0.1, 0.3, 0.25, 0.2])


def test_closures_of_one_name_make_an_axis(notebook):
    def dividing(by):
        def shrink(coefs, lags=None):
            return np.eye(3) / by

        return shrink

    closures = [dividing(4), dividing(5)]
    as_options = {"function": notebook["with_function"], "shrink": closures}
    for estimators in ([as_options], [{"function": closures}], closures):
        assert list(outcome_of(config(*estimators)).values[0]) == [0.25, 0.2]
    process = ZERO | {"covariance": {"function": closures}}
    assert len(make_plan(study(process=process)).processes) == 2
