"""What a run would do, and how long it would take. Nothing is written."""

import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

from varsim.numerics.compiled.jit import require_compiler
from varsim.study.config.plan import Plan
from varsim.study.runner.dispatch import Dispatcher
from varsim.study.runner.executors import Activity, LocalExecutor
from varsim.study.runner.replicate import Task
from varsim.study.runner.schedule import WHOLE, Shard
from varsim.study.runner.watch import describe_activity
from varsim.study.runner.worker import COMPILING
from varsim.study.store.contents import read_contents
from varsim.study.store.folder import Store

PILOT_SIZES = 8  # how many problem sizes are timed
PILOT_SECONDS = 0.5  # for each
MOST_SECONDS = 15  # for all of them, compiling aside


class Preview(NamedTuple):
    stored: int | None  # scores; None if the folder holds no study
    missing: int
    seconds: float = 0.0  # of one core
    unfinished: Sequence[str] = ()  # what the pilot was still doing at its end


def preview(plan: Plan, folder: Path, jobs: int = 1, shard: Shard = WHOLE) -> Preview:
    require_compiler()
    contents, whole = read_contents(plan, Store(folder)), range(plan.config.replications)
    plan = contents.plan
    spans = {cell: shard.of(process, whole) for cell, process in plan.processes.items()}
    stored = {cell: contents.index.count(cell, plan.work, span) for cell, span in spans.items()}
    left = {cell: len(span) * len(plan.work) - stored[cell] for cell, span in spans.items()}
    left = {cell: count for cell, count in left.items() if count}
    counts = sum(stored.values()) if contents.previous else None, sum(left.values())
    return Preview(*counts, *_Pilot(plan, left).estimate(jobs)) if left else Preview(*counts)


class _Pilot:
    """Times cells of a few sizes, and interpolates between them on logarithmic scales."""

    def __init__(self, plan: Plan, left: dict[str, int]) -> None:
        self.plan, self.left = plan, left
        self.cells: dict[int, list[str]] = {}
        for cell in left:
            self.cells.setdefault(plan.processes[cell].cost, []).append(cell)
        ordered = sorted(self.cells)
        picks = np.linspace(0, len(ordered) - 1, PILOT_SIZES)
        self.times: dict[int, list[float]] = {ordered[round(i)]: [] for i in picks}

    def _tasks(self) -> Iterator[Task]:
        plan = self.plan
        for turn in range(plan.config.replications):
            for size, times in self.times.items():
                if sum(times) < PILOT_SECONDS:
                    cells, span = self.cells[size], range(turn, turn + 1)
                    cell = cells[(7 * turn + len(cells) // 2) % len(cells)]
                    yield Task(
                        cell,
                        plan.processes[cell],
                        plan.config.seed,
                        span,
                        plan.work,
                        0,
                        plan.config.timeout,
                    )
            if min(map(sum, self.times.values())) >= PILOT_SECONDS:
                return

    def _measure(self, executor: LocalExecutor) -> list[Activity]:
        deadline = time.monotonic() + MOST_SECONDS

        def tick(_: int) -> None:
            nonlocal deadline
            if any(now.stage == COMPILING and now.seconds > 1 for now in executor.activities()):
                deadline = time.monotonic() + MOST_SECONDS
            if time.monotonic() > deadline:
                raise TimeoutError

        try:
            for task, outcome in Dispatcher(executor, lambda _: None, tick).outcomes(self._tasks()):
                seconds = (task.timeout or 0.0) if outcome.cut_short else outcome.seconds
                self.times[task.process.cost].append(seconds / len(task.replications))
        except TimeoutError:
            return [now for now in executor.activities() if now.stage != COMPILING]
        return []

    def estimate(self, jobs: int) -> tuple[float, list[str]]:
        with closing(LocalExecutor(min(jobs, 4))) as executor:
            unfinished = self._measure(executor)
        for now in unfinished:
            times = self.times[self.plan.processes[now.cell].cost]
            times.append(max(now.seconds, sum(times) / max(len(times), 1)))
        sizes = [size for size, times in self.times.items() if times]
        costs = [max(float(np.mean(self.times[size])), 1e-6) for size in sizes] or [MOST_SECONDS]
        wanted = np.log([self.plan.processes[cell].cost for cell in self.left])
        each = np.exp(np.interp(wanted, np.log(sizes or [1]), np.log(costs))) / len(self.plan.work)
        return float(each @ list(self.left.values())), [
            describe_activity(self.plan, now) for now in unfinished
        ]
