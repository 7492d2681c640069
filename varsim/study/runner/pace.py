"""How fast a run goes: how large its tasks should be, how long is left, and what hangs."""

import time
from collections.abc import Callable

from varsim.study.config.plan import Plan
from varsim.study.runner.executors import Activity, Executor, Operation
from varsim.study.runner.replicate import Outcome, Task

# How long a task should take. Longer tasks cost less to hand out, and lose more when a run stops.
TASK_SECONDS = 1.0
LEAST_SECONDS = 1e-6  # A measured time is raised to this, so that it can be divided by.

# An operation is named as slow once it is past both limits. Lower ones would name usual fits too.
SLOW_SECONDS = 10
SLOW_FACTOR = 20  # times the usual length of a whole replication of its cell
ASSUMED_SECONDS = 1.5  # that usual length, until the cell has been timed
LOOK_SECONDS = 2  # between looks at the workers, each of which asks every worker of a cluster


class Pace:
    def __init__(self, plan: Plan, executor: Executor, say: Callable[[str], None]) -> None:
        self._plan = plan
        self._executor = executor
        self._say = say
        self._seconds_a_score: dict[str, float] = {}  # by cell, as last measured
        self._named: set[Operation] = set()
        self._looked_at = time.monotonic()
        self._is_stalled = False

    def measure(self, task: Task, outcome: Outcome) -> None:
        if not outcome.cut_short:
            seconds = outcome.seconds / outcome.values.size
            self._seconds_a_score[task.cell] = max(seconds, LEAST_SECONDS)

    def task_size(self, cell: str, scores_a_replication: int) -> int:
        """How many replications to put in a task. Until a cell has been timed, it is one."""
        if cell not in self._seconds_a_score:
            return 1
        seconds_a_replication = self._seconds_a_score[cell] * scores_a_replication
        return max(1, int(TASK_SECONDS / seconds_a_replication))

    def seconds_left(self, missing: dict[str, int], workers: int) -> float | None:
        """The time for the scores that each cell lacks, or None if that cannot be told yet."""
        unfinished = [cell for cell, count in missing.items() if count]
        all_timed = all(cell in self._seconds_a_score for cell in unfinished)
        if workers == 0 or self._is_stalled or not all_timed:
            return None
        return sum(missing[cell] * self._seconds_a_score[cell] for cell in unfinished) / workers

    def name_slow_operations(self) -> None:
        """Say once of each operation that it takes too long. Frequent calls cost nothing."""
        if time.monotonic() <= self._looked_at + LOOK_SECONDS:
            return
        self._looked_at = time.monotonic()
        slow = [activity for activity in self._executor.activities() if self._is_slow(activity)]
        self._is_stalled = bool(slow)
        for activity in slow:
            if activity.operation not in self._named:
                self._named.add(activity.operation)
                self._say(self._complaint(activity))

    def _is_slow(self, activity: Activity) -> bool:
        if activity.is_compiling:
            return False
        usual = ASSUMED_SECONDS
        if activity.operation.cell in self._seconds_a_score:
            usual = self._seconds_a_score[activity.operation.cell] * len(self._plan.work)
        return activity.seconds > max(SLOW_SECONDS, SLOW_FACTOR * usual)

    def _complaint(self, activity: Activity) -> str:
        text = activity.describe(self._plan)
        if activity.operation.cell in self._seconds_a_score:
            text += ", far longer than its like"
        if self._plan.config.timeout:
            return f"{text}."
        return f"{text}. `timeout: SECONDS` in the config ends such fits."
