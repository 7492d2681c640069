"""Compute what a study's folder still lacks."""

import time
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import pyarrow as pa

from varsim.errors import InputError, RunError
from varsim.machine import count_jobs, hardware, versions
from varsim.numerics.compiled.jit import is_cache_empty, require_compiler
from varsim.progress import report
from varsim.study.config.plan import Plan
from varsim.study.runner.audit import audit
from varsim.study.runner.checks import Checks, record_check
from varsim.study.runner.dispatch import Dispatcher
from varsim.study.runner.executors import Executor, LocalExecutor
from varsim.study.runner.pace import Pace
from varsim.study.runner.recompute import keys_of, labels_of, set_aside
from varsim.study.runner.repeats import SeenSamples
from varsim.study.runner.replicate import Outcome, Task
from varsim.study.runner.rows import rows_of
from varsim.study.runner.schedule import rounds
from varsim.study.runner.witnesses import Recorder
from varsim.study.store.contents import Contents, read_contents
from varsim.study.store.folder import Store, Writer, ignore_damage
from varsim.study.store.manifest import FINGERPRINT, Doubt, StoredRun, describe_study
from varsim.study.store.parts import joined_parts
from varsim.study.store.precision import checkpoints, stop_precise_cells
from varsim.study.store.shards import WHOLE, Shard
from varsim.wording import counted, some

# How long finished work may wait to be written. Longer makes fewer parts, and a kill loses more.
PART_SECONDS = 2.0
MAX_CORRECTED = 12  # labels that are listed for one correction


@dataclass(frozen=True)
class RunSummary:
    folder: Path
    computed: int  # scores
    failed: int  # scores of the whole study, also from earlier runs
    seconds: float
    short_of_precision: int  # cells
    warned: int  # scores, among those computed
    unchecked: list[str]  # the labels of blocks whose scores differ each time
    repeated: list[str]  # the process's plug-ins that give the same sample every time

    @property
    def unchecked_text(self) -> str:
        return (
            f"The scores of {some(self.unchecked)} differ each time that they are computed, so the "
            "stored ones can be checked only for large changes. If random numbers are the cause, "
            "draw them from a parameter `rng`."
        )


def results_folder(plan: Plan, out: str | Path | None, shard: Shard) -> Path:
    if out is not None:
        return Path(out)
    if shard.is_whole:
        return Path("results", plan.name)
    return Path("results", f"{plan.name}-shard-{shard.number}-of-{shard.count}")


def run_study(
    plan: Plan,
    out: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    say: Callable[[str], None] = lambda message: None,
    allow_drift: bool = False,
    shard: Shard = WHOLE,
    recompute: Sequence[str] = (),
) -> RunSummary:
    require_compiler()
    keys_of(plan, recompute)  # A wrong label is refused before anything is written.
    store = Store(results_folder(plan, out, shard))

    def on_damage(path: Path) -> None:
        path.rename(path.with_suffix(".damaged"))
        say(f"{path} is damaged. It is set aside, and its scores are computed again.")

    with closing(_executor(jobs, scheduler)) as executor, store.writing() as writer:
        contents = read_contents(plan, store, on_damage)
        if recompute:
            count = set_aside(contents, writer, recompute)
            say(f"Set {counted(count, 'score')} of {some(recompute)} aside.")
            contents = read_contents(plan, store, on_damage)
        if retry_failed:
            contents.index.forget_failures()
        run = _Run(contents, store, writer, executor, say, shard)
        run.announce()
        run.check(allow_drift)
        return run.complete()


def check_study(
    plan: Plan, folder: Path, jobs: int | None, scheduler: str | None, say: Callable[[str], None]
) -> None:
    """Check a study's stored scores and compute nothing. Its reports say if any are out of date.

    A folder that holds no study, or that another run is using, is left alone.
    """
    store = Store(folder)
    with suppress(InputError):
        store.manifest()
        with closing(_executor(jobs, scheduler)) as executor, store.writing() as writer:
            contents = read_contents(plan, store, ignore_damage)
            moved = audit(contents, store, Dispatcher(executor, say), extending=False).moved
            if moved or store.manifest().doubted(Doubt.OUTDATED):
                record_check(contents, moved, writer)
            if moved:
                names = some(labels_of(contents.plan, moved))
                say(f"The study's own scores of {names} are out of date. Its reports will say so.")


