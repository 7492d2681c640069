"""The work that a worker does: draw samples, fit, score."""

import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, TypeVar, cast

import numpy as np

from varsim.errors import NotApplicableError
from varsim.estimators import Estimate, Estimator, Sample
from varsim.numerics import Array
from varsim.study.config.plan import Work
from varsim.study.metrics import Metric
from varsim.study.metrics.base import Score
from varsim.study.processes import AnyProcess
from varsim.wording import without_numbers

CAUGHT = (Exception, SystemExit)  # a plug-in may call sys.exit


DRAWING, FITTING, SCORING = 1, 2, 3
MAX_WARNINGS = 5  # kept for one score
_HIDDEN = DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning

T = TypeVar("T")
Watch = Callable[[int, int, int], None]  # hears the stage, replication and piece of work begun
Place = tuple[int, int]  # in an outcome


@dataclass(frozen=True)
class Task:
    cell: str
    process: AnyProcess
    seed: int
    replications: range
    work: list[Work]
    crashes: int = 0  # how many workers have died on it
    timeout: float | None = None


@dataclass
class Outcome:
    """A task's scores: a row for each replication, a column for each piece of work."""

    values: Array
    unstable: Array
    problems: dict[Place, tuple[str, str]] = field(default_factory=dict)
    several: dict[Place, dict[str, float]] = field(default_factory=dict)  # in place of one value
    warnings: dict[Place, list[str]] = field(default_factory=dict)
    seconds: float = 0.0
    cut_short: bool = False

    @classmethod
    def blank(cls, task: Task) -> "Outcome":
        shape = len(task.replications), len(task.work)
        return cls(np.full(shape, np.nan), np.zeros(shape, bool))

    @classmethod
    def failure(cls, task: Task, error: BaseException) -> "Outcome":
        """For a task of one replication that a worker could not finish."""
        outcome = cls.blank(task)
        outcome.blame(0, list(range(len(task.work))), error)
        outcome.cut_short = True
        return outcome

    def blame(self, row: int, columns: list[int], error: BaseException) -> None:
        """Record a (status, message) in place of scores."""
        if isinstance(error, NotApplicableError):
            problem = "skipped", str(error)
        else:
            problem = "failed", _text(error)[:1000]
        self.problems |= {(row, column): problem for column in columns}


def draw_sample(
    process: AnyProcess, seed: int, replication: int, peers: tuple[Estimator, ...] = ()
) -> Sample:
    truth, data = process.draw(seed, replication)
    return Sample(data, truth.lags, process.entropy(seed, replication), truth, peers=peers)


def _text(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".encode(errors="replace").decode()


def score(metric: Metric, estimate: Estimate) -> Score:
    value = metric.score(estimate, estimate.sample.true_model())
    if isinstance(value, dict):
        return value
    if not np.isfinite(value):
        raise FloatingPointError(f"the score is {value}")
    return float(value)


@contextmanager
def recorded_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """Every time, for all the kinds that Python shows by default."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.resetwarnings()
        warnings.simplefilter("always")
        for kind in _HIDDEN:
            warnings.simplefilter("ignore", kind)
        yield caught


def by_estimator(work: list[Work]) -> Iterator[list[int]]:
    """The positions of each estimator's pieces of work."""
    for _, columns in groupby(range(len(work)), lambda column: work[column].estimator_key):
        yield list(columns)


def run_task(task: Task, watch: Watch = lambda *_: None) -> Outcome:
    for block in [*task.process.blocks.values(), *(b for work in task.work for b in work[2:])]:
        with suppress(*CAUGHT):  # it will fail again where it is used
            block.prepare()
    start = time.perf_counter()
    with recorded_warnings() as caught:
        job = _Job(task, Outcome.blank(task), caught, watch)
        for row in range(len(task.replications)):
            job.replicate(row)
    job.outcome.seconds = time.perf_counter() - start
    return job.outcome


@dataclass
class _Job:
    task: Task
    outcome: Outcome
    caught: list[warnings.WarningMessage]
    watch: Watch

    def replicate(self, row: int) -> None:
        task, groups = self.task, list(by_estimator(self.task.work))
        peers = tuple(task.work[columns[0]].estimator for columns in groups)
        drawing = task.process, task.seed, task.replications[row], peers
        if sample := self._attempt(
            DRAWING, row, list(range(len(task.work))), draw_sample, *drawing
        ):
            for columns in groups:
                if estimate := self._attempt(
                    FITTING, row, columns, self._fit, sample, row, columns
                ):
                    for column in columns:
                        self._attempt(SCORING, row, [column], self._score, estimate, row, column)
            sample.forget()

    def _fit(self, sample: Sample, row: int, columns: list[int]) -> Estimate:
        estimate = self.task.work[columns[0]].estimator.fit(sample)
        self.outcome.unstable[row, columns] = not estimate.model.stable
        return estimate

    def _score(self, estimate: Estimate, row: int, column: int) -> None:
        if isinstance(value := score(self.task.work[column].metric, estimate), dict):
            self.outcome.several[row, column] = value
        else:
            self.outcome.values[row, column] = value

    def _attempt(
        self, stage: int, row: int, columns: list[int], step: Callable[..., T], *arguments: Any
    ) -> T | None:
        """Run one step, and charge its error and warnings to the scores that depend on it."""
        self.watch(stage, self.task.replications[row], columns[0])
        try:
            return step(*arguments)
        except CAUGHT as error:
            self.outcome.blame(row, columns, error)
            return None
        finally:
            if self.caught:
                texts = [
                    " ".join(_text(cast(Warning, w.message)).split())[:400] for w in self.caught
                ]
                self.caught.clear()
                for column in columns:
                    earlier = self.outcome.warnings.get((row, column), [])
                    kinds = {without_numbers(text): text for text in [*earlier, *texts]}
                    self.outcome.warnings[row, column] = list(kinds.values())[:MAX_WARNINGS]
