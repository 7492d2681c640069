"""Compute what a study's folder still lacks."""

import time
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pyarrow as pa

from varsim.compiled.jit import is_cache_empty, require_compiler
from varsim.config.plan import Plan
from varsim.errors import RunError
from varsim.machine import count_jobs, hardware, versions
from varsim.runner import schedule
from varsim.runner.audit import audit
from varsim.runner.dispatch import Dispatcher
from varsim.runner.executors import Executor, LocalExecutor
from varsim.runner.replicate import Outcome, Task
from varsim.runner.rows import rows_of
from varsim.store.folder import Store, Writer
from varsim.store.manifest import describe_study
from varsim.store.stock import Stock, take_stock
from varsim.wording import counted, some

TASK_SECONDS = 1.0  # how long a task should take
PART_SECONDS = 2.0  # how long finished work may wait to be written


class Observer:
    """Hears how a run is going. This one is silent."""

    def say(self, message: str) -> None:
        pass

    def progress(self, done: int, total: int, seconds_left: float | None) -> None:
        pass


@dataclass(frozen=True)
class RunSummary:
    """Counts of scores."""

    folder: Path
    computed: int
    failed: int
    seconds: float
    short_of_precision: int  # cells


def results_folder(plan: Plan, out: str | Path | None) -> Path:
    return Path("results", plan.name) if out is None else Path(out)


def run_study(
    plan: Plan,
    out: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    observer: Observer | None = None,
    allow_drift: bool = False,
) -> RunSummary:
    require_compiler()
    store, observer = Store(results_folder(plan, out)), observer or Observer()
    executor: Executor
    if scheduler:
        from varsim.runner.cluster import DaskExecutor

        executor = DaskExecutor(scheduler)
    else:
        executor = LocalExecutor(count_jobs(jobs))

    def set_aside(path: Path) -> None:
        path.rename(path.with_suffix(".damaged"))
        observer.say(f"{path} is damaged. It is set aside, and its scores are computed again.")

    with closing(executor), store.writing() as writer:
        stock = take_stock(plan, store, set_aside)
        if retry_failed:
            stock.ledger.forget_failures()
        run = _Run(stock, store, writer, executor, observer)
        run.announce(stock)
        if any(run.left.values()) and (
            drifted := audit(stock, store, Dispatcher(executor, observer.say), allow_drift)
        ):
            observer.say(f"Mixing old and new scores of {some(drifted)}. Reports will say so.")
            run.log["drifted"] = drifted
        writer.save_manifest(run.manifest, stock.previous)
        return run.complete()