def _executor(jobs: int | None, scheduler: str | None) -> Executor:
    if not scheduler:
        return LocalExecutor(count_jobs(jobs))
    from varsim.study.runner.cluster import DaskExecutor

    return DaskExecutor(scheduler)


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
        self.contents = contents
        self.plan = contents.plan
        self.index = contents.index
        self.store = store
        self.writer = writer
        self.executor = executor
        self.say = say
        self.shard = shard
        self.pace = Pace(self.plan, executor, say)
        self.recorder = Recorder(self.plan)
        self.samples = SeenSamples(self.plan)
        self.stops_at_precision = self.plan.config.precision is not None and shard.is_whole
        self.manifest = describe_study(self.plan, store.folder, contents.previous)
        self.manifest.shard = None if shard.is_whole else (shard.number, shard.count)

        self.targets: dict[str, range] = {}  # each cell's replications
        self.missing: dict[str, int] = {}  # how many scores each cell still lacks
        self.reused = 0
        for cell, process in self.plan.processes.items():
            target = shard.of(process.identity, range(self.plan.config.replications))
            stored = self.index.count_stored(cell, self.plan.work_keys, target)
            self.targets[cell] = target
            self.missing[cell] = len(target) * len(self.plan.work) - stored
            self.reused += stored

        self.unwritten: list[pa.Table] = []
        self.started_at = time.monotonic()
        self.written_at = self.started_at
        self.start_date = datetime.now(UTC).isoformat(timespec="seconds")
        self.drifted: list[str] = []
        self.computed = 0
        self.warned = 0
        self.most_workers = 0
        self.worker_seconds = 0.0
        self.record: StoredRun | None = None  # this run in the manifest, once it is there

    def announce(self) -> None:
        """Say what will be reused, and why anything will not."""
        self._announce_corrections()
        missing = sum(self.missing.values())
        unused = sum(bits.bit_count() for bits in self.index.done.values()) - self.reused
        up_to = "up to " if self.stops_at_precision else ""
        text = f"Reusing {counted(self.reused, 'stored score')}; {up_to}{missing:,} to compute."
        if unused > 0:
            text += f" Kept but not used: {unused:,}."
        self.say(text)
        if self.plan.config.precision and not self.shard.is_whole:
            self.say("A shard computes all its replications; `varsim merge` applies `precision`.")
        if missing > 0 and is_cache_empty():
            self.say("Compiling the solvers, which takes about half a minute, once.")

    def _announce_corrections(self) -> None:
        labels_by_reason = defaultdict(list)
        for label, reasons in self.contents.corrected():
            labels_by_reason[" ".join(reasons)].append(label)
        for reason, labels in labels_by_reason.items():
            names = some(dict.fromkeys(labels), MAX_CORRECTED)
            self.say(f"Computing {names} again, after a correction: {reason}")

    def check(self, allow_drift: bool) -> None:
        """See whether the processes are sound, and the stored scores still come out the same."""
        dispatcher = Dispatcher(self.executor, self.say, lambda _: self.pace.name_slow_operations())
        checks = Checks(self.contents, self.manifest, dispatcher)
        checks.of_processes()
        extending = any(self.missing.values())
        if extending:
            checks.of_fits()
        self.drifted = checks.of_stored_scores(self.store, self.writer, extending, allow_drift)

    def complete(self) -> RunSummary:
        self.writer.save_manifest(self.manifest, self.contents.previous)
        imprecise = []
        try:
            if self.stops_at_precision:
                imprecise = self._compute_to_precision()
            else:
                self._compute(list(self.targets), range(self.plan.config.replications))
        finally:
            self._write_part()
            with suppress(RunError):  # Only the run's final figures would be lost.
                self._save_record()
        failed = sum(
            self.index.count_failed(cell, self.plan.work_keys, target)
            for cell, target in self.targets.items()
        )
        return RunSummary(
            folder=self.store.folder,
            computed=self.computed,
            failed=failed,
            seconds=time.monotonic() - self.started_at,
            short_of_precision=len(imprecise),
            warned=self.warned,
            unchecked=labels_of(self.plan, self.manifest.doubted(Doubt.ERRATIC)),
            repeated=labels_of(self.plan, self.manifest.doubted(Doubt.REPEATED)),
        )

    def _compute_to_precision(self) -> list[str]:
        """Go from checkpoint to checkpoint. Returns the cells that never became precise."""
        cells = list(self.targets)
        reached = 0
        for count in checkpoints(self.manifest):
            self._compute(cells, range(reached, count))
            imprecise = stop_precise_cells(self.manifest, self.store.parts(), cells, count)
            for cell in set(cells) - set(imprecise):
                self.targets[cell] = range(count)
                self.missing[cell] = 0
            self.writer.save_manifest(self.manifest)
            cells = imprecise
            reached = count
            if not cells:
                break
        return cells

    def _compute(self, cells: list[str], span: range) -> None:
        dispatcher = Dispatcher(self.executor, self.say, self._tick)
        for task, outcome in dispatcher.outcomes(self._tasks(cells, span)):
            self.pace.measure(task, outcome)
            self._take(task, outcome)
        self._write_part()

    def _take(self, task: Task, outcome: Outcome) -> None:
        if self.manifest.doubts.get(task.cell) == Doubt.ERRATIC:
            self.samples.add(task, outcome)
        rows, witnesses = self.recorder.split(rows_of(task, outcome))
        if witnesses:  # They are saved first, so that no kill leaves their scores without them.
            self.manifest.add_witnesses(witnesses)
            self.writer.save_manifest(self.manifest)
        is_score = [piece.metric_key != FINGERPRINT for piece in task.work]
        count = len(task.replications) * sum(is_score)
        self.unwritten.append(rows)
        self.computed += count
        self.missing[task.cell] -= count
        self.warned += sum(is_score[column] for _, column in outcome.warnings)
        self.worker_seconds += outcome.seconds

    def _tasks(self, cells: list[str], span: range) -> Iterator[Task]:
        """Tasks are made as they are needed, so that their sizes follow the latest timings."""
        plan = self.plan
        for stretch in rounds(span):
            for cell in cells:
                share = self.shard.of(plan.processes[cell].identity, stretch)
                for replications, work in self.index.missing(cell, plan.work, share):
                    while replications:
                        size = self.pace.task_size(cell, len(work))
                        task = Task.of(plan, cell, replications[:size], work)
                        yield self.recorder.extended(task) if self.shard.is_whole else task
                        replications = replications[size:]

    def _tick(self, workers: int) -> None:
        self.most_workers = max(self.most_workers, workers)
        if time.monotonic() > self.written_at + PART_SECONDS:
            self._write_part()
        self.pace.name_slow_operations()
        total = self.computed + sum(self.missing.values())
        report(self.computed, total, seconds_left=self.pace.seconds_left(self.missing, workers))

    def _write_part(self) -> None:
        if self.unwritten:
            if self.record is None:
                self._save_record()
            table = joined_parts(self.unwritten)
            self.writer.add_part(table)
            self.unwritten = []
            self.index.add(table)
        self.written_at = time.monotonic()

    def _save_record(self) -> None:
        """A run is on record before its first part is, and only if it computes something."""
        if self.computed == 0:
            return
        if self.record is None:
            self.record = self._new_record()
            self.manifest.versions = self.record.versions
            self.manifest.runs.append(self.record)
        self.record.seconds = round(time.monotonic() - self.started_at, 2)
        self.record.scores = self.computed
        self.record.workers = self.most_workers
        self.record.worker_seconds = round(self.worker_seconds, 2)
        self.writer.save_manifest(self.manifest)

    def _new_record(self) -> StoredRun:
        record = StoredRun(
            id=uuid.uuid4().hex,
            started=self.start_date,
            versions=versions(),
            hardware=hardware(),
            seconds=0,
            scores=0,
            workers=0,
            worker_seconds=0,
        )
        if self.drifted:  # Otherwise the manifest has no such field.
            record.drifted = self.drifted
        return record
