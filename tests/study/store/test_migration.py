"""A folder of format 1 is reused."""

import json

import pandas as pd
import pytest

import varsim
from tests.commands import cli, parts
from varsim.machine import versions
from varsim.study.store import folder as store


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
