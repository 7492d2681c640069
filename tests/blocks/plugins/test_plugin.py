import numpy as np
import pytest

import varsim
from tests.blocks.plugins.samples import ZERO
from tests.commands import cli, outcome_of, study, write
from varsim.errors import InputError, VarsimWarning
from varsim.study.config.plan import make_plan

MINE = """
import numpy as np

def vandal(data, lags, rng, level=0.0):
    print("chatter")
    data[:] = rng.standard_normal(data.shape)
    return level * np.eye(data.shape[1])

def flat(data, lags):
    return np.zeros(data.shape[1])

def diagonal(d, a):
    return a * np.eye(d)

def scaled(d, by):
    return by * np.eye(d)

def coin(size, rng):
    return rng.choice([-1.0, 1.0], size)

def trace_gap(estimate, truth, data, power=1):
    gap = np.trace(estimate.coefs[0] - truth.coefs[0]) ** power
    truth.coefs[:] = data[:] = 9
    return gap
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(MINE)
    monkeypatch.chdir(tmp_path)


def test_every_kind_of_plug_in_with_options_as_axes():
    process = {
        "n": 30,
        "coefficients": {"function": "mine.py:diagonal", "d": 2, "a": [0.25, 0.5]},
        "covariance": {"function": "mine.py:scaled", "by": 3},
        "innovations": {"function": "mine.py:coin"},
    }
    estimator = {"function": "mine.py:vandal", "level": [0.5, 0.75]}
    metric = {"function": "mine.py:trace_gap", "power": 2}
    summary = varsim.run(
        study(process=process, estimators=estimator, metrics=[metric, "coef"]), jobs=2
    )
    assert summary["a"].tolist() == [0.25] * 4 + [0.5] * 4
    assert (
        summary["estimator"][2] == "vandal (level=0.75)"
        and summary["metric"][0] == "trace_gap (power=2)"
    )
    assert summary["mean"].tolist() == [0.25, 0.25, 1, 0.5, 0, 0, 0.25, 0.25]


def test_a_plug_in_disturbs_no_one_and_an_edit_invalidates_only_its_own(tmp_path):
    alone = varsim.run(study(estimators="ar"), "alone", jobs=1)
    config = write(tmp_path, estimators=[{"function": "mine.py:vandal"}, "ar"])
    assert not cli(tmp_path, "run", config).stdout
    assert np.array_equal(varsim.load().query("estimator == 'ar'")["mean"], alone["mean"])
    (tmp_path / "mine.py").write_text(f'"""Words."""{MINE}# more words\n')
    assert "Computed 0" in cli(tmp_path, "run", config).stderr
    (tmp_path / "mine.py").write_text(MINE + "edited = True\n")
    assert "Reusing 48 stored scores; 48 to compute" in cli(tmp_path, "run", config).stderr


def test_a_wrong_shape_is_explained():
    with pytest.warns(VarsimWarning, match="failed"):
        varsim.run(study(estimators={"function": "mine.py:flat"}), jobs=1)
    message = varsim.load(scores=True)["message"][0]
    assert "(lags, d, d) = (1, 3, 3)" in message and "returned shape (3,)" in message


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ({"function": "mine.py:vandl"}, "Did you mean 'vandal'"),
        ({"function": "mine.py:vandal", "levl": 1}, "levl: .*Did you mean 'level'"),
        ({"function": "yours.py:f"}, "cannot read yours.py"),
        ({"function": "mine.py"}, "FILE.py:FUNCTION"),
        ({"function": "mine.py:trace_gap"}, r"varsim calls trace_gap\(data, lags"),
    ],
)
def test_mistakes_are_caught_before_the_run(block, message):
    with pytest.raises(InputError, match=message):
        make_plan(study(estimators=block))


def test_glmnet_agrees_with_the_built_in_solver_on_a_study():
    pytest.importorskip("glmnet")
    estimators = {
        "method": ["row-lasso TSA BIC", "row-lasso A ERIC"],
        "solver": ["builtin", "glmnet"],
    }
    varsim.run(study({"d": [1, 6, 45], "s": 1}, estimators=estimators, replications=2))
    frame = varsim.load(scores=True)
    theirs = frame["estimator"].str.contains("glmnet")
    assert (frame["status"] == "ok").all()
    np.testing.assert_allclose(frame["value"][theirs], frame["value"][~theirs], rtol=1e-3)


def test_without_glmnet_the_config_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr("varsim.estimators.row_lasso.find_spec", lambda name: None)
    with pytest.raises(InputError, match="pip install python-glmnet"):
        make_plan(study(estimators={"method": "row-lasso", "solver": "glmnet"}))


def test_every_option_that_reaches_the_function_is_in_the_key():
    def covariance(d, name="white"):
        return np.eye(d) * (1 if name == "white" else 2)

    def level(data, lags, name="a", standardize=True):
        return np.eye(3) * (len(name) + standardize / 2)

    covariances = [{"function": covariance, "name": name} for name in ("white", "loud")]
    estimators = [
        {"function": level, "name": "a"},
        {"function": level, "name": "bb"},
        {"function": level, "label": "raw", "standardize": False},
    ]
    config = study(process=ZERO | {"covariance": covariances}, estimators=estimators)
    plan = make_plan(config)
    assert len(plan.processes) == 2 and len({piece.estimator_key for piece in plan.work}) == 3
    assert list(outcome_of(config | {"metrics": "coef"}).values[0]) == [1.5, 2.5, 1]
