"""Keeping the workers busy, and getting an outcome for every task whatever becomes of them."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace

from varsim.errors import InputError
from varsim.study.config.plan import Work
from varsim.study.runner.beacon import Stage
from varsim.study.runner.executors import (
    Executor,
    Operation,
    TimedOutError,
    WorkerDiedError,
    timeout_error,
)
from varsim.study.runner.replicate import Outcome, Task, columns_by_estimator

IN_FLIGHT = 2  # tasks for each worker: one that runs, and one that is ready to follow it
TICK_SECONDS = 0.25  # the longest wait between two calls of `tick`
REMINDER_SECONDS = 60  # between messages that there is no worker
# A worker can die for reasons of its own, so a fit counts as failed only after this many deaths.
MAX_CRASHES = 3


@dataclass
class Dispatcher:
    executor: Executor
    say: Callable[[str], None]
    tick: Callable[[int], None] = lambda workers: None  # called several times a second

    def outcomes(self, tasks: Iterator[Task]) -> Iterator[tuple[Task, Outcome]]:
        """The tasks as they finish. One that had to be split comes back as its pieces."""
        running: dict[Future[Outcome], Task] = {}
        retries: deque[Task] = deque()
        reminder = _NoWorkersReminder(self.say)
        while True:
            workers = self.executor.workers()
            while len(running) < IN_FLIGHT * max(workers, 1):
                task = retries.popleft() if retries else next(tasks, None)
                if task is None:
                    break
                running[self.executor.submit(task)] = task
            if not running:
                return
            reminder.update(workers)
            for future in wait(running, TICK_SECONDS, FIRST_COMPLETED).done:
                task = running.pop(future)
                finished = self._collect(task, future, retries)
                if finished is not None:
                    yield finished
            self.tick(workers)

    def _collect(
        self, task: Task, future: Future[Outcome], retries: deque[Task]
    ) -> tuple[Task, Outcome] | None:
        """What is settled of a task, if anything. The rest of it is added to `retries`."""
        try:
            outcome = self.executor.result(future)
        except TimedOutError as error:
            assert task.timeout is not None
            lost, others = _split_around(task, error.operation)
            retries.extend(others)
            return lost, Outcome.failure(lost, timeout_error(task.timeout))
        except WorkerDiedError as error:
            pieces = _split_after_crash(task)
            retries.extend(pieces)
            what_happened = f"At replication {task.replications[0]}, {error}."
            if pieces:
                self.say(f"{what_happened} Running its task again.")
                return None
            self.say(f"{what_happened} Recording the fit as failed.")
            return task, Outcome.failure(task, error)
        if outcome.refusal:
            raise InputError(outcome.refusal)
        return task, outcome


class _NoWorkersReminder:
    """Says that a cluster has no workers: at once, and then from time to time."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._last_said: float | None = None
        self._had_workers = False

    def update(self, workers: int) -> None:
        if workers > 0:
            self._had_workers = True
            self._last_said = None
        elif self._last_said is None or time.monotonic() > self._last_said + REMINDER_SECONDS:
            loss = "No workers are left. " if self._had_workers else ""
            self._say(f"{loss}Waiting for a worker to join.")
            self._last_said = time.monotonic()


def _depends_on(piece: Work, operation: Operation) -> bool:
    if operation.stage == Stage.DRAWING:
        return True
    if operation.stage == Stage.FITTING:
        return piece.estimator_key == operation.estimator
    return piece.keys == (operation.estimator, operation.metric)


def _split_around(task: Task, ended: Operation) -> tuple[Task, list[Task]]:
    """A task of the scores that depend on the `ended` operation, and tasks for all the rest."""
    row = task.replications.index(ended.replication)
    own = task.replications[row : row + 1]
    lost = [piece for piece in task.work if _depends_on(piece, ended)]
    spared = [piece for piece in task.work if not _depends_on(piece, ended)]
    rest = [
        replace(task, replications=own, work=spared),
        replace(task, replications=task.replications[:row]),
        replace(task, replications=task.replications[row + 1 :]),
    ]
    not_empty = [other for other in rest if other.replications and other.work]
    return replace(task, replications=own, work=lost), not_empty


def _split_after_crash(task: Task) -> list[Task]:
    """Smaller tasks that narrow down which fit kills its worker. None are left once it is known."""
    if len(task.replications) > 1:
        return [replace(task, replications=range(r, r + 1)) for r in task.replications]
    task = replace(task, crashes=task.crashes + 1)
    groups = columns_by_estimator(task.work)
    if len(groups) > 1:
        return [replace(task, work=[task.work[column] for column in group]) for group in groups]
    return [task] if task.crashes < MAX_CRASHES else []
