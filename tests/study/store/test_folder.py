"""What a results folder accepts, refuses and survives."""

import errno
import json
import shutil

import pandas as pd
import pytest

import varsim
from tests.commands import cli, parts, scores, study, write
from tests.study.store.folders import FIXTURE
from varsim.errors import StoreWarning


@pytest.mark.parametrize("name", ["thesis.tex", "manifest.json"])
def test_a_folder_of_other_things_is_left_alone(tmp_path, name):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / name).write_text("{}")
    assert (
        "something else" in cli(tmp_path, "run", write(tmp_path), "--out", "mine", status=2).stderr
    )
    assert [(p.name, p.read_text()) for p in (tmp_path / "mine").iterdir()] == [(name, "{}")]


def test_a_newer_format_gets_a_clear_message(tmp_path):
    manifest = shutil.copytree(FIXTURE / "results", tmp_path / "new") / "manifest.json"
    manifest.write_text(json.dumps({"format": "varsim", "format_version": 99}))
    for command in (["report", "new"], ["run", FIXTURE / "study.yaml", "--out", "new"]):
        assert "format version 99, from a newer varsim" in cli(tmp_path, *command, status=2).stderr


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
