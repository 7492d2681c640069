"""Compute what a study's folder still lacks."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pyarrow as pa

from varsim.errors import RunError
from varsim.machine import count_jobs, hardware, versions
from varsim.numerics.compiled.jit import is_cache_empty, require_compiler
from varsim.progress import report
from varsim.study.config.plan import Plan
from varsim.study.runner import schedule
from varsim.study.runner.audit import audit
from varsim.study.runner.dispatch import Dispatcher
from varsim.study.runner.executors import Executor, LocalExecutor
from varsim.study.runner.replicate import Outcome, Task
from varsim.study.runner.rows import rows_of
from varsim.study.runner.schedule import WHOLE, Shard
from varsim.study.runner.watch import describe_activity
from varsim.study.runner.worker import COMPILING
from varsim.study.store.contents import Contents, read_contents
from varsim.study.store.folder import Store, Writer
from varsim.study.store.manifest import describe_study
from varsim.study.store.precision import checkpoints, stop_precise_cells
from varsim.wording import counted, some

TASK_SECONDS = 1.0  # how long a task should take
SLOW_SECONDS, SLOW_FACTOR = (
    10,
    20,
)  # a step is named when past both: seconds, and usual replications
PART_SECONDS = 2.0  # how long finished work may wait to be written


@dataclass(frozen=True)
class RunSummary:
    """Counts of scores."""

    folder: Path
    computed: int
    failed: int
    seconds: float
    short_of_precision: int  # cells
    warned: int  # among those computed


def results_folder(plan: Plan, out: str | Path | None, shard: Shard) -> Path:
    name = plan.name + f"-shard-{shard.number}-of-{shard.count}" * (shard.count > 1)
    return Path("results", name) if out is None else Path(out)


def run_study(
    plan: Plan,
    out: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    say: Callable[[str], None] = lambda message: None,
    allow_drift: bool = False,
    shard: Shard = WHOLE,
) -> RunSummary:
    require_compiler()
    store = Store(results_folder(plan, out, shard))
    executor: Executor
    if scheduler:
        from varsim.study.runner.cluster import DaskExecutor

        executor = DaskExecutor(scheduler)
    else:
        executor = LocalExecutor(count_jobs(jobs))

    def set_aside(path: Path) -> None:
        path.rename(path.with_suffix(".damaged"))
        say(f"{path} is damaged. It is set aside, and its scores are computed again.")

    with closing(executor), store.writing() as writer:
        contents = read_contents(plan, store, set_aside)
        if retry_failed:
            contents.index.forget_failures()
        run = _Run(contents, store, writer, executor, say, shard)
        run.announce(contents)
        if any(run.left.values()) and (
            drifted := audit(contents, store, Dispatcher(executor, say), allow_drift)
        ):
            say(f"Mixing old and new scores of {some(drifted)}. Reports will say so.")
            run.log["drifted"] = drifted
        writer.save_manifest(run.manifest, contents.previous)
        return run.complete()


class _Run:
    def __init__(
        self,
        contents: Contents,
        store: Store,
        writer: Writer,
        executor: Executor,
        say: Callable[[str], None],
        shard: Shard,
    ) -> None:
        self.plan, self.index, self.store, self.writer = (
            contents.plan,
            contents.index,
            store,
            writer,
        )
        self.dispatcher, self.say = Dispatcher(executor, say, self._tick), say
        self.manifest = describe_study(self.plan, store.folder, contents.previous)
        work, target = self.plan.work, self.plan.config.replications
        self.shard, self.precise = shard, bool(self.plan.config.precision) and shard.count == 1
        self.manifest["shard"] = [shard.number, shard.count] if shard.count > 1 else None
        self.targets = {cell: shard.of(p, range(target)) for cell, p in self.plan.processes.items()}
        self.stored = {cell: self.index.count(cell, work, t) for cell, t in self.targets.items()}
        self.left = {
            cell: len(work) * len(t) - self.stored[cell] for cell, t in self.targets.items()
        }
        self.slow: set[tuple[Any, ...]] = set()  # the steps that have been named
        self.looked, self.stalled = time.monotonic(), False
        self.cost: dict[str, float] = {}  # seconds a score, as last measured
        self.unwritten: list[pa.Table] = []
        self.computed = self.workers = self.warned = 0
        self.busy = 0.0
        self.started = self.written = time.monotonic()
        self.log: dict[str, Any] = {"started": datetime.now(UTC).isoformat(timespec="seconds")}

    def announce(self, contents: Contents) -> None:
        """Say what will be reused, and why anything will not."""
        reasons: dict[str, dict[str, None]] = {}
        for label, corrections in contents.corrected():
            reasons.setdefault(" ".join(corrections), {})[label] = None
        for reason, labels in reasons.items():
            self.say(f"Computing {some(labels, 12)} again, after a correction: {reason}")
        reused, missing = sum(self.stored.values()), sum(self.left.values())
        other = sum(bits.bit_count() for bits in self.index.done.values()) - reused
        self.say(
            f"Reusing {counted(reused, 'stored score')}; "
            f"{'up to ' * self.precise}{missing:,} to compute."
            + f" Kept but not used: {other:,}."
            * bool(other)
        )
        if self.plan.config.precision and not self.precise:
            self.say("A shard computes all its replications; `varsim merge` applies `precision`.")
        if missing and is_cache_empty():
            self.say("Compiling the solvers, which takes about half a minute, once.")

    def complete(self) -> RunSummary:
        try:
            imprecise = self._fill_cells()
        finally:
            self._write_part()
            with suppress(RunError):  # only the run's final figures would be lost
                self._log_run()
        count, work = self.index.count, self.plan.work
        failed = sum(count(cell, work, n, failed=True) for cell, n in self.targets.items())
        seconds = time.monotonic() - self.started
        return RunSummary(self.store.folder, self.computed, failed, seconds, imprecise, self.warned)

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
        for count in (
            checkpoints(self.manifest) if self.precise else [self.plan.config.replications]
        ):
            for task, outcome in self.dispatcher.outcomes(
                self._tasks(cells, range(reached, count))
            ):
                self._keep(task, outcome)
            self._write_part()
            if not self.precise:
                return 0
            going_on = stop_precise_cells(self.manifest, self.store.parts(), cells, count)
            for cell in set(cells) - set(going_on):
                self.targets[cell], self.left[cell] = range(count), 0
            self.writer.save_manifest(self.manifest)
            if not (cells := going_on):
                break
            reached = count
        return len(cells)

    def _tasks(self, cells: list[str], span: range) -> Iterator[Task]:
        plan = self.plan
        for turn in schedule.rounds(span):
            for cell in cells:
                for lacking, work in self.index.missing(
                    cell, plan.work, self.shard.of(plan.processes[cell], turn)
                ):
                    while lacking:
                        seconds = self.cost.get(cell, TASK_SECONDS) * len(work)
                        size = max(1, int(TASK_SECONDS / seconds))
                        yield Task(
                            cell,
                            plan.processes[cell],
                            plan.config.seed,
                            lacking[:size],
                            work,
                            timeout=plan.config.timeout,
                        )
                        lacking = lacking[size:]

    def _keep(self, task: Task, outcome: Outcome) -> None:
        if not outcome.cut_short:
            self.cost[task.cell] = max(outcome.seconds / outcome.values.size, 1e-6)
        self.unwritten.append(rows_of(task, outcome))
        self.computed += outcome.values.size
        self.warned += len(outcome.warnings)
        self.left[task.cell] -= outcome.values.size
        self.busy += outcome.seconds

    def _write_part(self) -> None:
        if self.unwritten:
            if "versions" not in self.log:
                self._log_run()
            table = pa.concat_tables(self.unwritten).unify_dictionaries().combine_chunks()
            self.writer.add_part(table)
            self.unwritten = []
            self.index.add(table)
        self.written = time.monotonic()

    def _tick(self, workers: int) -> None:
        self.workers = max(self.workers, workers)
        if time.monotonic() > self.written + PART_SECONDS:
            self._write_part()
        if time.monotonic() > self.looked + 2:
            self._name_slow_steps()
        left = {cell: count for cell, count in self.left.items() if count}
        seconds = None
        if workers and not self.stalled and left.keys() <= self.cost.keys():
            seconds = sum(count * self.cost[cell] for cell, count in left.items()) / workers
        report(self.computed, self.computed + sum(left.values()), seconds_left=seconds)

    def _name_slow_steps(self) -> None:
        """Before anything is known of a cell, a replication is taken to last a second or two."""
        self.looked, self.stalled = time.monotonic(), False
        for now in self.dispatcher.executor.activities():
            usual = self.cost[now.cell] * len(self.plan.work) if now.cell in self.cost else 1.5
            if now.stage != COMPILING and now.seconds > max(SLOW_SECONDS, SLOW_FACTOR * usual):
                self.stalled = True
                if now[:-1] not in self.slow:
                    self.slow.add(now[:-1])
                    advice = " `timeout: SECONDS` in the config ends such fits." * (
                        not self.plan.config.timeout
                    )
                    like = ", far longer than its like" * (now.cell in self.cost)
                    self.say(f"{describe_activity(self.plan, now)}{like}.{advice}")
