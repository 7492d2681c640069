"""Away from the paper's designs: correlated innovations, several lags, and a real panel.

`python -m benchmarks.hard FRED-MD.csv` uses that file; otherwise a simulated panel of its size.
"""

import os
import sys
import tempfile
import time
import warnings
from pathlib import Path
from unittest import mock

import numpy as np

import varsim
from benchmarks.common import apart, example2, print_table
from benchmarks.peers import glmnet_paths
from varsim.estimators import Sample, estimator_from
from varsim.estimators.penalised import absolute_grid
from varsim.fitting.calibrate import calibrated_config
from varsim.numerics.solvers import lasso_paths
from varsim.study.config.plan import make_plan
from varsim.study.runner.executors import WORKER_ENVIRONMENT
from varsim.study.runner.preview import preview
from varsim.study.runner.replicate import Task, draw_sample, run_task

ROUNDS = 7
TOEPLITZ = {"kind": "toeplitz", "correlation": 0.9}
VEC, ROW = "vec-lasso SA ERIC", "row-lasso SA BIC"


def seconds(work, *arguments, **keywords) -> float:
    start = time.perf_counter()
    work(*arguments, **keywords)
    return time.perf_counter() - start


def side_by_side(name: str, own, peer: str, other, rounds: int = ROUNDS) -> list[str]:
    """Each takes the round's number. The first round loads the kernels, and is not counted."""
    times = np.array([[seconds(own, turn), seconds(other, turn)] for turn in range(rounds + 1)])[1:]
    ratio = np.median(times[:, 0] / times[:, 1])
    return [name, f"{1e3 * np.median(times[:, 0]):,.0f} ms", f"{ratio:.2f} times {peer}"]


def process(covariance, n: int = 100, d: int = 100):
    config = example2(n, d=d, s=5, rho=0.8)
    config["process"]["covariance"] = covariance
    return make_plan(config).cells[0].process


def fitting(label: str, covariance):
    samples = [process(covariance).draw(1, turn)[1] for turn in range(ROUNDS + 1)]
    return lambda turn: estimator_from(label).fit(Sample(samples[turn], 1))


def replicating(config: dict):
    plan = make_plan(config)
    return lambda turn: run_task(
        Task("", plan.cells[0].process, 1, range(turn, turn + 1), plan.work)
    )


def unit(data):
    """U, as in benchmarks.peers."""
    design, grid = Sample(data, 1).design(1, True), absolute_grid(100, 100)
    lengths = lasso_paths(design.moments, grid, max_size=49).length
    return lambda _: glmnet_paths(design.x, design.y, grid, lengths)


def panel():
    warnings.simplefilter("ignore")
    if sys.argv[1:]:
        return varsim.fit(sys.argv[1], estimator="ar", missing="drop-series").data
    return draw_sample(process({"kind": "factor", "factors": 8, "share": 0.8}, 359, 125), 1, 0).data


def fit_alone(label: str, data):
    """`varsim.fit` without the test of the residuals, which would flatter the ratios."""
    with mock.patch("varsim.fitting.fit._warn_of_autocorrelation"):
        return varsim.fit(data, 1, label, jobs=1)


def on_one_thread() -> list[list[str]]:
    rows, plain, data = [], fitting(VEC, "identity"), panel()
    for kind, correlation in (("toeplitz", 0.9), ("equicorrelated", 0.3), ("equicorrelated", 0.8)):
        own = fitting(VEC, {"kind": kind, "correlation": correlation})
        rows.append(side_by_side(f"Vec-Lasso, {kind} {correlation}", own, "Σ = I", plain))
    vec, row = (lambda _, label=label: fit_alone(label, data) for label in (VEC, ROW))
    rows.append(side_by_side("Vec-Lasso on the panel", vec, "Row-Lasso", row))
    long = example2(200, d=100, s=5, rho=0.8, lags=4)
    long["estimators"] = [ROW, "row-lasso TSA BIC", "row-lasso TSA ERIC", "row-dantzig TSA BIC"]
    usual = replicating(example2(d=100, s=5, rho=0.8))
    rows.append(
        side_by_side("A replication with four lags", replicating(long), "Example 2's", usual)
    )
    small = process("identity").draw(1, 0)[1]
    fits = [[varsim.fit(x, jobs=1) for _ in range(ROUNDS + 1)] for x in (small, data)]
    untested = [fit_alone(ROW, data) for _ in range(ROUNDS + 1)]
    return [
        *rows,
        side_by_side("10,000 intervals", lambda turn: fits[0][turn].inference(), "U", unit(small)),
        side_by_side("The panel's network", lambda turn: fits[1][turn].network(), "its fit", row),
        side_by_side("Its diagnostics", lambda turn: untested[turn].diagnostics(), "its fit", row),
        side_by_side("auto, Σ = I", fitting("auto", "identity"), "U", unit(small)),
        side_by_side("auto, toeplitz 0.9", fitting("auto", TOEPLITZ), "U", unit(small)),
    ]


def on_all_cores() -> list[list[str]]:
    data = panel()
    rivals = [ROW, "row-lasso TSA BIC", "row-dantzig TSA BIC", "spike-slab", "ridge"]
    varsim.backtest(data, 1, 1, rivals)
    backtest = seconds(varsim.backtest, data, 30, 1, rivals)
    plan = make_plan(calibrated_config(varsim.fit(data), "panel"))
    with tempfile.TemporaryDirectory() as folder:
        pilot = seconds(preview, plan, Path(folder))
    return [
        ["The panel's backtest, 30 origins", f"{backtest:.1f} s", ""],
        ["A dry run of the study calibrated to it", f"{pilot:.1f} s", ""],
    ]


if __name__ == "__main__":
    parallel = apart(on_all_cores)
    os.environ |= WORKER_ENVIRONMENT
    print_table(["Work", "varsim", "Ratio"], *apart(on_one_thread), *parallel)
