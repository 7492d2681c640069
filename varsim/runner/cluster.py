"""Tasks on a Dask cluster. Tasks carry their matrices and plug-ins, so no files are shared."""

import logging
import pickle
import time
from concurrent.futures import CancelledError, Future
from functools import cache
from typing import Any

from varsim.errors import InputError, RunError
from varsim.machine import source_digest
from varsim.runner.executors import WorkerDiedError
from varsim.runner.replicate import Outcome, Task

CONNECT_SECONDS = 10


@cache
def version() -> str:
    import varsim

    return f"{varsim.__version__} (source {source_digest()})"


def _remote_function() -> Any:
    """A nested function is sent whole, so it runs whichever varsim a worker has, or none."""

    def on_worker(expected: str, payload: bytes | None) -> Any:
        try:
            from varsim.runner import cluster, worker

            found = cluster.version()
        except (ImportError, AttributeError):
            found = "missing or too old"
        return worker.perform(payload) if payload and found == expected else found

    return on_worker


def _refusal(found: str, worker: str = "a worker") -> str:
    return f"varsim on {worker} is {found}, but here it is {version()}. Install the same on all."


class DaskExecutor:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            problem = "--scheduler needs varsim's `cluster` extra, or `pip install distributed`."
            raise InputError(problem) from None
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # we explain instead
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._pool = self._client.get_executor(pure=False)
        self._function, self._version = _remote_function(), version()
        self._threads, self._counted = 0, -1e9
        replies = self._client.run(self._function, self._version, None, on_error="ignore")
        for worker, found in replies.items():
            if found != self._version:
                self.close()
                raise InputError(_refusal(found, f"worker {worker}"))

    def workers(self) -> int:
        self._require_scheduler()
        if time.monotonic() > self._counted + 1:
            try:
                self._threads = sum(self._client.nthreads().values())
            except (OSError, RuntimeError, AttributeError) as error:
                raise _lost() from error
            self._counted = time.monotonic()
        return self._threads

    def submit(self, task: Task) -> Future[Outcome]:
        self._require_scheduler()
        return self._pool.submit(self._function, self._version, pickle.dumps(task))

    def result(self, future: Future[Outcome]) -> Outcome:
        from distributed import KilledWorker

        try:
            outcome = future.result()
        except KilledWorker:
            raise WorkerDiedError("Dask workers died on this task") from None
        except (CancelledError, OSError):
            raise _lost() from None
        if isinstance(outcome, str):  # from a worker that joined later
            raise RunError(_refusal(outcome))
        return outcome

    def close(self) -> None:
        self._client.close()

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise _lost()


def _lost() -> RunError:
    return RunError("lost the Dask scheduler. Finished work is stored; run again to go on.")
