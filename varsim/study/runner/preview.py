"""A dry run: what a run would do, and how long it would take. Nothing is written."""

import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

from varsim.blocks.block import show
from varsim.numerics.compiled.jit import require_compiler
from varsim.study.config.plan import Plan
from varsim.study.runner.dispatch import Dispatcher
from varsim.study.runner.executors import Activity, LocalExecutor
from varsim.study.runner.replicate import Task
from varsim.study.store.contents import read_contents
from varsim.study.store.folder import Store
from varsim.study.store.shards import WHOLE, Shard
from varsim.wording import counted, duration

# The pilot's effort. More of it would estimate the time better, and keep the user waiting longer.
PILOT_SIZES = 8  # how many problem sizes are timed
PILOT_SECONDS = 0.5  # for each of them
MOST_SECONDS = 15  # for all of them, compiling aside
MOST_WORKERS = 4
LEAST_SECONDS = 1e-6  # A measured time is raised to this, so that it has a logarithm.
# Among cells of one size the pilot takes every seventh, so that it does not time only neighbours.
CELL_STRIDE = 7


class Preview(NamedTuple):
    stored: int | None  # scores; None if the folder holds no study
    missing: int
    seconds: float = 0.0  # of one core
    unfinished: Sequence[str] = ()  # what the pilot was still doing at its end


def preview(plan: Plan, folder: Path, jobs: int = 1, shard: Shard = WHOLE) -> Preview:
    require_compiler()
    contents = read_contents(plan, Store(folder))
    plan = contents.plan
    stored = 0
    missing = {}
    for cell, process in plan.processes.items():
        span = shard.of(process.identity, range(plan.config.replications))
        needed = len(span) * len(plan.work)
        found = contents.index.count_stored(cell, plan.work_keys, span)
        stored += found
        if found < needed:
            missing[cell] = needed - found
    counts = Preview(stored if contents.previous else None, sum(missing.values()))
    if not missing:
        return counts
    seconds, unfinished = _Pilot(plan, missing).estimate(jobs)
    return counts._replace(seconds=seconds, unfinished=unfinished)


def describe_preview(plan: Plan, folder: Path, found: Preview, jobs: int) -> list[str]:
    """The lines that a dry run prints."""
    at_most = "at most " if plan.config.precision else ""
    lines = [f"Study {plan.name}, seed {plan.config.seed}, in {folder}"]
    for axis in plan.axes:
        levels = [show(cell.values[axis]) for cell in plan.cells if axis in cell.values]
        lines.append(f"  {axis}: {', '.join(dict.fromkeys(levels))}")
    lines.append(f"  estimators: {', '.join(plan.estimators)}")
    lines.append(f"  metrics: {', '.join(plan.metrics)}")
    sizes = [
        counted(len(plan.cells), "cell"),
        counted(len(plan.estimators), "estimator"),
        counted(len(plan.metrics), "metric"),
        at_most + counted(plan.config.replications, "replication"),
    ]
    lines.append(" x ".join(sizes))

    stored = counted(found.stored or 0, "score")
    if found.stored is None:
        stored += " (no study there yet)"
    lines.append(f"Stored: {stored}. To compute: {at_most}{found.missing:,}.")
    if found.missing > 0:
        bound = "at least " if found.unfinished else f"{at_most}about "
        estimate = f"{bound}{duration(found.seconds / jobs)} on {counted(jobs, 'core')}"
        lines.append(f"Time, from a pilot: {estimate}.")
    return lines + [f"The pilot was cut short. {step}." for step in found.unfinished]


class _Pilot:
    """Times cells of a few sizes, and interpolates between them on logarithmic scales."""

    def __init__(self, plan: Plan, missing: dict[str, int]) -> None:
        """`missing` counts the scores that each cell lacks."""
        self._plan = plan
        self._missing = missing
        self._cells_by_size: dict[int, list[str]] = defaultdict(list)
        for cell in missing:
            self._cells_by_size[plan.processes[cell].cost].append(cell)
        sizes = sorted(self._cells_by_size)
        picks = np.linspace(0, len(sizes) - 1, PILOT_SIZES)
        # For each size that is timed, the seconds that its replications took.
        self._times: dict[int, list[float]] = {sizes[round(pick)]: [] for pick in picks}

    def estimate(self, jobs: int) -> tuple[float, list[str]]:
        """The seconds that one core would need, and the steps that the pilot did not finish."""
        plan = self._plan
        with closing(LocalExecutor(min(jobs, MOST_WORKERS))) as executor:
            unfinished = self._measure(executor)
        for activity in unfinished:  # It takes at least as long as it has so far.
            times = self._times[plan.processes[activity.operation.cell].cost]
            usual = sum(times) / max(len(times), 1)
            times.append(max(activity.seconds, usual))

        measured: dict[int, float] = {
            size: max(float(np.mean(times)), LEAST_SECONDS)
            for size, times in self._times.items()
            if times
        }
        if not measured:
            measured = {1: MOST_SECONDS}
        sizes = [plan.processes[cell].cost for cell in self._missing]
        logs = np.interp(np.log(sizes), np.log(list(measured)), np.log(list(measured.values())))
        seconds_a_score = np.exp(logs) / len(plan.work)
        seconds = float(seconds_a_score @ list(self._missing.values()))
        return seconds, [activity.describe(plan) for activity in unfinished]

    def _measure(self, executor: LocalExecutor) -> list[Activity]:
        """Fill in the times. Returns what was still running when the pilot's own time was up."""
        deadline = time.monotonic() + MOST_SECONDS

        def check_deadline(workers: int) -> None:
            nonlocal deadline
            # A kernel that is only being loaded from the cache takes less than a second.
            if any(now.is_compiling and now.seconds > 1 for now in executor.activities()):
                deadline = time.monotonic() + MOST_SECONDS
            if time.monotonic() > deadline:
                raise TimeoutError

        dispatcher = Dispatcher(executor, say=lambda message: None, tick=check_deadline)
        try:
            for task, outcome in dispatcher.outcomes(self._tasks()):
                seconds = (task.timeout or 0.0) if outcome.cut_short else outcome.seconds
                self._times[task.process.cost].append(seconds / len(task.replications))
        except TimeoutError:
            return [activity for activity in executor.activities() if not activity.is_compiling]
        return []

    def _tasks(self) -> Iterator[Task]:
        """One replication of each size in turn, until each size has been timed for long enough."""
        plan = self._plan
        for replication in range(plan.config.replications):
            for size, times in self._times.items():
                if sum(times) < PILOT_SECONDS:
                    cells = self._cells_by_size[size]
                    cell = cells[(len(cells) // 2 + CELL_STRIDE * replication) % len(cells)]
                    yield Task.of(plan, cell, range(replication, replication + 1), plan.work)
            if all(sum(times) >= PILOT_SECONDS for times in self._times.values()):
                return
