"""tests/fixtures/format1 was written once, at format version 1. Never write it again."""

import io
import json
import re
import shutil

import duckdb
import pandas as pd
import pytest

import varsim
from tests.commands import ROOT, cli

FIXTURE = ROOT / "tests/fixtures/format1"


def test_format_1_opens_whole():
    expected = pd.read_csv(FIXTURE / "summary.csv")
    found = pd.read_csv(
        io.StringIO(cli(ROOT, "report", FIXTURE / "results", "--format", "csv").stdout)
    )
    pd.testing.assert_frame_equal(found[expected.columns], expected)
    assert expected["failed"].any() and expected["skipped"].any()
    page = cli(ROOT, "report", FIXTURE / "results", "--format", "html").stdout
    assert "bad luck" in page and "Agreement, mapped" in page and "Criterion" in page


def test_reading_runs_no_code(tmp_path, monkeypatch):
    copy = shutil.copytree(FIXTURE, tmp_path / "copy")
    (copy / "mine.py").write_text("raise SystemExit('imported')")
    for name in ("load", "loads"):
        monkeypatch.delattr(f"pickle.{name}")
    assert "mine" in set(varsim.load(copy / "results")["estimator"])


def test_a_newer_format_gets_a_clear_message(tmp_path):
    manifest = shutil.copytree(FIXTURE / "results", tmp_path / "new") / "manifest.json"
    manifest.write_text(json.dumps({"format": "varsim", "format_version": 2}))
    for command in (["report", "new"], ["run", FIXTURE / "study.yaml", "--out", "new"]):
        assert "format version 2, from a newer varsim" in cli(tmp_path, *command, status=2).stderr


def test_the_documented_duckdb_query_gives_the_same_means(monkeypatch):
    query = re.search(r"```sql\n(.*?)```", (ROOT / "docs/store.md").read_text(), re.DOTALL)[1]
    monkeypatch.chdir(FIXTURE / "results")
    found = {
        (int(d), estimator, metric): mean
        for d, estimator, metric, mean in duckdb.sql(query).fetchall()
    }
    ours = varsim.load(".").dropna(subset="mean").set_index(["d", "estimator", "metric"])["mean"]
    assert found == pytest.approx(ours.to_dict())
