"""Joining shards and other folders."""

import shutil

import numpy as np
import pytest

import varsim
from tests.commands import ROOT, cli, parts, scores, study
from tests.study import in_process
from tests.study.store.folders import SMALL, run
from varsim.errors import InputError
from varsim.study.config.plan import make_plan
from varsim.study.config.readings import readings_plan
from varsim.study.report.readings import readings_of
from varsim.study.runner.run import run_study
from varsim.study.store import folder as store
from varsim.study.store.merge import merge
from varsim.study.store.results import load_results
from varsim.study.store.shards import Shard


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


def shards_of(config, folder, count=2):
    folders = [folder / f"shard{number}" for number in range(1, count + 1)]
    for number, out in enumerate(folders, 1):
        in_process.run(config, out, shard=f"{number}/{count}")
    return folders


def test_a_second_merge_takes_the_newest_study(tmp_path):
    for title, estimators in [("b", ["ols", "ar"]), ("a", ["ols", "ar"]), ("c", ["ols"])]:
        config = study(estimators=estimators, metrics="coef", title=title)
        merge(tmp_path / "all", shards_of(config, tmp_path), print)
        manifest = store.Store(tmp_path / "all").manifest()
        assert (manifest.title, [e.label for e in manifest.estimators]) == (title, estimators)


def test_readings_are_merged_too(tmp_path):
    config = study(**SMALL, readings={"vary": {"option": "lags", "values": [1, 2]}})
    shards = shards_of(config, tmp_path)
    with in_process.without_workers():
        for number, folder in enumerate(shards, 1):
            run_study(readings_plan(make_plan(config)), folder / "readings", shard=Shard(number, 2))
    assert merge(tmp_path / "all", shards, print)
    assert len(readings_of(load_results(tmp_path / "all")).found) == 3


def test_a_merge_goes_on_after_a_kill_at_any_write(tmp_path, whole):
    shards = shards_of(study(**SMALL), tmp_path)
    for writes in range(sum(len(parts(shard)) for shard in shards) + 1):
        with in_process.killed_after(writes):
            merge(tmp_path / str(writes), shards, print)
        assert merge(tmp_path / str(writes), shards, print)
        assert scores(tmp_path / str(writes)) == scores(whole)


def test_a_script_can_notice_a_missing_shard(tmp_path):
    first, second, third = shards_of(study(**SMALL), tmp_path, 3)
    said = cli(tmp_path, "merge", "all", first, third, "--require-complete", status=1).stderr
    assert "of 1 shard: 2/3" in said
    cli(tmp_path, "merge", "all", first)
    cli(tmp_path, "merge", "all", second, "--require-complete")


def test_shards_whose_plug_in_changed_between_them_are_refused(tmp_path):
    def mine(data, lags, file):
        return np.eye(data.shape[1]) * np.loadtxt(file)

    config = study(estimators={"function": mine, "file": str(tmp_path / "w")}, metrics="size")
    for number in "12":
        (tmp_path / "w").write_text(f"0.{number}")
        in_process.run(config, tmp_path / number, shard=f"{number}/2")
    with pytest.raises(InputError, match="do not belong together"):
        merge(tmp_path / "all", [tmp_path / "1", tmp_path / "2"], print)


def test_a_renamed_estimator_appears_once_under_its_newest_label(tmp_path):
    for number, label in (("1", "first"), ("2", "second")):
        config = study(estimators={"method": "ols", "label": label}, metrics="coef")
        in_process.run(config, tmp_path / number, shard=f"{number}/2")
    assert merge(tmp_path / "all", [tmp_path / "2", tmp_path / "1"], print)
    assert set(varsim.load(tmp_path / "all")["estimator"]) == {"second"}
