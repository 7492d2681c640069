"""Keeping the workers busy, and getting an outcome for every task whatever becomes of them."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace

from varsim.study.runner.executors import Activity, Executor, TimedOutError, WorkerDiedError
from varsim.study.runner.replicate import DRAWING, FITTING, SCORING, Outcome, Task, by_estimator

IN_FLIGHT = 2  # tasks for each worker
REMINDER = 60  # seconds
MAX_CRASHES = 3  # on one fit, before it is recorded as failed


@dataclass
class Dispatcher:
    executor: Executor
    say: Callable[[str], None]
    tick: Callable[[int], None] = lambda workers: None  # called several times a second

    def outcomes(self, tasks: Iterator[Task]) -> Iterator[tuple[Task, Outcome]]:
        """As they finish. A task that had to be split comes back as its pieces."""
        running: dict[Future[Outcome], Task] = {}
        retries: deque[Task] = deque()
        waiting: float | None = None  # when that was last said
        had_workers = False
        while True:
            workers = self.executor.workers()
            while len(running) < IN_FLIGHT * max(workers, 1):
                if not (task := retries.popleft() if retries else next(tasks, None)):
                    break
                running[self.executor.submit(task)] = task
            if not running:
                return
            if workers:
                waiting, had_workers = None, True
            elif waiting is None or time.monotonic() > waiting + REMINDER:
                self.say("No workers are left. " * had_workers + "Waiting for a worker to join.")
                waiting = time.monotonic()
            for future in wait(running, 0.25, FIRST_COMPLETED).done:
                yield from self._collect(running.pop(future), future, retries)
            self.tick(workers)

    def _collect(
        self, task: Task, future: Future[Outcome], retries: deque[Task]
    ) -> Iterator[tuple[Task, Outcome]]:
        try:
            yield task, self.executor.result(future)
        except TimedOutError as error:
            culprit, *others = _around(task, error.args[0])
            retries += others
            yield (
                culprit,
                Outcome.failure(
                    culprit, TimeoutError(f"ended at the timeout of {task.timeout:g} s")
                ),
            )
        except WorkerDiedError as error:
            retries += (pieces := _after_crash(task))
            fate = "Running its task again." if pieces else "Recording the fit as failed."
            self.say(f"At replication {task.replications[0]}, {error}. {fate}")
            if not pieces:
                yield task, Outcome.failure(task, error)


def _around(task: Task, ended: Activity) -> list[Task]:
    """The scores that depend on what was ended, and then the rest of the task."""
    depth = {DRAWING: 0, FITTING: 1, SCORING: 2}[ended.stage]
    lost = [w for w in task.work if w[:depth] == (ended.estimator, ended.metric)[:depth]]
    rest = [w for w in task.work if w[:depth] != (ended.estimator, ended.metric)[:depth]]
    span, row = task.replications, task.replications.index(ended.replication)
    own = span[row : row + 1]
    pieces = [(own, lost), (own, rest), (span[:row], task.work), (span[row + 1 :], task.work)]
    return [replace(task, replications=r, work=work) for r, work in pieces if r and work]


def _after_crash(task: Task) -> list[Task]:
    """Smaller tasks that corner the fit to blame. None are left once it is certain."""
    if len(task.replications) > 1:
        return [replace(task, replications=range(r, r + 1)) for r in task.replications]
    task = replace(task, crashes=task.crashes + 1)
    groups = [[task.work[column] for column in columns] for columns in by_estimator(task.work)]
    if len(groups) > 1:
        return [replace(task, work=work) for work in groups]
    return [task] if task.crashes < MAX_CRASHES else []
