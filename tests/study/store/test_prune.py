"""Dropping unused scores."""

import shutil

import pytest

from tests.commands import cli, parts, scores, write
from varsim.study.store.prune import prune


def test_prune_asks_first_and_survives_a_kill(tmp_path, whole, monkeypatch):
    out = shutil.copytree(whole, tmp_path / "out")
    cli(
        tmp_path,
        "run",
        write(tmp_path, estimators="ols", metrics="coef", replications=4),
        "--out",
        "out",
    )
    kept, before = scores(out), parts(out)
    said = cli(tmp_path, "prune", "out", input="n\n").stderr
    assert (
        "12 scores of estimators" in said and "4 scores of later" in said and parts(out) == before
    )
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr("pathlib.Path.unlink", lambda path, missing_ok=False: missing_ok or 1 / 0)
        prune(out, lambda _: True)
    assert scores(out) == kept
    assert (
        prune(out, lambda _: True) == 16 and prune(out, lambda _: True) == 0 and scores(out) == kept
    )
