"""Through the real command: the same numbers however they were reached, and no repeated work."""

import json
import os
import shutil

import pytest

import varsim
from tests.commands import ROOT, STUDY, cli, parts, scores, study, write


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    cli(folder, "run", write(folder), "--jobs", 1)
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def test_two_jobs_give_the_same_bits(folder):
    cli(folder, "run", "study.yaml", "--jobs", 2, "--out", "two")
    assert scores(folder / "two") == scores(folder / "results/demo")


def test_extending_in_steps_computes_only_the_new_and_gives_the_same_bits(folder):
    small = {"replications": 2, "estimators": STUDY["estimators"][1:2], "metrics": ["spectral"]}
    steps = [
        (study({"d": [6]}, **small), 0, 2),
        (study(**small), 2, 2),
        (study(replications=2), 4, 44),
        (study(), 48, 96),
    ]
    for config, reused, computed in steps:
        said = cli(folder, "run", write(folder, config), "--out", "steps").stderr
        assert f"Reusing {reused} stored" in said and f"Computed {computed} scores" in said
    assert scores(folder / "steps") == scores(folder / "results/demo")


def test_reordering_and_relabelling_recompute_nothing(folder):
    before = scores(folder / "results/demo")
    mine = {"label": "mine", "method": "row-dantzig", "standardize": True}
    config = study(
        {"d": [6, 3]}, estimators=[mine, "Vec-Lasso eric s"], metrics=["forecast", "coef"]
    )
    assert "Computed 0 scores" in cli(folder, "run", write(folder, config)).stderr
    assert (
        scores(folder / "results/demo")[6, 5, "mine", "coef"]
        == before[6, 5, "row-dantzig S BIC", "coef"]
    )


@pytest.mark.parametrize("changed", [study(seed=6), study({"rho": 0.6})])
def test_a_changed_study_neither_mixes_with_nor_destroys_the_old(folder, changed):
    before = scores(folder / "results/demo")
    assert "Reusing 0" in cli(folder, "run", write(folder, changed)).stderr
    after = scores(folder / "results/demo")
    assert all(after[key] != before[key] for key in before if key[-1] == "spectral")
    assert json.loads(next(folder.glob("results/demo/history/*")).read_text())["seed"] == 5
    assert "Computed 0 scores" in cli(folder, "run", write(folder)).stderr
    assert scores(folder / "results/demo") == before


def test_a_changed_matrix_file_is_a_new_cell(tmp_path):
    config = write(
        tmp_path,
        process={"n": 30, "coefficients": {"kind": "explicit", "matrices": "A.csv"}},
        estimators="ar",
    )
    for text, computed in [("0.5", 24), ("0.50\r\n", 0), ("0.6", 24)]:
        (tmp_path / "A.csv").write_text(text)
        assert f"Computed {computed} scores" in cli(tmp_path, "run", config, "--jobs", 1).stderr


def upgraded(folder, file, old, new):
    """The environment of a varsim with one edit."""
    edited = shutil.copytree(ROOT / "varsim", folder / "edited/varsim") / file
    assert old in edited.read_text()
    edited.write_text(edited.read_text().replace(old, new))
    return os.environ | {"PYTHONPATH": str(folder / "edited")}


def test_a_correction_recomputes_what_it_touches_and_says_why(tmp_path):
    listed = "CORRECTIONS: list[Correction] = ["
    added = f'{listed}Correction("Ridge", "It was off."),'
    environment = upgraded(tmp_path, "blocks/revisions.py", listed, added)
    config = write(tmp_path, estimators=["ols", "ridge"], metrics="coef")
    cli(tmp_path, "run", config)
    said = cli(tmp_path, "run", config, env=environment).stderr
    assert "Computing ridge again, after a correction: It was off." in said
    assert "Reusing 12 stored scores; 12 to compute" in said
    assert "correction" not in cli(tmp_path, "run", config, env=environment).stderr


def test_an_unannounced_change_stops_an_extension_until_it_is_allowed(tmp_path):
    environment = upgraded(tmp_path, "estimators/ridge.py", "1e-7, 100", "1e-7, 90")
    config, out = (
        write(tmp_path, estimators=["ols", "ridge"], metrics="coef"),
        tmp_path / "results/demo",
    )
    cli(tmp_path, "run", config)
    before = {path: path.read_bytes() for path in out.rglob("*.*")}
    more = "run", config, "--replications", 8
    said = cli(tmp_path, *more, env=environment, status=3).stderr
    assert "of ridge came out differently" in said and "--out" in said
    assert {path: path.read_bytes() for path in out.rglob("*.*")} == before
    assert "Computed 8" in cli(tmp_path, *more, "--allow-drift", env=environment).stderr
    assert "The scores of ridge mix old and new" in cli(tmp_path, "report").stdout


def test_scores_that_never_repeat_do_not_block_an_extension(tmp_path):
    source = (
        "import numpy as np\ndef f(data, lags): return np.eye(3) * np.random.default_rng().random()"
    )
    (tmp_path / "m.py").write_text(source)
    config = write(
        tmp_path, coefficients={"d": 3}, estimators={"function": "m.py:f"}, metrics=["coef", "time"]
    )
    cli(tmp_path, "run", config)
    assert "f differ each time" in cli(tmp_path, "run", config, "--replications", 7).stderr


def test_a_dry_run_writes_nothing_and_knows_what_is_stored(folder):
    before = parts(folder / "results/demo")
    said = cli(folder, "run", "study.yaml", "--dry-run", "--replications", 10).stdout
    assert "Stored: 144 scores. To compute: 96." in said and "d: 3, 6" in said and "pilot" in said
    assert parts(folder / "results/demo") == before


def test_precision_stops_at_the_first_checkpoint_that_meets_it_whatever_is_stored(tmp_path):
    base = study({"d": [2, 12]}, estimators="ar", metrics="coef", replications=300)
    precise = base | {"precision": 0.04, "min_replications": 8}
    fresh = varsim.run(precise, tmp_path / "fresh", jobs=2)
    varsim.run(base, tmp_path / "full", jobs=1)
    everything = varsim.load(tmp_path / "full", scores=True)
    assert varsim.run(precise, tmp_path / "full").equals(fresh)
    checkpoints = [8, 10, 13, 17, 22, 28, 35, 44, 55, 69, 87, 109, 137, 172, 215, 269, 300]
    for row in fresh.itertuples():
        values = everything[everything["d"] == row.d]["value"]
        assert row.replications == next(
            (n for n in checkpoints if values[:n].sem() <= 0.04 * values[:n].mean()), 300
        )
    assert fresh["replications"].nunique() == 2


def test_simulate_and_replay_give_the_stored_replication(folder):
    place = "--cell", "d=6", "--replication", 4
    said = cli(
        folder, "replay", "results/demo", *place, "--estimator", "row-lasso AST", "--save", "saved"
    ).stdout
    stored = float.fromhex(scores(folder / "results/demo")[6, 4, "row-lasso TSA BIC", "coef"])
    assert f"row-lasso TSA BIC: coef = {stored!r}\n" in said
    assert (
        cli(folder, "simulate", "study.yaml", *place).stdout
        == (folder / "saved/sample.csv").read_text()
    )
    assert (folder / "saved/truth/A1.csv").exists() and (
        folder / "saved/estimator1/sigma.csv"
    ).exists()
