"""What a run would do, and how long it would take. Nothing is written."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from varsim.compiled.jit import require_compiler
from varsim.config.plan import Plan
from varsim.processes import Process
from varsim.runner.replicate import Task, run_task
from varsim.store.folder import Store
from varsim.store.stock import take_stock

PILOT_SIZES = 8  # how many problem sizes are timed
PILOT_SECONDS = 0.5  # for each


class Preview(NamedTuple):
    stored: int | None  # scores; None if the folder holds no study
    missing: int
    seconds: float  # of one core


def preview(plan: Plan, folder: Path) -> Preview:
    require_compiler()
    stock, target = take_stock(plan, Store(folder)), plan.config.replications
    plan, ledger = stock.plan, stock.ledger
    stored = {cell: ledger.count(cell, plan.work, target) for cell in plan.processes}
    left = {cell: target * len(plan.work) - count for cell, count in stored.items()}
    left = {cell: count for cell, count in left.items() if count}
    seconds = _seconds(plan, left) if left else 0.0
    return Preview(sum(stored.values()) if stock.previous else None, sum(left.values()), seconds)


def _size(process: Process) -> float:
    return float(np.log(process.cost))


def _seconds(plan: Plan, left: dict[str, int]) -> float:
    """Time cells of a few sizes, and interpolate between them on logarithmic scales."""
    by_size: dict[float, list[str]] = {}
    for cell in left:
        by_size.setdefault(_size(plan.processes[cell]), []).append(cell)
    ordered = sorted(by_size)
    sizes = sorted({ordered[round(i)] for i in np.linspace(0, len(ordered) - 1, PILOT_SIZES)})

    def once(cell: str, replication: int) -> float:
        span = range(replication, replication + 1)
        return run_task(Task(cell, plan.processes[cell], plan.config.seed, span, plan.work)).seconds

    costs = []
    with threadpool_limits(1):
        once(by_size[sizes[0]][0], 0)  # loads the kernels
        for cells in (by_size[size] for size in sizes):
            times: list[float] = []
            while sum(times) < PILOT_SECONDS:
                times.append(
                    once(cells[(7 * len(times) + len(cells) // 2) % len(cells)], len(times))
                )
            costs.append(np.log(np.mean(times) / len(plan.work)))
    each = np.exp(np.interp([_size(plan.processes[cell]) for cell in left], sizes, costs))
    return float(each @ list(left.values()))
