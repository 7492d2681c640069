"""Tasks on a Dask cluster. Tasks carry their matrices and plug-ins, so no files are shared."""

import logging
import math
import pickle
import time
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from typing import Any

from varsim.errors import InputError, RunError
from varsim.study.runner.executors import Activity, WorkerDiedError
from varsim.study.runner.remote import Request, version
from varsim.study.runner.replicate import Outcome, Task

CONNECT_SECONDS = 10  # how long a wrong address takes to be reported
RECOUNT_SECONDS = 1  # how long a count of the workers is trusted, which spares the scheduler
# Sent as text for `eval`. A function would need varsim on the scheduler too or, if it were sent
# whole, the very same Python, since it would travel as bytecode.
CALL = "__import__('varsim.study.runner.remote', fromlist=['serve']).serve(*arguments)"
# What Dask's client raises when its scheduler has gone.
CONNECTION_ERRORS = OSError, RuntimeError, AttributeError
# These log a lost scheduler with a traceback. A run explains it in a sentence instead.
SILENCED_LOGGERS = "distributed.client", "distributed.batched"


class LostSchedulerError(RunError):
    def __str__(self) -> str:
        return "lost the Dask scheduler. Finished work is stored; run again to go on."


def _version_error(worker: str, found: str | None) -> RunError:
    """`found` is the worker's version, or None if it could not import what we call."""
    theirs = found or "missing or too old"
    return RunError(
        f"varsim on {worker} is {theirs}, but here it is {version()}. Install the same on all."
    )


class DaskExecutor:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            problem = "--scheduler needs varsim's `cluster` extra, or `pip install distributed`."
            raise InputError(problem) from None
        for name in SILENCED_LOGGERS:
            logging.getLogger(name).setLevel(logging.CRITICAL)
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._pool = self._client.get_executor(pure=False)
        self._run = self._client.id  # tells our processes on a worker from another run's
        self._checked_workers: set[str] = set()
        self._threads = 0
        self._counted_at = -math.inf
        try:
            self.workers()
        except RunError as error:
            self._client.close()
            raise InputError(str(error)) from None

    def workers(self) -> int:
        """How many tasks can run at once. Each new worker's version is checked too."""
        self._require_scheduler()
        if time.monotonic() > self._counted_at + RECOUNT_SECONDS:
            self._count_workers()
        return self._threads

    def _count_workers(self) -> None:
        try:
            threads = self._client.nthreads()
            new = list(threads.keys() - self._checked_workers)
            replies = self._ask_workers(Request.VERSION, new) if new else {}
        except CONNECTION_ERRORS as error:
            raise LostSchedulerError from error
        for worker, reply in replies.items():  # Any other error is of a worker that has just left.
            if isinstance(reply, ImportError):
                raise _version_error(f"worker {worker}", None)
            if isinstance(reply, str) and reply != version():
                raise _version_error(f"worker {worker}", reply)
        self._threads = sum(threads.values())
        self._counted_at = time.monotonic()
        self._checked_workers.update(new)

    def submit(self, task: Task) -> Future[Outcome]:
        self._require_scheduler()
        return self._pool.submit(*self._call(Request.PERFORM, pickle.dumps(task)))

    def result(self, future: Future[Outcome]) -> Outcome:
        """A worker can be given a task before its version has been checked, so look here too."""
        from distributed import KilledWorker

        try:
            reply: Outcome | Exception | str = future.result()
        except KilledWorker:
            raise WorkerDiedError("Dask workers died on this task") from None
        except (CancelledError, OSError):
            raise LostSchedulerError from None
        except ImportError:
            raise _version_error("a worker", None) from None
        if isinstance(reply, str):
            raise _version_error("a worker", reply)
        if isinstance(reply, Exception):
            raise reply
        return reply

    def activities(self) -> list[Activity]:
        try:
            replies = self._ask_workers(Request.ACTIVITIES)
        except CONNECTION_ERRORS:
            return []
        activities = []
        for reply in replies.values():
            if isinstance(reply, bytes):
                activities += pickle.loads(reply)
        return activities

    def close(self) -> None:
        with suppress(Exception):
            self._require_scheduler()
            self._ask_workers(Request.CLOSE)
        self._client.close()

    def _call(self, request: Request, pickled_task: bytes = b"") -> tuple[Any, ...]:
        """A function and its arguments for Dask, which together call `serve` on a worker."""
        return eval, CALL, {"arguments": [version(), self._run, request.value, pickled_task]}

    def _ask_workers(self, request: Request, workers: list[str] | None = None) -> dict[str, Any]:
        """Each worker's reply, or the error that it raised. By default all workers are asked."""
        return self._client.run(*self._call(request), workers=workers, on_error="return")

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise LostSchedulerError
