"""Stored scores are checked by computing a few of them again."""

import time
from unittest.mock import patch

import numpy as np
import pytest

import varsim
from tests.commands import cli, parts, scores, study, write
from tests.study.in_process import run, without_workers
from tests.study.runner.troubles import upgraded
from varsim.cli.run import run as run_command
from varsim.errors import InputError, RunError, VarsimWarning
from varsim.study.report.compare import comparison_report
from varsim.study.report.readings import readings_of
from varsim.study.runner import audit
from varsim.study.store.merge import merge
from varsim.study.store.prune import prune
from varsim.study.store.results import load_results


def test_an_unannounced_change_stops_an_extension_until_it_is_allowed(tmp_path):
    environment = upgraded(tmp_path, "estimators/ridge.py", "GRID_POINTS = 100", "GRID_POINTS = 90")
    config, out = (
        write(tmp_path, estimators=["ols", "ridge"], metrics="coef"),
        tmp_path / "results/demo",
    )
    cli(tmp_path, "run", config)
    before = {path: path.read_bytes() for path in parts(out)}
    more = "run", config, "--replications", 8
    said = cli(tmp_path, *more, env=environment, status=3).stderr
    assert "of ridge came out differently" in said and "--out" in said
    assert {path: path.read_bytes() for path in parts(out)} == before
    assert "Computed 8" in cli(tmp_path, *more, "--allow-drift", env=environment).stderr
    assert "The scores of ridge mix old and new" in cli(tmp_path, "report").stdout


def test_scores_that_never_repeat_do_not_block_an_extension(tmp_path):
    source = (
        "import numpy as np\ndef f(data, lags): return np.eye(3) * np.random.default_rng().random()"
    )
    (tmp_path / "m.py").write_text(source)
    config = write(
        tmp_path, coefficients={"d": 3}, estimators={"function": "m.py:f"}, metrics=["coef", "time"]
    )
    cli(tmp_path, "run", config)
    assert "f differ each time" in cli(tmp_path, "run", config, "--replications", 7).stderr


def reading(data, lags, file):
    return np.eye(data.shape[1]) * np.loadtxt(file)


def weighted(estimate, truth, data, file):
    return estimate.coefs.sum() * np.loadtxt(file)


def diagonal(d, file):
    return np.eye(d) * np.loadtxt(file)


def depending_on(file, section):
    """A study in which one plug-in reads a file that no key knows of, and that one's name."""
    plugin = {"file": str(file)}
    config = study(estimators=["ols"], metrics=["coef"])
    if section == "process":
        config["process"]["coefficients"] = plugin | {"function": diagonal, "d": [2, 3]}
        return config, "diagonal"
    function = reading if section == "estimators" else weighted
    config[section].append(plugin | {"function": function, "label": "mine"})
    return config, "mine"


@pytest.mark.parametrize("section", ["estimators", "metrics", "process"])
def test_a_finished_study_is_checked_and_the_plug_in_named(tmp_path, section):
    config, name = depending_on(tmp_path / "w", section)
    (tmp_path / "w").write_text("0.1")
    run(config, tmp_path / "out")
    old = scores(tmp_path / "out")
    (tmp_path / "w").write_text("0.7")
    with pytest.raises(RunError, match=rf"of {name} came out .* with --recompute {name}\. "):
        run(config, tmp_path / "out")
    assert scores(tmp_path / "out") == old
    assert "are out of date" in varsim.tables(tmp_path / "out")

    run(config, tmp_path / "out", recompute=name)
    assert "out of date" not in varsim.tables(tmp_path / "out")
    run(config, tmp_path / "fresh")
    assert scores(tmp_path / "out") == scores(tmp_path / "fresh") != old
    assert prune(tmp_path / "out", lambda counts: True) == 12


def test_the_note_on_mixed_scores_goes_when_they_do(tmp_path):
    config, name = depending_on(tmp_path / "w", "estimators")
    for level, replications in (("0.1", 2), ("0.7", 4)):
        (tmp_path / "w").write_text(level)
        run(config, tmp_path / "out", replications=replications, allow_drift=True)
    assert "mine mix old and new" in varsim.tables(tmp_path / "out")
    run(config | {"seed": 9}, tmp_path / "out")
    assert "mix" not in varsim.tables(tmp_path / "out")
    run(config, tmp_path / "out", recompute=name)
    assert "mix" not in varsim.tables(tmp_path / "out")


