"""Where a run to a precision stops."""

import numpy as np

import varsim
from tests.commands import study
from tests.study.in_process import run


def test_precision_stops_at_the_first_checkpoint_that_meets_it_whatever_is_stored(tmp_path):
    base = study({"d": [2, 12]}, estimators="ar", metrics="coef", replications=300)
    precise = base | {"precision": 0.04, "min_replications": 8}
    fresh = varsim.run(precise, tmp_path / "fresh", jobs=2)
    run(base, tmp_path / "full")
    everything = varsim.load(tmp_path / "full", scores=True)
    assert run(precise, tmp_path / "full").equals(fresh)
    checkpoints = [8, 10, 13, 17, 22, 28, 35, 44, 55, 69, 87, 109, 137, 172, 215, 269, 300]
    for row in fresh.itertuples():
        values = everything[everything["d"] == row.d]["value"]
        assert row.replications == next(
            (n for n in checkpoints if values[:n].sem() <= 0.04 * values[:n].mean()), 300
        )
    assert fresh["replications"].nunique() == 2


def test_scores_that_are_alike_by_luck_do_not_stop_a_cell(tmp_path):
    def covers(estimate, truth, data, rng):
        return float(rng.random() < 0.95)

    process = {"n": list(range(30, 42)), "coefficients": {"kind": "banded", "d": 2, "rho": 0.5}}
    config = study(process=process, estimators="ar", metrics=covers, replications=60)
    summary = run(config | {"precision": 0.01}, tmp_path)
    early = varsim.load(tmp_path, scores=True).query("replication < 30")
    assert (early.groupby("n")["value"].min() == 1).any()
    assert (summary["replications"] == 60).all()


def test_a_score_that_never_varies_stops_by_the_rule_of_three(tmp_path):
    config = study({"d": 2}, estimators="ar", metrics="size", replications=999, precision=0.015)
    assert 3 / 0.015 <= run(config, tmp_path)["replications"][0] < 1.25 * 3 / 0.015 + 1


def test_rounding_in_single_precision_is_no_variation(tmp_path):
    def one(estimate, truth, data):
        shares = np.abs(data[:, 0], dtype=np.float32)
        return (shares / shares.sum()).sum()

    config = study({"d": 2}, estimators="ar", metrics=one, replications=40, precision=0.01)
    assert run(config, tmp_path)["replications"][0] == 40


def test_a_median_is_judged_by_its_own_error(tmp_path):
    def heavy(estimate, truth, data, rng):
        return 10 + rng.standard_cauchy() ** 3

    metric = {"function": heavy, "summary": "median"}
    config = study({"d": 3}, estimators="ar", metrics=metric, replications=200, precision=0.05)
    row = run(config, tmp_path).iloc[0]
    assert row["replications"] < 200
    assert row["median_mcse"] <= 0.05 * row["median"] and row["mcse"] > 0.05 * abs(row["mean"])
