"""The work that a worker does: draw samples, fit, score."""

import hashlib
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from enum import StrEnum
from itertools import groupby
from typing import NamedTuple, Self, TypeVar, cast

import numpy as np

from varsim.blocks.block import Block
from varsim.blocks.plugins import Plugin
from varsim.errors import NotApplicableError
from varsim.estimators import Estimate, Estimator, Sample
from varsim.numerics import Array
from varsim.study.config.plan import Plan, Work
from varsim.study.metrics import Metric
from varsim.study.metrics.base import Score
from varsim.study.processes import AnyProcess
from varsim.study.runner.beacon import Stage
from varsim.wording import without_numbers

CAUGHT = (Exception, SystemExit)  # A plug-in may call sys.exit.
# What Python itself does not show by default.
HIDDEN_WARNINGS = DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning

# These keep a talkative plug-in from filling the store. `varsim replay` shows everything.
MAX_WARNINGS = 5  # for one score
MAX_WARNING_LENGTH = 400
MAX_ERROR_LENGTH = 1000

T = TypeVar("T")
Watch = Callable[[Stage, int, int], None]  # is told each stage, replication and column as it begins
Place = tuple[int, int]  # a row and a column of an outcome


@dataclass(frozen=True)
class Task:
    """Some replications of one cell, and the work to do on each."""

    cell: str  # its key
    process: AnyProcess
    seed: int
    replications: range
    work: list[Work]
    crashes: int = 0  # how many workers have died on it
    timeout: float | None = None
    # If it has one, it needs a worker that was started for tasks with this mark.
    mark: str | None = None
    # Its worker computes this one first, only for what that leaves behind.
    earlier: "Task | None" = None

    @classmethod
    def of(cls, plan: Plan, cell: str, replications: range, work: list[Work]) -> Self:
        config = plan.config
        process = plan.processes[cell]
        return cls(cell, process, config.seed, replications, work, timeout=config.timeout)


class ProblemKind(StrEnum):
    FAILED = "failed"
    SKIPPED = "skipped"  # The estimator or metric does not apply.


class Problem(NamedTuple):
    """Why there is no score."""

    kind: ProblemKind
    message: str


@dataclass
class Outcome:
    """A task's scores: a row for each replication, a column for each piece of work."""

    values: Array
    unstable: Array
    problems: dict[Place, Problem] = field(default_factory=dict)
    several: dict[Place, dict[str, float]] = field(default_factory=dict)  # in place of one value
    warnings: dict[Place, list[str]] = field(default_factory=dict)
    seconds: float = 0.0
    cut_short: bool = False
    refusal: str | None = None  # why the worker could not begin
    drawing: set[str] = field(default_factory=set)  # plug-ins that draw, but not from `rng`
    checksums: list[bytes] = field(default_factory=list)  # of the samples, if a plug-in drew them

    @classmethod
    def blank(cls, task: Task) -> Self:
        shape = len(task.replications), len(task.work)
        return cls(np.full(shape, np.nan), np.zeros(shape, bool))

    @classmethod
    def failure(cls, task: Task, error: BaseException) -> Self:
        """The outcome of a task of one replication that a worker could not finish."""
        outcome = cls.blank(task)
        outcome.record_error(0, list(range(len(task.work))), error)
        outcome.cut_short = True
        return outcome

    def record_error(self, row: int, columns: list[int], error: BaseException) -> None:
        if isinstance(error, NotApplicableError):
            problem = Problem(ProblemKind.SKIPPED, str(error))
        else:
            problem = Problem(ProblemKind.FAILED, _text(error)[:MAX_ERROR_LENGTH])
        for column in columns:
            self.problems[row, column] = problem

    def record_warnings(self, row: int, columns: list[int], raised: list[Warning]) -> None:
        """Of warnings that differ only in their numbers, the last one is kept."""
        one_line_texts = [" ".join(_text(warning).split()) for warning in raised]
        texts = [text[:MAX_WARNING_LENGTH] for text in one_line_texts]
        for column in columns:
            earlier = self.warnings.get((row, column), [])
            distinct = {without_numbers(text): text for text in earlier + texts}
            self.warnings[row, column] = list(distinct.values())[:MAX_WARNINGS]


def _text(error: BaseException) -> str:
    """The error's type and message, as text that UTF-8 can hold."""
    return f"{type(error).__name__}: {error}".encode(errors="replace").decode()


def draw_sample(
    process: AnyProcess, seed: int, replication: int, peers: tuple[Estimator, ...] = ()
) -> Sample:
    """`peers` are all the estimators that will be fitted to the sample, which can share work."""
    truth, data = process.draw(seed, replication)
    return Sample(data, truth.lags, process.entropy(seed, replication), truth, peers=peers)