def test_a_wrong_label_is_refused_before_anything_is_written(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'ols'"):
        run(study(estimators="ols"), tmp_path / "out", recompute="olss")
    assert not (tmp_path / "out").exists()


def test_a_finished_study_without_plug_ins_is_checked_under_other_libraries(tmp_path, monkeypatch):
    config = study(estimators="ols", metrics="coef")
    run(config, tmp_path)
    monkeypatch.setattr("varsim.study.metrics.errors.Coef.score", lambda *_: 1.0)
    run(config, tmp_path)
    upgrade = audit.versions() | {"numpy": "99"}
    monkeypatch.setattr(audit, "versions", lambda: upgrade)
    with pytest.raises(RunError, match=r"Since then, numpy .* is now 99"):
        run(config, tmp_path)


def test_an_unseeded_estimator_is_known_as_such_by_a_metric_that_counts(tmp_path):
    def coin(data, lags):
        rng = np.random.default_rng()
        return np.diag(rng.random(3) * [1, *rng.integers(2, size=2)])

    config = study({"d": 3}, estimators=coin, metrics=["coef", "size"], replications=4)
    run(config, tmp_path)
    for _ in range(10):
        with pytest.warns(VarsimWarning, match="coin differ each time"):
            run(config, tmp_path)


def test_a_metric_that_misses_a_change_does_not_clear_the_estimator(tmp_path):
    def total(estimate, truth, data):
        return estimate.coefs.sum()

    estimator = {"function": reading, "file": str(tmp_path / "w"), "label": "mine"}
    config = study(estimators=estimator, metrics=["size", total])
    (tmp_path / "w").write_text("0.1")
    run(config, tmp_path / "out")
    (tmp_path / "w").write_text("0.7")
    with pytest.raises(RunError, match="--recompute mine"):
        run(config, tmp_path / "out")


@pytest.mark.parametrize("later_metric", ["size", "coef"])
def test_a_change_is_noticed_even_if_no_stored_score_shows_it(tmp_path, later_metric):
    config = study(estimators={"function": reading, "file": str(tmp_path / "w")}, metrics="size")
    (tmp_path / "w").write_text("0.1")
    run(config, tmp_path / "out")
    (tmp_path / "w").write_text("0.7")
    config["metrics"] = later_metric
    with pytest.raises(RunError, match=r"the fit of reading .* is not what it was"):
        run(config, tmp_path / "out")
    run(config, tmp_path / "out", recompute="reading")
    run(config, tmp_path / "out")


def test_a_random_estimator_with_few_outcomes_stays_known_as_random(tmp_path):
    def picks(data, lags, file):
        return np.eye(3) * (np.random.default_rng().random() if np.loadtxt(file) else 0.5)

    config = study({"d": 3}, estimators={"function": picks, "file": str(tmp_path / "w")})
    config["metrics"] = "coef"
    (tmp_path / "w").write_text("0")
    run(config, tmp_path / "out")
    for is_random in "10":  # In the last run, it repeats the stored scores as if by chance.
        (tmp_path / "w").write_text(is_random)
        with pytest.warns(VarsimWarning, match="differ each time"):
            run(config, tmp_path / "out")


def test_a_run_of_the_readings_finds_the_study_out_of_date_too(tmp_path):
    config, _ = depending_on(tmp_path / "w", "estimators")
    config["readings"] = {"vary": {"option": "lags", "values": [1, 2]}, "replications": 2}
    config["claims"] = {
        "text": "So.",
        "of": {"estimator": "ols"},
        "to": {"estimator": "mine"},
        "at_most": 99,
    }
    out = tmp_path / "out"

    def run_readings(level, recompute=None):
        (tmp_path / "w").write_text(level)
        with without_workers(), patch("varsim.cli.run._stop_on_signals"):
            run_command(config, out, jobs=1, readings=True, recompute=recompute)

    def cautions():
        compared = comparison_report(load_results(out))
        return varsim.tables(out) + " ".join(element.text for element in compared[:2])

    (tmp_path / "w").write_text("0.1")
    run(config, out)
    run_readings("0.1")
    with pytest.raises(RunError):
        run_readings("0.7")
    assert cautions().count("The scores of mine are out of date") == 2
    assert not readings_of(load_results(out)).found
    run_readings("0.1")
    assert "out of date" not in cautions()
    run_readings("0.7", ["mine"])
    assert "The scores of mine are out of date" in cautions()


@pytest.mark.parametrize("jitter_after", [1e-4, 0])
def test_a_change_far_beyond_an_unseeded_jitter_is_noticed(tmp_path, jitter_after):
    def jittery(data, lags, file):
        level = np.loadtxt(file)
        jitter = 1e-4 if level < 0.5 else jitter_after
        return np.eye(3) * (level + jitter * np.random.default_rng().random())

    estimator = {"function": jittery, "file": str(tmp_path / "w"), "label": "mine"}
    config = study({"d": 3}, estimators=estimator, metrics="coef")
    (tmp_path / "w").write_text("0.09")
    run(config, tmp_path / "out")
    with pytest.warns(VarsimWarning, match="differ each time"):
        run(config, tmp_path / "out")
    assert "The scores of mine differ each time" in varsim.tables(tmp_path / "out")
    (tmp_path / "w").write_text("0.9")
    for _ in range(2):
        with pytest.raises(RunError, match="--recompute mine"):
            run(config, tmp_path / "out")


@pytest.mark.parametrize("checked", ["shard 1", "merged"])
def test_a_merged_folder_is_out_of_date_only_until_its_shards_pass_again(tmp_path, checked):
    config, _ = depending_on(tmp_path / "w", "estimators")
    shards = {"1/2": tmp_path / "shard 1", "2/2": tmp_path / "shard 2"}

    def merged_report():
        merge(tmp_path / "merged", list(shards.values()), print)
        return varsim.tables(tmp_path / "merged")

    (tmp_path / "w").write_text("0.1")
    for shard, out in shards.items():
        run(config, out, shard=shard)
    merged_report()
    (tmp_path / "w").write_text("0.7")
    with pytest.raises(RunError):
        run(config, tmp_path / checked, shard=None if checked == "merged" else "1/2")
    assert all("out of date" in merged_report() for _ in range(2))
    (tmp_path / "w").write_text("0.1")
    run(config, shards["1/2"], shard="1/2")
    assert "out of date" not in merged_report()


def tuned(data, lags, file, jitter):
    """The file concerns the largest cell alone."""
    d = data.shape[1]
    level = np.loadtxt(file) if d == 6 else 0.1
    return np.eye(d) * (level + jitter * np.random.default_rng().random())


def tuned_study(file, jitter):
    file.write_text("0.1")
    estimator = {"function": tuned, "file": str(file), "jitter": jitter, "label": "mine"}
    return study({"d": [2, 3, 4, 5, 6]}, estimators=estimator, metrics="coef")


@pytest.mark.filterwarnings("ignore:.*differ each time")
def test_a_large_change_in_one_cell_of_an_erratic_plug_in_is_noticed(tmp_path):
    config = tuned_study(tmp_path / "w", jitter=1e-4)
    run(config, tmp_path / "out")
    (tmp_path / "w").write_text("0.9")
    with pytest.raises(RunError, match=r"At d=6.*--recompute mine"):
        run(config, tmp_path / "out")


def test_shards_that_differ_in_the_dearest_cell_are_not_merged(tmp_path):
    config = tuned_study(tmp_path / "w", jitter=0)
    run(config, tmp_path / "1", shard="1/2")
    (tmp_path / "w").write_text("0.9")
    run(config, tmp_path / "2", shard="2/2")
    with pytest.raises(InputError, match="do not belong together"):
        merge(tmp_path / "merged", [tmp_path / "1", tmp_path / "2"], print)


@pytest.mark.filterwarnings("ignore:.*differ each time")
def test_readings_count_beside_a_metric_that_never_repeats(tmp_path):
    def seconds(estimate, truth, data):
        return time.perf_counter_ns() % 1000

    config = study(estimators=["ols", "ar"], metrics=["coef", {"function": seconds}])
    config["readings"] = {"vary": {"option": "lags", "values": [1, 2]}, "replications": 2}
    run(config, tmp_path)
    with without_workers(), patch("varsim.cli.run._stop_on_signals"):
        run_command(config, tmp_path, jobs=1, readings=True)
    assert readings_of(load_results(tmp_path)).found
