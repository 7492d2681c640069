"""An object from the user's module is the same thing to the plug-in that imports that module."""

import importlib
import sys

import numpy as np
import pytest

import varsim
from tests.blocks.plugins.samples import estimating, level_of
from tests.commands import outcome_of
from varsim.errors import VarsimWarning

HELPER = """
import dataclasses, enum
import numpy as np

class Kind(enum.Enum):
    A = 1

@dataclasses.dataclass
class Settings:
    level: float = 0.1

AUTO = object()
USUAL = Settings()
SHIFT = 0

def soft(): return SHIFT

def fit(data, lags, kind, settings, auto, usual, rule):
    usual.level += 1
    same = [kind is Kind.A, isinstance(settings, Settings), auto is AUTO, usual is USUAL]
    return np.eye(3) * (sum([*same, rule is soft]) / 10 + usual.level - 1.1)
"""
NOTEBOOK = """
from notebook_helper import Kind

def with_options(data, lags, **options):
    import notebook_helper
    return notebook_helper.fit(data, lags, **options)

def with_global(data, lags):
    import notebook_helper
    return 0 * data[:3] + (Kind.A is notebook_helper.Kind.A) / 6
"""


@pytest.fixture(scope="module")
def helper(tmp_path_factory):
    folder = tmp_path_factory.mktemp("references")
    (folder / "notebook_helper.py").write_text(HELPER)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield importlib.import_module("notebook_helper")
    del sys.modules["notebook_helper"]


def options_from(helper):
    named = {"auto": helper.AUTO, "usual": helper.USUAL, "rule": helper.soft}
    return {"kind": helper.Kind.A, "settings": helper.Settings(0.2), **named}


def from_notebook(name):
    names = {"__name__": "__main__"}
    exec(NOTEBOOK, names)
    return names[name]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("way", ["file", "module", "itself", "imported in its body"])
def test_options_are_what_the_plug_in_compares_them_with(helper, way):
    function = {
        "file": f"{helper.__file__}:fit",
        "module": "notebook_helper:fit",
        "itself": helper.fit,
        "imported in its body": from_notebook("with_options"),
    }[way]
    config = estimating(function, **options_from(helper))
    assert outcome_of(config | {"replications": 3}).values == pytest.approx(0.5)
    fit = varsim.fit(np.eye(20, 3), estimator=config["estimators"])
    assert fit.coefs[0, 0, 0] == pytest.approx(0.5)
    assert helper.USUAL.level == 0.1


def test_so_are_a_notebooks_globals_also_if_it_has_changed_the_module(helper, monkeypatch):
    config = estimating(from_notebook("with_global"))
    assert level_of(config) == pytest.approx(0.5)
    monkeypatch.setattr(helper, "SHIFT", 1)
    with pytest.warns(VarsimWarning, match="SHIFT has another value here"):
        assert level_of(config) == pytest.approx(0.5)


def test_a_plug_in_in_a_file_says_that_it_does_not_see_a_change_in_memory(helper, monkeypatch):
    monkeypatch.setattr(helper, "SHIFT", 1)
    with pytest.warns(VarsimWarning, match=r"SHIFT has another value here.* gets the file's"):
        level_of(estimating("notebook_helper:fit", **options_from(helper)))
