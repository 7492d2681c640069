"""The work that a worker does: draw samples, fit, score."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from varsim.arrays import Array
from varsim.config.plan import Work
from varsim.errors import NotApplicableError
from varsim.estimators import Estimate, Estimator, Sample
from varsim.metrics import Metric
from varsim.processes import Process

CAUGHT = (Exception, SystemExit)  # a plug-in may call sys.exit


@dataclass(frozen=True)
class Task:
    cell: str
    process: Process
    seed: int
    replications: range
    work: list[Work]
    crashes: int = 0  # how many workers have died on it


@dataclass
class Outcome:
    """A task's scores: a row for each replication, a column for each piece of work."""

    values: Array
    unstable: Array
    problems: dict[tuple[int, int], tuple[str, str]] = field(default_factory=dict)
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
            message = f"{type(error).__name__}: {error}"[:1000]
            problem = "failed", message.encode(errors="replace").decode()
        self.problems |= {(row, column): problem for column in columns}


def draw_sample(
    process: Process, seed: int, replication: int, peers: tuple[Estimator, ...] = ()
) -> Sample:
    truth, data = process.draw(seed, replication)
    return Sample(data, truth.lags, process.entropy(seed, replication), truth, peers=peers)


def score(metric: Metric, estimate: Estimate) -> float:
    value = float(metric.score(estimate, estimate.sample.true_model()))
    if not np.isfinite(value):
        raise FloatingPointError(f"the score is {value}")
    return value


def by_estimator(work: list[Work]) -> Iterator[list[int]]:
    """The positions of each estimator's pieces of work."""
    for _, columns in groupby(range(len(work)), lambda column: work[column].estimator_key):
        yield list(columns)


def run_task(task: Task) -> Outcome:
    outcome, start = Outcome.blank(task), time.perf_counter()
    peers = tuple(task.work[columns[0]].estimator for columns in by_estimator(task.work))
    for row, replication in enumerate(task.replications):
        try:
            sample = draw_sample(task.process, task.seed, replication, peers)
        except CAUGHT as error:
            outcome.blame(row, list(range(len(task.work))), error)
            continue
        for columns in by_estimator(task.work):
            _fit_and_score(sample, task.work, columns, row, outcome)
        sample.forget()
    outcome.seconds = time.perf_counter() - start
    return outcome


def _fit_and_score(
    sample: Sample, work: list[Work], columns: list[int], row: int, outcome: Outcome
) -> None:
    try:
        estimate = work[columns[0]].estimator.fit(sample)
        outcome.unstable[row, columns] = not estimate.model.stable
    except CAUGHT as error:
        outcome.blame(row, columns, error)
        return
    for column in columns:
        try:
            outcome.values[row, column] = score(work[column].metric, estimate)
        except CAUGHT as error:
            outcome.blame(row, [column], error)
