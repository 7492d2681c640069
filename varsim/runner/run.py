"""Compute what a study's folder still lacks."""

import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import pyarrow as pa

from varsim.blocks import digest
from varsim.compiled.jit import is_cache_empty
from varsim.config.plan import Plan
from varsim.errors import RunError
from varsim.machine import count_jobs, hardware
from varsim.runner import schedule
from varsim.runner.executors import Executor, LocalExecutor, WorkerDiedError
from varsim.runner.replicate import Outcome, Task
from varsim.runner.rows import rows_of
from varsim.store.folder import Store, Writer
from varsim.store.ledger import Ledger
from varsim.store.manifest import describe_study, keys_of

TASK_SECONDS = 1.0  # how long a task should take
PART_SECONDS = 2.0  # how long finished work may wait to be written
IN_FLIGHT = 2  # tasks for each worker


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
) -> RunSummary:
    store = Store(results_folder(plan, out))
    executor: Executor
    if scheduler:
        from varsim.runner.cluster import DaskExecutor

        executor = DaskExecutor(scheduler)
    else:
        executor = LocalExecutor(count_jobs(jobs))
    with closing(executor), store.writing() as writer:
        run = _Run(plan, store, writer, executor, observer or Observer())
        run.take_stock(retry_failed)
        return run.complete()


class _Run:
    def __init__(
        self, plan: Plan, store: Store, writer: Writer, executor: Executor, observer: Observer
    ) -> None:
        self.plan, self.store, self.writer = plan, store, writer
        self.executor, self.observer = executor, observer
        self.manifest = describe_study(plan, store.folder)
        self.ledger = Ledger()
        self.targets = dict.fromkeys(plan.processes, plan.config.replications)
        self.left: dict[str, int] = {}  # scores to compute in each cell, at most
        self.cost: dict[str, float] = {}  # seconds a score, as last measured
        self.unwritten: list[pa.Table] = []
        self.computed = self.workers = 0
        self.busy = 0.0
        self.started = self.written = time.monotonic()

    def take_stock(self, retry_failed: bool) -> None:
        """Read what is stored, write the manifest, and say what will be reused."""
        if previous := self.store.previous_manifest():
            self.manifest["runs"] = previous["runs"]
            if not keys_of(previous) <= keys_of(self.manifest):
                name = f"history/{digest(sorted(keys_of(previous)))}.json"
                self.writer.save_manifest(previous, name)
            if previous["numerics"] != self.manifest["numerics"]:
                self.observer.say("varsim's numerics have changed since this folder's last run.")
        self.writer.save_manifest(self.manifest)
        for part in self.store.parts(self._set_aside):
            self.ledger.add(part)
        if retry_failed:
            self.ledger.forget_failures()
        work, target = self.plan.work, self.plan.config.replications
        stored = {cell: self.ledger.count(cell, work, target) for cell in self.targets}
        self.left = {cell: len(work) * target - count for cell, count in stored.items()}
        reused, missing = sum(stored.values()), sum(self.left.values())
        other = sum(bits.bit_count() for bits in self.ledger.done.values()) - reused
        self.observer.say(
            f"Reusing {reused:,} stored scores; {'up to ' * bool(self.plan.config.precision)}"
            f"{missing:,} to compute." + f" {other:,} others are kept but not used." * bool(other)
        )
        if missing and is_cache_empty():
            self.observer.say("Compiling the solvers, which takes about half a minute, once.")

    def _set_aside(self, path: Path) -> None:
        path.rename(path.with_suffix(".damaged"))
        self.observer.say(f"{path} is damaged. It is set aside, and its scores are computed again.")

    def complete(self) -> RunSummary:
        began = datetime.now(UTC).isoformat(timespec="seconds")
        try:
            imprecise = self._fill_cells()
        finally:
            self._write_part()
            seconds = time.monotonic() - self.started
            if self.computed:
                entry = {"started": began, "seconds": round(seconds, 2), "scores": self.computed}
                entry |= {"workers": self.workers, "worker_seconds": round(self.busy, 2)}
                self.manifest["runs"].append(entry | {"hardware": hardware()})
            with suppress(RunError):  # only the log of runs would be lost
                self.writer.save_manifest(self.manifest)
        count, work = self.ledger.count, self.plan.work
        failed = sum(count(cell, work, n, failed=True) for cell, n in self.targets.items())
        return RunSummary(self.store.folder, self.computed, failed, seconds, imprecise)

    def _fill_cells(self) -> int:
        """Go from checkpoint to checkpoint. Returns how many cells never became precise."""
        cells, reached = list(self.targets), 0
        for count in schedule.checkpoints(self.plan):
            self._execute(self._tasks(cells, range(reached, count)))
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

    def _execute(self, tasks: Iterator[Task]) -> None:
        running: dict[Future[Outcome], Task] = {}
        retries: deque[Task] = deque()
        waiting = False
        while True:
            workers = self.executor.workers()
            self.workers = max(self.workers, workers)
            while len(running) < IN_FLIGHT * max(workers, 1):
                if not (task := retries.popleft() if retries else next(tasks, None)):
                    break
                running[self.executor.submit(task)] = task
            if not running:
                return
            if not workers and not waiting:
                self.observer.say("Waiting for a worker to join.")
            waiting = not workers
            for future in wait(running, 0.25, FIRST_COMPLETED).done:
                retries += self._collect(running.pop(future), future)
            if time.monotonic() > self.written + PART_SECONDS:
                self._write_part()
            self._show_progress(workers)

    def _collect(self, task: Task, future: Future[Outcome]) -> list[Task]:
        """Keep a finished task's scores, or return what to run in its place."""
        try:
            outcome = self.executor.result(future)
            self.cost[task.cell] = max(outcome.seconds / outcome.values.size, 1e-6)
        except WorkerDiedError as error:
            retries = schedule.after_crash(task)
            fate = "Running its task again." if retries else "Recording the fit as failed."
            self.observer.say(f"At replication {task.replications[0]}, {error}. {fate}")
            if retries:
                return retries
            outcome = Outcome.blank(task)
            outcome.blame(0, list(range(len(task.work))), error)
        self.unwritten.append(rows_of(task, outcome))
        self.computed += outcome.values.size
        self.left[task.cell] -= outcome.values.size
        self.busy += outcome.seconds
        return []

    def _write_part(self) -> None:
        if self.unwritten:
            table = pa.concat_tables(self.unwritten).unify_dictionaries().combine_chunks()
            self.writer.add_part(table)
            self.unwritten = []
            self.ledger.add(table)
        self.written = time.monotonic()

    def _show_progress(self, workers: int) -> None:
        left = {cell: count for cell, count in self.left.items() if count}
        seconds = None
        if workers and left.keys() <= self.cost.keys():
            seconds = sum(count * self.cost[cell] for cell, count in left.items()) / workers
        self.observer.progress(self.computed, self.computed + sum(left.values()), seconds)