class _Run:
    def __init__(
        self, stock: Stock, store: Store, writer: Writer, executor: Executor, observer: Observer
    ) -> None:
        self.plan, self.ledger, self.store, self.writer = stock.plan, stock.ledger, store, writer
        self.dispatcher, self.observer = Dispatcher(executor, observer.say, self._tick), observer
        self.manifest = describe_study(self.plan, store.folder, stock.previous)
        work, target = self.plan.work, self.plan.config.replications
        self.targets = dict.fromkeys(self.plan.processes, target)
        self.stored = {cell: self.ledger.count(cell, work, target) for cell in self.targets}
        self.left = {cell: len(work) * target - count for cell, count in self.stored.items()}
        self.cost: dict[str, float] = {}  # seconds a score, as last measured
        self.unwritten: list[pa.Table] = []
        self.computed = self.workers = 0
        self.busy = 0.0
        self.started = self.written = time.monotonic()
        self.log: dict[str, Any] = {"started": datetime.now(UTC).isoformat(timespec="seconds")}

    def announce(self, stock: Stock) -> None:
        """Say what will be reused, and why anything will not."""
        reasons: dict[str, dict[str, None]] = {}
        for label, corrections in stock.corrected():
            reasons.setdefault(" ".join(corrections), {})[label] = None
        for reason, labels in reasons.items():
            self.observer.say(f"Computing {some(labels, 12)} again, after a correction: {reason}")
        reused, missing = sum(self.stored.values()), sum(self.left.values())
        other = sum(bits.bit_count() for bits in self.ledger.done.values()) - reused
        self.observer.say(
            f"Reusing {counted(reused, 'stored score')}; "
            f"{'up to ' * bool(self.plan.config.precision)}{missing:,} to compute."
            + f" Kept but not used: {other:,}."
            * bool(other)
        )
        if missing and is_cache_empty():
            self.observer.say("Compiling the solvers, which takes about half a minute, once.")

    def complete(self) -> RunSummary:
        try:
            imprecise = self._fill_cells()
        finally:
            self._write_part()
            with suppress(RunError):  # only the run's final figures would be lost
                self._log_run()
        count, work = self.ledger.count, self.plan.work
        failed = sum(count(cell, work, n, failed=True) for cell, n in self.targets.items())
        seconds = time.monotonic() - self.started
        return RunSummary(self.store.folder, self.computed, failed, seconds, imprecise)

    def _log_run(self) -> None:
        """A run is on record before its first part is, and only if it computes something."""
        if not self.computed:
            return
        if "versions" not in self.log:
            self.log |= {"versions": versions(), "hardware": hardware()}
            self.manifest["versions"] = self.log["versions"]
            self.manifest["runs"].append(self.log)
        self.log |= {"seconds": round(time.monotonic() - self.started, 2), "scores": self.computed}
        self.log |= {"workers": self.workers, "worker_seconds": round(self.busy, 2)}
        self.writer.save_manifest(self.manifest)

    def _fill_cells(self) -> int:
        """Go from checkpoint to checkpoint. Returns how many cells never became precise."""
        cells, reached = list(self.targets), 0
        for count in schedule.checkpoints(self.plan):
            for task, outcome in self.dispatcher.outcomes(
                self._tasks(cells, range(reached, count))
            ):
                self._keep(task, outcome)
            self._write_part()
            if not self.plan.config.precision:
                return 0
            going_on = schedule.imprecise_cells(self.plan, self.store.parts(), cells, count)
            for cell in set(cells) - set(going_on):
                self.targets[cell], self.left[cell] = count, 0
            for entry in self.manifest["cells"]:
                entry["replications"] = self.targets[entry["key"]]
            self.writer.save_manifest(self.manifest)
            if not (cells := going_on):
                break
            reached = count
        return len(cells)

    def _tasks(self, cells: list[str], span: range) -> Iterator[Task]:
        plan = self.plan
        for turn in schedule.rounds(span):
            for cell in cells:
                for lacking, work in self.ledger.missing(cell, plan.work, turn):
                    while lacking:
                        seconds = self.cost.get(cell, TASK_SECONDS) * len(work)
                        size = max(1, int(TASK_SECONDS / seconds))
                        yield Task(
                            cell, plan.processes[cell], plan.config.seed, lacking[:size], work
                        )
                        lacking = lacking[size:]

    def _keep(self, task: Task, outcome: Outcome) -> None:
        if not outcome.cut_short:
            self.cost[task.cell] = max(outcome.seconds / outcome.values.size, 1e-6)
        self.unwritten.append(rows_of(task, outcome))
        self.computed += outcome.values.size
        self.left[task.cell] -= outcome.values.size
        self.busy += outcome.seconds

    def _write_part(self) -> None:
        if self.unwritten:
            if "versions" not in self.log:
                self._log_run()
            table = pa.concat_tables(self.unwritten).unify_dictionaries().combine_chunks()
            self.writer.add_part(table)
            self.unwritten = []
            self.ledger.add(table)
        self.written = time.monotonic()

    def _tick(self, workers: int) -> None:
        self.workers = max(self.workers, workers)
        if time.monotonic() > self.written + PART_SECONDS:
            self._write_part()
        left = {cell: count for cell, count in self.left.items() if count}
        seconds = None
        if workers and left.keys() <= self.cost.keys():
            seconds = sum(count * self.cost[cell] for cell, count in left.items()) / workers
        self.observer.progress(self.computed, self.computed + sum(left.values()), seconds)
