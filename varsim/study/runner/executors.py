"""Where tasks run.

The local pool is our own. In loky, one worker's death breaks the pool and every task in it. Pebble
starts workers through multiprocessing, which imports a user's unguarded script again. Here each
worker has its own pipe and session, so its death costs only its task, and its children end with it.
"""

import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import NamedTuple, Protocol

import psutil

from varsim.study.config.plan import Plan
from varsim.study.runner.beacon import BeaconReader, Signal, Stage
from varsim.study.runner.replicate import Outcome, Task
from varsim.study.runner.stopwatch import Stopwatch
from varsim.study.runner.worker import kill_family
from varsim.wording import duration

WORKER_ENVIRONMENT = {
    # Each worker has one thread.
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    # It keeps freed memory, which would otherwise be faulted in again for each fit.
    "MALLOC_MMAP_THRESHOLD_": str(32 * 2**20),
    "MALLOC_TRIM_THRESHOLD_": str(256 * 2**20),
}


class Operation(NamedTuple):
    """Drawing one sample, fitting one estimator to it, or scoring that fit by one metric."""

    stage: Stage
    cell: str  # This, the estimator and the metric are keys.
    replication: int
    estimator: str
    metric: str


class Activity(NamedTuple):
    """What a worker is doing, and for how long it has been at it."""

    operation: Operation
    seconds: float

    @property
    def is_compiling(self) -> bool:
        return self.operation.stage == Stage.COMPILING

    def describe(self, plan: Plan) -> str:
        operation = self.operation
        estimator = plan.label_of_key(operation.estimator)
        if operation.stage == Stage.DRAWING:
            what = "Drawing the sample"
        elif operation.stage == Stage.FITTING:
            what = f"The fit of {estimator}"
        else:
            what = f"The metric {plan.label_of_key(operation.metric)} for {estimator}"
        place = f"{plan.name_of_cell_key(operation.cell)}, replication {operation.replication}"
        return f"{what} at {place}, has taken {duration(self.seconds)}"


class WorkerDiedError(RuntimeError):
    pass


class TimedOutError(RuntimeError):
    """An operation was ended at the config's timeout."""

    def __init__(self, operation: Operation) -> None:
        super().__init__(operation)
        self.operation = operation


def timeout_error(seconds: float) -> TimeoutError:
    """What an operation that was ended is said to have raised."""
    return TimeoutError(f"ended at the timeout of {seconds:g} s")


class Executor(Protocol):
    def workers(self) -> int:
        """How many tasks can run at once, right now."""

    def submit(self, task: Task) -> Future[Outcome]: ...

    def result(self, future: Future[Outcome]) -> Outcome:
        """A finished future's outcome. It may raise a WorkerDiedError or a TimedOutError."""

    def activities(self) -> list[Activity]: ...

    def close(self) -> None:
        """Stop at once, and leave nothing running."""


class _TaskTimer:
    """Times the operations of one task, from regular looks at its worker's beacon."""

    def __init__(self, task: Task) -> None:
        self.activity: Activity | None = None  # at the last look
        self._task = task
        self._operation: Operation | None = None
        self._working = Stopwatch(task.timeout)
        self._compiling = Stopwatch(task.timeout)
        self.interval = self._working.interval

    def look(self, signal: Signal, is_suspended: bool) -> None:
        if signal.column >= len(self._task.work):  # It was read half written.
            return
        keys = self._task.work[signal.column].keys
        operation = Operation(signal.stage, self._task.cell, signal.replication, *keys)
        self._working.look(counts=not signal.is_compiling and not is_suspended)
        self._compiling.look(counts=signal.is_compiling)
        if operation != self._operation:
            self._operation = operation
            self._working.seconds = 0.0
            self._compiling.seconds = 0.0
        if signal.is_compiling:
            compiling = operation._replace(stage=Stage.COMPILING)
            self.activity = Activity(compiling, self._compiling.seconds)
        elif signal.stage == Stage.IDLE:
            self.activity = None
        else:
            self.activity = Activity(operation, self._working.seconds)


