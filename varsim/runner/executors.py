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
from typing import Protocol

from varsim.runner.replicate import Outcome, Task

# One thread each; and keep freed memory, which would otherwise be faulted in again for each fit.
WORKER_ENVIRONMENT = {
    **{f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")},
    "VECLIB_MAXIMUM_THREADS": "1",
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(256 << 20),
}


class WorkerDiedError(RuntimeError):
    pass


class Executor(Protocol):
    def workers(self) -> int:
        """How many tasks can run at once, right now."""

    def submit(self, task: Task) -> Future[Outcome]: ...

    def result(self, future: Future[Outcome]) -> Outcome:
        """A finished future's outcome, or WorkerDiedError."""

    def close(self) -> None:
        """Stop at once, and leave nothing running."""


class LocalExecutor:
    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._threads = ThreadPoolExecutor(jobs)
        self._processes: dict[int, subprocess.Popen[bytes]] = {}  # by the thread that feeds it
        self._lock = threading.Lock()
        self._closed = False

    def workers(self) -> int:
        return self._jobs

    def submit(self, task: Task) -> Future[Outcome]:
        return self._threads.submit(self._perform, pickle.dumps(task))

    def result(self, future: Future[Outcome]) -> Outcome:
        return future.result()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._processes.values():
                process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._processes.values():
            _bury(process)

    def _perform(self, payload: bytes) -> Outcome:
        process = self._own_process()
        assert process.stdin and process.stdout
        try:
            pickle.dump(payload, process.stdin)
            process.stdin.flush()
            return pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            with self._lock:
                del self._processes[threading.get_ident()]
            code = _bury(process)
            cause = f"signal {-code}" if code < 0 else f"exit status {code}"
            raise WorkerDiedError(f"a worker died ({cause})") from None

    def _own_process(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise WorkerDiedError("the run has stopped")
            if (thread := threading.get_ident()) not in self._processes:
                self._processes[thread] = subprocess.Popen(
                    [sys.executable, "-P", "-m", "varsim.runner.worker"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env={
                        **os.environ,
                        **WORKER_ENVIRONMENT,
                        "PYTHONPATH": os.pathsep.join(sys.path),
                    },
                    start_new_session=True,  # Ctrl-C is the runner's to handle
                )
            return self._processes[thread]


def _bury(process: subprocess.Popen[bytes]) -> int:
    """Close the pipes and collect the exit status."""
    with suppress(subprocess.TimeoutExpired):
        process.wait(1)
    process.kill()
    with suppress(OSError), process:
        pass
    return process.wait()
