"""A call of a plug-in disturbs no other, through the global generators or warnings."""

import random
import warnings

import numpy as np
import pytest

import varsim
from tests.blocks.plugins.samples import ZERO
from tests.commands import cli, outcome_of, study, write
from varsim.errors import VarsimWarning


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
