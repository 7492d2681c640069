"""Joining shards and other folders."""

import shutil

import pytest

import varsim
from tests.commands import ROOT, cli, parts, scores, study
from tests.study.store.folders import SMALL, run
from varsim.errors import InputError
from varsim.study.store import folder as store
from varsim.study.store.merge import merge


def test_shards_merge_to_the_bits_of_one_run_to_a_precision_in_any_order(tmp_path):
    config = study(**SMALL, replications=80, precision=0.04, min_replications=8)
    one, said = run(tmp_path / "one", config), []
    shards = [run(tmp_path / f"s{i}", config, shard=f"{i}/2") for i in (1, 2)]
    assert not scores(shards[0]).keys() & scores(shards[1]).keys()
    merge(tmp_path / "a", shards, said.append)
    assert not said and varsim.load(one)["replications"].nunique() == 2
    for shard in [*shards[::-1], shards[0]]:
        merge(tmp_path / "b", [shard], said.append)
    assert len(said) == 1 and "Still missing" in said[0]
    assert scores(tmp_path / "a") == scores(tmp_path / "b") == scores(one)


def test_separate_cells_gain_their_axis_and_a_killed_merge_is_run_again(
    tmp_path, whole, monkeypatch
):
    pieces = [run(tmp_path / str(d), study({"d": d}, **SMALL)) for d in (6, 3)]
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(store.Writer, "save_manifest", lambda *_: 1 / 0)
        merge(tmp_path / "all", pieces, print)
    cli(tmp_path, "merge", "all", *pieces)
    assert varsim.load(tmp_path / "all").equals(varsim.load(whole)) and len(
        parts(tmp_path / "all")
    ) == sum(len(parts(piece)) for piece in pieces)


def test_format_1_merges_and_is_then_reused(tmp_path):
    fixture = ROOT / "tests/fixtures/format1"
    merge(tmp_path / "new", [fixture / "results"], print)
    assert varsim.load(tmp_path / "new").equals(varsim.load(fixture / "results"))
    assert (
        "Computed 0"
        in cli(tmp_path, "run", fixture / "study.yaml", "--out", "new", status=1).stderr
    )


def test_what_does_not_belong_together_is_refused(tmp_path, whole):
    relabelled = study(estimators={"label": "ols", "method": "ar"}, metrics="coef")
    for config, cause in ((study(**SMALL, seed=6), "`seed` is"), (relabelled, "estimator 'ols'")):
        with pytest.raises(InputError, match=cause):
            merge(tmp_path / "all", [whole, run(tmp_path / cause[1:5], config)], print)
    drifted = shutil.copytree(whole, tmp_path / "drifted")
    table = next(store.Store(drifted).parts())
    shutil.rmtree(drifted / "parts")
    store.Writer(drifted).add_part(table.set_column(4, "value", [table["value"].to_numpy() + 1]))
    with pytest.raises(InputError, match="in one and"):
        merge(tmp_path / "all", [whole, drifted], print)
    assert not (tmp_path / "all").exists()


def test_scores_that_are_not_reproducible_may_differ(tmp_path):
    config = study(estimators="ols", metrics={"name": "time", "label": "speed"})
    folders = [run(tmp_path / name, config) for name in ("a", "b")]
    assert scores(folders[0]) != scores(folders[1])
    merge(tmp_path / "all", folders, print)
    assert scores(tmp_path / "all").keys() == scores(folders[0]).keys()
