"""Folders of every format open whole, and run no code."""

import io
import shutil

import numpy as np
import pandas as pd

import varsim
from tests.commands import ROOT, cli
from tests.study.store.folders import FIXTURE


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
