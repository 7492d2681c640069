"""Where tasks run.

The local pool is our own. In loky, one worker's death breaks the pool and every task in it. Pebble
starts workers through multiprocessing, which imports a user's unguarded script again. Here each
worker has its own pipe and session, so its death costs only its task, and its children end with it.
"""

import mmap
import os
import pickle
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Protocol

from varsim.study.runner.replicate import Outcome, Task
from varsim.study.runner.worker import BEACON, COMPILING, IDLE, kill_family

# One thread each; and keep freed memory, which would otherwise be faulted in again for each fit.
WORKER_ENVIRONMENT = {
    **{f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")},
    "VECLIB_MAXIMUM_THREADS": "1",
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(256 << 20),
}


class Activity(NamedTuple):
    """What a worker is doing."""

    cell: str
    stage: int
    replication: int
    estimator: str  # keys
    metric: str
    seconds: float


class WorkerDiedError(RuntimeError):
    pass


class TimedOutError(RuntimeError):
    """Its argument is the Activity that was ended."""


class Executor(Protocol):
    def workers(self) -> int:
        """How many tasks can run at once, right now."""

    def submit(self, task: Task) -> Future[Outcome]: ...

    def result(self, future: Future[Outcome]) -> Outcome:
        """A finished future's outcome, or one of the two errors above."""

    def activities(self) -> list[Activity]: ...

    def close(self) -> None:
        """Stop at once, and leave nothing running."""


class Worker:
    """A worker process, as its parent sees it."""

    def __init__(self) -> None:
        self.task: Task | None = None
        self._ended: Activity | None = None
        with tempfile.NamedTemporaryFile(prefix="varsim-beacon-", delete=False) as file:
            file.write(bytes(BEACON.size))
            file.flush()
            self._beacon, self._file = mmap.mmap(file.fileno(), BEACON.size), Path(file.name)
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "varsim.study.runner.worker", file.name],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **WORKER_ENVIRONMENT, "PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,  # Ctrl-C is the runner's to handle
        )

    def perform(self, task: Task) -> Outcome:
        assert self.process.stdin and self.process.stdout
        self.task, finished = task, threading.Event()
        if task.timeout:
            threading.Thread(target=self._guard, args=(task.timeout, finished), daemon=True).start()
        try:
            pickle.dump(pickle.dumps(task), self.process.stdin)
            self.process.stdin.flush()
            return pickle.load(self.process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(1)
            code = self.bury()
            if self._ended:
                raise TimedOutError(self._ended) from None
            cause = f"signal {-code}" if code < 0 else f"exit status {code}"
            raise WorkerDiedError(f"a worker died ({cause})") from None
        finally:
            self.task = None
            finished.set()

    def _guard(self, timeout: float, finished: threading.Event) -> None:
        while not finished.wait(min(0.1, timeout / 4)):
            if (now := self.activity()) and now.stage != COMPILING and now.seconds > timeout:
                self._ended = now
                kill_family(self.process.pid)
                return

    def activity(self) -> Activity | None:
        task, shown = self.task, self._beacon[:]
        stage, replication, column, since = BEACON.unpack(shown)
        if not task or stage == IDLE or shown != self._beacon[:] or column >= len(task.work):
            return None
        estimator, metric, *_ = task.work[column]
        return Activity(task.cell, stage, replication, estimator, metric, time.monotonic() - since)

    @property
    def usable(self) -> bool:
        return self.process.returncode is None and not self._ended

    def bury(self) -> int:
        """End the process and its children, close the pipes and collect the exit status."""
        kill_family(self.process.pid)
        self._file.unlink(missing_ok=True)
        with suppress(OSError), self.process:
            pass
        return self.process.wait()


class Crew:
    """A worker for each thread that asks for work to be done."""

    def __init__(self) -> None:
        self._workers: dict[int, Worker] = {}
        self._lock = threading.Lock()
        self._closed = False

    def perform(self, task: Task) -> Outcome:
        with self._lock:
            if self._closed:
                raise WorkerDiedError("the run has stopped")
            worker = self._workers.get(thread := threading.get_ident())
            if not (worker and worker.usable):
                worker = self._workers[thread] = Worker()
        return worker.perform(task)

    def activities(self) -> list[Activity]:
        return [now for worker in list(self._workers.values()) if (now := worker.activity())]

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for worker in self._workers.values():
            if worker.usable:
                worker.bury()


class LocalExecutor(Crew):
    def __init__(self, jobs: int) -> None:
        super().__init__()
        self._jobs, self._threads = jobs, ThreadPoolExecutor(jobs)

    def workers(self) -> int:
        return self._jobs

    def submit(self, task: Task) -> Future[Outcome]:
        return self._threads.submit(self.perform, task)

    def result(self, future: Future[Outcome]) -> Outcome:
        return future.result()

    def close(self) -> None:
        super().close()
        self._threads.shutdown(cancel_futures=True)