def score(metric: Metric, estimate: Estimate) -> Score:
    value = metric.score(estimate, estimate.sample.true_model())
    if isinstance(value, dict):
        return value
    if not np.isfinite(value):
        raise FloatingPointError(f"the score is {value}")
    return float(value)


@contextmanager
def recorded_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """Record every warning of the kinds that Python shows by default, each time it is raised."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.resetwarnings()
        warnings.simplefilter("always")
        for kind in HIDDEN_WARNINGS:
            warnings.simplefilter("ignore", kind)
        yield caught


def columns_by_estimator(work: list[Work]) -> list[list[int]]:
    """The positions of each estimator's pieces of work."""
    groups = groupby(range(len(work)), lambda column: work[column].estimator_key)
    return [list(columns) for _, columns in groups]


def run_task(task: Task, watch: Watch = lambda *_: None) -> Outcome:
    refusal = _prepare_blocks(task)
    if refusal:
        return replace(Outcome.blank(task), refusal=refusal)
    if task.earlier:
        run_task(task.earlier, lambda stage, *_: watch(stage, task.replications[0], 0))
    start = time.perf_counter()
    with recorded_warnings() as caught:
        job = _Job(task, caught, watch)
        for row in range(len(task.replications)):
            job.replicate(row)
    job.outcome.seconds = time.perf_counter() - start
    job.outcome.drawing = _drawing_keys(task.work)
    return job.outcome


def _drawing_keys(work: list[Work]) -> set[str]:
    blocks: dict[str, Block] = {piece.estimator_key: piece.estimator for piece in work}
    blocks |= {piece.metric_key: piece.metric for piece in work}
    return {key for key, block in blocks.items() if isinstance(block, Plugin) and block.has_drawn()}


def _prepare_blocks(task: Task) -> str | None:
    """Load any code before the clock starts. Returns why that failed, if it did."""
    blocks: list[Block] = list(task.process.blocks.values())
    for piece in task.work:
        blocks += [piece.estimator, piece.metric]
    for block in blocks:
        if isinstance(block, Plugin):
            try:
                block.prepare()
            except CAUGHT as error:
                return f"{block.function_name} cannot be loaded in a worker. {_text(error)}"
    return None


class _Job:
    """A task under way."""

    def __init__(self, task: Task, caught: list[warnings.WarningMessage], watch: Watch) -> None:
        self.outcome = Outcome.blank(task)
        self._task = task
        self._caught = caught
        self._watch = watch
        self._groups = columns_by_estimator(task.work)

    def replicate(self, row: int) -> None:
        all_columns = list(range(len(self._task.work)))
        sample = self._attempt(Stage.DRAWING, row, all_columns, self._draw, row)
        if sample is None:
            return
        for columns in self._groups:
            estimate = self._attempt(Stage.FITTING, row, columns, self._fit, sample, row, columns)
            if estimate is None:
                continue
            for column in columns:
                self._attempt(Stage.SCORING, row, [column], self._score, estimate, row, column)
        sample.forget()

    def _draw(self, row: int) -> Sample:
        task = self._task
        peers = tuple(task.work[columns[0]].estimator for columns in self._groups)
        sample = draw_sample(task.process, task.seed, task.replications[row], peers)
        if any(isinstance(block, Plugin) for block in task.process.blocks.values()):
            self.outcome.checksums.append(hashlib.sha1(sample.data.tobytes()).digest())
        return sample

    def _fit(self, sample: Sample, row: int, columns: list[int]) -> Estimate:
        estimate = self._task.work[columns[0]].estimator.fit(sample)
        self.outcome.unstable[row, columns] = estimate.has_coefs and not estimate.model.stable
        return estimate

    def _score(self, estimate: Estimate, row: int, column: int) -> None:
        value = score(self._task.work[column].metric, estimate)
        if isinstance(value, dict):
            self.outcome.several[row, column] = value
        else:
            self.outcome.values[row, column] = value

    def _attempt(
        self, stage: Stage, row: int, columns: list[int], step: Callable[..., T], *arguments: object
    ) -> T | None:
        """Run one step, and charge its error and warnings to the scores that depend on it."""
        self._watch(stage, self._task.replications[row], columns[0])
        try:
            return step(*arguments)
        except CAUGHT as error:
            self.outcome.record_error(row, columns, error)
            return None
        finally:
            if self._caught:
                raised = [cast(Warning, warning.message) for warning in self._caught]
                self._caught.clear()
                self.outcome.record_warnings(row, columns, raised)
