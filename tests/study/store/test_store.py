"""Each of tests/fixtures/format* was written once, at its format version. Never write it again."""

import errno
import io
import json
import re
import shutil
import subprocess
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest

import varsim
from tests.commands import ROOT, cli, parts, scores, study, write
from varsim.errors import StoreWarning
from varsim.machine import versions
from varsim.study.store import folder as store

FIXTURE = ROOT / "tests/fixtures/format1"


def test_format_1_opens_whole():
    expected = pd.read_csv(FIXTURE / "summary.csv")
    found = pd.read_csv(
        io.StringIO(cli(ROOT, "report", FIXTURE / "results", "--format", "csv").stdout)
    )
    # Comparisons are worked out anew, on the replications that the rivals share.
    stored = expected.columns.difference(["relative", "relative_mcse", "median_mcse", "tied"])
    pd.testing.assert_frame_equal(found[stored], expected[stored])
    np.testing.assert_allclose(found["relative"], expected["relative"], rtol=0.15)
    assert expected["failed"].any() and expected["skipped"].any()
    page = cli(ROOT, "report", FIXTURE / "results", "--format", "html").stdout
    assert "bad luck" in page and "Agreement, mapped" in page and "Criterion" in page


def test_format_2_opens_whole():
    fixture = ROOT / "tests/fixtures/format2"
    found = pd.read_csv(io.StringIO(varsim.tables(fixture / "results", "csv")))
    expected = pd.read_csv(fixture / "summary.csv")
    pd.testing.assert_frame_equal(found[expected.columns], expected)
    assert "Of 2 readings" in varsim.tables(fixture / "results", "html")


def test_reading_runs_no_code(tmp_path, monkeypatch):
    copy = shutil.copytree(FIXTURE, tmp_path / "copy")
    (copy / "mine.py").write_text("raise SystemExit('imported')")
    for name in ("load", "loads"):
        monkeypatch.delattr(f"pickle.{name}")
    assert "mine" in set(varsim.load(copy / "results")["estimator"])


def test_a_newer_format_gets_a_clear_message(tmp_path):
    manifest = shutil.copytree(FIXTURE / "results", tmp_path / "new") / "manifest.json"
    manifest.write_text(json.dumps({"format": "varsim", "format_version": 99}))
    for command in (["report", "new"], ["run", FIXTURE / "study.yaml", "--out", "new"]):
        assert "format version 99, from a newer varsim" in cli(tmp_path, *command, status=2).stderr


@pytest.fixture
def old(tmp_path):
    return shutil.copytree(FIXTURE, tmp_path / "old")


def manifest_of(folder):
    return json.loads((folder / "manifest.json").read_text())


def test_format_1_is_reused_and_replayed_without_touching_its_parts(old):
    out = old / "results"
    before, first = {path: path.read_bytes() for path in parts(out)}, manifest_of(out)
    run = "run", "study.yaml", "--out", "results"
    assert "bad luck" in cli(old, "replay", "results", status=1).stderr
    assert "Stored: 144 scores. To compute: 0" in cli(old, *run, "--dry-run").stdout
    assert "Computed 0 scores" in cli(old, *run, status=1).stderr
    assert manifest_of(out)["versions"] == first["versions"]
    assert [json.loads(path.read_text()) for path in out.glob("history/*")] == [first]
    assert "Computed 36 scores" in cli(old, *run, "--replications", 10, status=1).stderr
    assert [run["versions"] for run in manifest_of(out)["runs"]] == [first["versions"]] * 2 + [
        versions()
    ]
    assert "bad luck" in cli(old, "replay", "results", status=1).stderr
    assert all(path.read_bytes() == content for path, content in before.items())
    cli(old, "run", "study.yaml", "--out", "fresh", "--replications", 10, status=1)
    pd.testing.assert_frame_equal(varsim.load(out), varsim.load(old / "fresh"), rtol=1e-6)


def test_a_migration_cut_short_is_taken_up_again(old, monkeypatch):
    def killed(path, data):
        if path.name == "manifest.json":
            raise KeyboardInterrupt
        path.write_bytes(data)

    expected = varsim.load(old / "results")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(store, "write_atomically", killed)
        varsim.run(old / "study.yaml", old / "results")
    assert varsim.load(old / "results").equals(expected)
    assert "Computed 0" in cli(old, "run", "study.yaml", "--out", "results", status=1).stderr


def test_folders_copied_together_lose_nothing_and_no_parquet_file_is_passed_over(tmp_path):
    small = {"estimators": "ols", "metrics": "coef"}
    for name, d in (("a", 3), ("b", 6), ("whole", [3, 6])):
        varsim.run(study({"d": d}, **small), tmp_path / name, jobs=1)
    shutil.copytree(tmp_path / "b", tmp_path / "a", dirs_exist_ok=True)
    parts(tmp_path / "a")[0].rename(tmp_path / "a/parts/renamed.bak")
    pd.DataFrame({"x": [1]}).to_parquet(tmp_path / "a/parts/other.parquet")
    said = cli(tmp_path, "run", write(tmp_path, **small), "--out", "a").stderr
    assert "Computed 0" in said and "other.parquet is left out" in said
    with pytest.warns(StoreWarning, match="other.parquet"):
        assert scores(tmp_path / "a") == scores(tmp_path / "whole")


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
def test_without_locks_a_leftover_does_not_block(old, monkeypatch, code):
    def unsupported(*_):
        raise OSError(code, "unsupported")

    monkeypatch.setattr("fcntl.flock", unsupported)
    (old / "results/.varsim.lock").write_text("1")
    assert len(varsim.run(study(estimators="ols", metrics="coef"), old / "results", jobs=1)) == 2


def recipe(language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / "docs/store.md").read_text(), re.DOTALL)[
        1
    ]


def by_duckdb():
    return duckdb.sql(recipe("sql")).df()


def by_r():
    """Debian has no Parquet reader for R, so the parts go through CSV. The rest is the recipe."""
    check = "if (!requireNamespace('jsonlite')) quit(status = 1)"
    if not shutil.which("Rscript") or subprocess.run(["Rscript", "-e", check]).returncode:
        pytest.skip("needs R with jsonlite")
    for path in parts(Path()):
        pd.read_parquet(path).to_csv(f"{path}.csv", index=False)
    script = "reader <- function(path) read.csv(paste0(path, '.csv'), colClasses = 'character') |> "
    script += "transform(value = as.numeric(value), replication = as.integer(replication))\n"
    script += recipe("r").replace("arrow::read_parquet", "reader") + "write.csv(means)"
    return pd.read_csv(io.BytesIO(subprocess.check_output(["Rscript", "-"], input=script.encode())))


@pytest.mark.parametrize("read", [by_duckdb, by_r])
@pytest.mark.parametrize("extended", [False, True])
def test_the_documented_recipes_give_the_same_means(old, monkeypatch, read, extended):
    if extended:
        cli(
            old,
            "run",
            "study.yaml",
            "--out",
            "results",
            "--replications",
            9,
            "--retry-failed",
            status=1,
        )
    monkeypatch.chdir(old / "results")
    ours, found = (
        frame.dropna(subset="mean")
        .astype({"d": int})
        .set_index(["d", "estimator", "metric"])["mean"]
        for frame in (varsim.load("."), read())
    )
    assert found.to_dict() == pytest.approx(ours.to_dict())
