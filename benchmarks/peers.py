"""varsim against python-glmnet and HiGHS: the same data and grid, one thread, interleaved."""

import os
import time
from collections import defaultdict

import numpy as np
from scipy.optimize import linprog

from benchmarks.common import apart, example2, print_table
from varsim.estimators import Sample, estimator_from
from varsim.estimators.penalised import absolute_grid
from varsim.machine import hardware
from varsim.numerics.solvers import Moments, dantzig_paths, lasso_paths
from varsim.numerics.solvers.glmnet import glmnet_path
from varsim.study.config.plan import make_plan
from varsim.study.runner.executors import WORKER_ENVIRONMENT
from varsim.study.runner.replicate import Task, draw_sample, run_task

ROUNDS = 15


def glmnet_paths(x, y, grid, lengths):
    return [glmnet_path(x, y[:, j], grid[:length]) for j, length in enumerate(lengths)]


def highs_objectives(gram, cross, lams):
    bounds, cost = np.block([[gram, -gram], [-gram, gram]]), np.ones(2 * len(gram))
    return [linprog(cost, bounds, np.concatenate([lam + cross, lam - cross])).fun for lam in lams]


def lasso_gap(x, y, paths, theirs) -> float:
    """How far glmnet's objective, at its default tolerance, is from ours at worst."""
    ours, gaps = np.array([paths.at(point) for point in range(paths.length.max())]), []
    for j, solutions in enumerate(theirs):
        lams = paths.grid[j, : len(solutions)]
        own, other = (
            np.mean((y[:, j] - b @ x.T) ** 2, axis=1) / 2 + lams * np.abs(b).sum(axis=1)
            for b in (ours[: len(lams), j], solutions)
        )
        gaps.append(np.abs(other / own - 1).max())
    return max(gaps)


def main() -> None:
    plan = make_plan(example2(d=100, s=5, rho=0.8))
    process = plan.cells[0].process
    sample = draw_sample(process, plan.config.seed, 0)
    design, grid = sample.design(1, True), absolute_grid(100, 100)
    x, y, moments = design.x, design.y, design.moments
    times, dantzig_gaps = defaultdict(list), []

    def timed(name, function, *arguments, scale=1.0):
        start = time.perf_counter()
        result = function(*arguments)
        times[name].append(scale * (time.perf_counter() - start))
        return result

    def paths_by(solver):
        return solver(Moments.of(x, y), grid, max_size=49)

    for turn in range(ROUNDS + 1):  # the first loads the kernels, and is not counted
        lasso = timed("lasso", paths_by, lasso_paths)
        theirs = timed("U", glmnet_paths, x, y, grid, lasso.length)
        task = Task("", process, plan.config.seed, range(turn, turn + 1), plan.work)
        assert not timed("replication", run_task, task).problems
        for label in ("spike-slab", "row-dantzig SA"):
            timed(label, estimator_from(label).fit, Sample(sample.data, 1))
        dantzig = timed("dantzig", paths_by, dantzig_paths)
        points = np.flatnonzero(dantzig.size[turn])  # one equation's non-trivial grid points
        scale = np.count_nonzero(dantzig.size) / len(points)
        problem = moments.gram, moments.cross[turn], grid[points]
        best = timed("highs", highs_objectives, *problem, scale=scale)
        ours = [np.abs(dantzig.at(point)[turn]).sum() for point in points]
        dantzig_gaps.append(np.abs(np.divide(ours, best) - 1).max())

    def row(work, name, peer, ratio):
        own, other = np.array(times[name][1:]), np.array(times[peer][1:])
        medians = (f"{1e3 * np.median(seconds):,.1f} ms" for seconds in (own, other))
        return [work, *medians, ratio(np.median(own / other))]

    print(f"{hardware()}. Medians of {ROUNDS} rounds.\n")
    print_table(
        ["Work", "varsim", "Peer", "Ratio"],
        row("100 lasso paths", "lasso", "U", lambda r: f"U/{1 / r:.1f}"),
        row("100 Dantzig paths", "dantzig", "highs", lambda r: f"{1 / r:,.0f}x faster than HiGHS"),
        row("One replication at d = 100", "replication", "U", lambda r: f"{r:.2f} U"),
        row(
            "One spike-slab fit",
            "spike-slab",
            "row-dantzig SA",
            lambda r: f"{r:.2f} of Row-Dantzig SA",
        ),
    )
    gaps = lasso_gap(x, y, lasso, theirs), max(dantzig_gaps)
    print("Objectives agree to {:.0e} with glmnet and to {:.0e} with HiGHS.\n".format(*gaps))
    if gaps[0] > 1e-4 or gaps[1] > 1e-7:
        raise RuntimeError("the answers disagree")


if __name__ == "__main__":
    os.environ |= WORKER_ENVIRONMENT  # one thread, and memory settings as in a run
    apart(main)
