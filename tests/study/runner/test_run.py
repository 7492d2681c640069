"""Through the real command: the same numbers however they were reached, and no repeated work."""

import json

import pytest

from tests.commands import STUDY, cli, scores, study, write
from tests.study.runner.troubles import upgraded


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
