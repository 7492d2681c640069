"""What a reader is told before the numbers, and what a paper's readers are spared."""

import json
import warnings

import numpy as np
import pytest

import varsim
from tests.commands import cli, study
from tests.study.in_process import killed_after, run
from varsim.errors import VarsimWarning
from varsim.study.report.output import render_study
from varsim.study.store.merge import merge
from varsim.study.store.results import load_results

CLAIM = {"text": "So.", "of": {"estimator": "ols"}, "to": {"estimator": "ar"}, "at_most": 99}
CONFIG = study(estimators=["ols", "ar"], metrics="coef", claims=CLAIM, replications=40)


@pytest.mark.parametrize("format", ["text", "markdown", "latex", "html"])
def test_a_shard_says_so_before_any_score(tmp_path, format):
    summary = run(CONFIG, tmp_path, shard="1/2")
    report = render_study(load_results(tmp_path), format, "mean", None)
    assert report.index("this is shard 1/2") < report.index(f"{summary['mean'][0]:.3f}")


def test_a_killed_study_says_so_in_verdicts_figures_and_beside_csv(tmp_path):
    with killed_after(12):
        run(CONFIG, tmp_path)
    verdicts = cli(tmp_path, "compare", ".").stdout
    assert verdicts.startswith("The study is unfinished") and "HOLDS SO FAR" in verdicts
    assert "unfinished" in cli(tmp_path, "report", ".", "--format", "csv").stderr
    with pytest.warns(VarsimWarning, match="unfinished"):
        varsim.load(tmp_path)
    assert all("unfinished" in f.get_suptitle() for f in varsim.figures(tmp_path).values())
    run(CONFIG, tmp_path)
    verdicts = cli(tmp_path, "compare", ".").stdout
    assert "unfinished" not in verdicts and "HOLDS: " in verdicts


def test_a_warning_is_a_comment_in_latex(tmp_path):
    def warns(data, lags):
        warnings.warn("no luck\nno luck \\end{table}\rno luck", stacklevel=1)
        return np.zeros((data.shape[1],) * 2)

    with pytest.warns(VarsimWarning):
        run(study(estimators=warns, metrics="coef"), tmp_path)
    latex = render_study(load_results(tmp_path), "latex", "mean", None)
    lines = [line for line in latex.splitlines() if "luck" in line]
    assert lines and all(line.startswith("%") for line in lines)


@pytest.mark.parametrize("metric", [{"name": "coverage", "level": 0.5}, "false-rejections"])
def test_a_table_says_that_a_plug_ins_own_bounds_keep_their_level(tmp_path, metric):
    def bounds(data, lags):
        zeros = np.zeros((3, 3))
        return {"coefs": zeros, "lower": zeros - 1, "upper": zeros + 1}

    run(study({"d": 3}, estimators=bounds, metrics=metric, replications=2), tmp_path)
    assert "scored as they are, whatever the" in varsim.tables(tmp_path, "markdown")


def test_scores_from_before_a_correction_say_so(tmp_path):
    run(study(estimators="ols", metrics=["coef", "coverage"], replications=2), tmp_path)
    assert "correction" not in varsim.tables(tmp_path)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    manifest["metrics"][1]["options"]["revision"] = 1
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    assert "The scores of coverage come from before a correction" in varsim.tables(tmp_path)


def test_an_older_folders_forecasts_of_a_whole_process_are_in_doubt_after_a_merge_too(tmp_path):
    def noise(n, rng):
        return {"data": rng.standard_normal((n, 1)), "coefs": [[0]], "sigma": [[1]]}

    process = {"n": 30, "function": noise}
    config = {"replications": 2, "process": process, "estimators": "ols", "metrics": "forecast"}
    run(config, tmp_path / "old")
    assert "mean were 0" not in varsim.tables(tmp_path / "old")
    manifest = json.loads((tmp_path / "old/manifest.json").read_text())
    (tmp_path / "old/manifest.json").write_text(json.dumps(manifest | {"last_run": None}))
    merge(tmp_path / "merged", [tmp_path / "old"], print)
    assert "mean were 0" in varsim.tables(tmp_path / "merged")
