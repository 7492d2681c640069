"""What a run would do, and how long it would take. Nothing is written."""

from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from varsim.blocks import show
from varsim.processes import Process
from varsim.study.ledger import Ledger
from varsim.study.plan import Plan
from varsim.study.replicate import Task, run_task
from varsim.study.store import Store

PILOT_SIZES = 8  # how many problem sizes are timed
PILOT_SECONDS = 0.5  # for each


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def preview(plan: Plan, folder: Path, jobs: int) -> list[str]:
    store, ledger, target = Store(folder), Ledger(), plan.config.replications
    manifest = store.previous_manifest()
    for part in store.parts():
        ledger.add(part)
    stored = {cell: ledger.count(cell, plan.work, target) for cell in plan.processes}
    left = {cell: target * len(plan.work) - count for cell, count in stored.items()}
    most = "at most " if plan.config.precision else ""
    lines = [f"Study {plan.name}, seed {plan.config.seed}, in {folder}"]
    for axis in plan.axes:
        values = dict.fromkeys(show(c.values[axis]) for c in plan.cells if axis in c.values)
        lines.append(f"  {axis}: {', '.join(values)}")
    lines += [
        f"  estimators: {', '.join(plan.estimators)}",
        f"  metrics: {', '.join(plan.metrics)}",
        f"{_counted(len(plan.cells), 'cell')} x {_counted(len(plan.estimators), 'estimator')} x "
        f"{_counted(len(plan.metrics), 'metric')} x {most}{_counted(target, 'replication')}",
        f"Stored: {sum(stored.values()):,} scores{'' if manifest else ' (no study there yet)'}. "
        f"To compute: {most}{sum(left.values()):,}.",
    ]
    if any(left.values()):
        seconds = _seconds(plan, {cell: count for cell, count in left.items() if count})
        lines.append(
            f"Time, from a pilot: {most}about {duration(seconds / jobs)} on {jobs} core(s)."
        )
    return lines


def _size(process: Process) -> float:
    lags, d = process.coefficients.shape
    return float(np.log(process.n * lags * d**2))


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


def duration(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.{int(seconds < 10 * length)}f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 1 else "under 1 s"