class Worker:
    """A worker process, as its parent sees it."""

    def __init__(self) -> None:
        self._timer: _TaskTimer | None = None
        self._timed_out: Operation | None = None
        self._beacon = BeaconReader()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "varsim.study.runner.worker", self._beacon.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **WORKER_ENVIRONMENT, "PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,  # Ctrl-C is the runner's to handle.
        )

    def perform(self, task: Task) -> Outcome:
        assert self._process.stdin and self._process.stdout
        self._timer = _TaskTimer(task)
        finished = threading.Event()
        arguments = self._timer, task.timeout, finished
        threading.Thread(target=self._watch, args=arguments, daemon=True).start()
        try:
            # It is pickled twice, so that the worker's listening thread need not import anything.
            pickle.dump(pickle.dumps(task), self._process.stdin)
            self._process.stdin.flush()
            outcome = pickle.load(self._process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            raise self._cause_of_death() from None
        finally:
            self._timer = None
            finished.set()
        if self._timed_out:  # Its children were killed first, which may have let the fit return.
            raise self._cause_of_death()
        return outcome

    def _cause_of_death(self) -> TimedOutError | WorkerDiedError:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(1)  # A worker that is on its way out keeps its own exit status.
        code = self.stop()
        if self._timed_out:
            return TimedOutError(self._timed_out)
        cause = f"signal {-code}" if code < 0 else f"exit status {code}"
        return WorkerDiedError(f"a worker died ({cause})")

    def _watch(self, timer: _TaskTimer, timeout: float | None, finished: threading.Event) -> None:
        """Time a task's operations until it is finished, and end one that is past the timeout."""
        while not finished.wait(timer.interval):
            signal = self._beacon.read()
            if signal is None:
                continue
            timer.look(signal, self._is_suspended())
            activity = timer.activity
            if timeout and activity and not activity.is_compiling and activity.seconds > timeout:
                self._timed_out = activity.operation
                kill_family(self._process.pid)
                return

    def _is_suspended(self) -> bool:
        with suppress(psutil.Error):
            return psutil.Process(self._process.pid).status() == psutil.STATUS_STOPPED
        return False

    def activity(self) -> Activity | None:
        timer = self._timer
        return timer.activity if timer else None

    @property
    def usable(self) -> bool:
        return self._process.returncode is None and self._timed_out is None

    def stop(self) -> int:
        """End the process and its children, close the pipes and collect the exit status."""
        kill_family(self._process.pid)
        with suppress(OSError), self._process:  # Leaving the block closes the pipes.
            pass
        status = self._process.wait()
        self._beacon.close()
        return status


class Crew:
    """A worker for each thread that asks for work to be done."""

    def __init__(self) -> None:
        self._workers: dict[int, Worker] = {}
        self._marks: dict[int, str | None] = {}  # of the tasks that they were started for
        self._lock = threading.Lock()
        self._closed = False

    def perform(self, task: Task) -> Outcome:
        thread = threading.get_ident()
        with self._lock:
            if self._closed:
                raise WorkerDiedError("the run has stopped")
            worker = self._workers.get(thread)
            if worker and worker.usable and task.mark not in (None, self._marks[thread]):
                worker.stop()
            if worker is None or not worker.usable:
                worker = Worker()
                self._workers[thread] = worker
                self._marks[thread] = task.mark
        return worker.perform(task)

    def activities(self) -> list[Activity]:
        workers = list(self._workers.values())  # Another thread may add one meanwhile.
        activities = [worker.activity() for worker in workers]
        return [activity for activity in activities if activity is not None]

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for worker in self._workers.values():
            if worker.usable:
                worker.stop()


class LocalExecutor(Crew):
    def __init__(self, jobs: int) -> None:
        super().__init__()
        self._jobs = jobs
        self._threads = ThreadPoolExecutor(jobs)

    def workers(self) -> int:
        return self._jobs

    def submit(self, task: Task) -> Future[Outcome]:
        return self._threads.submit(self.perform, task)

    def result(self, future: Future[Outcome]) -> Outcome:
        return future.result()

    def close(self) -> None:
        super().close()
        self._threads.shutdown(cancel_futures=True)
