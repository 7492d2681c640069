"""Tasks on a Dask cluster. Tasks carry their matrices and plug-ins, so no files are shared."""

import logging
import pickle
import time
import uuid
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from typing import Any

from varsim.errors import InputError, RunError
from varsim.study.runner.executors import Activity, WorkerDiedError
from varsim.study.runner.remote import version
from varsim.study.runner.replicate import Outcome, Task

CONNECT_SECONDS = 10
MISSING = "missing or too old"
# Sent as text for `eval`. A function would need varsim on the scheduler too or, if it were sent
# whole, the very same Python, since it would travel as bytecode.
CALL = "__import__('varsim.study.runner.remote', fromlist=['answer']).answer(*arguments)"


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
        self._run, self._checked = uuid.uuid4().hex, set[str]()
        self._threads, self._counted = 0, -1e9
        try:
            self.workers()
        except RunError as error:
            self._client.close()
            raise InputError(str(error)) from None

    def _call(self, request: bytes | str) -> tuple[Any, ...]:
        return eval, CALL, {"arguments": [version(), self._run, request]}

    def _ask_all(self, request: str, **options: Any) -> dict[str, Any]:
        return self._client.run(*self._call(request), on_error="return", **options)

    def workers(self) -> int:
        """Each new worker's version is checked too."""
        self._require_scheduler()
        if time.monotonic() > self._counted + 1:
            try:
                threads = self._client.nthreads()
                new = list(threads.keys() - self._checked)
                replies = self._ask_all("version", workers=new) if new else {}
            except (OSError, RuntimeError, AttributeError) as error:
                raise _lost() from error
            for worker, found in replies.items():
                if isinstance(found, ImportError | str) and found != version():
                    raise RunError(
                        _refusal(found if isinstance(found, str) else MISSING, f"worker {worker}")
                    )
            self._threads, self._counted = sum(threads.values()), time.monotonic()
            self._checked |= set(new)
        return self._threads

    def submit(self, task: Task) -> Future[Outcome]:
        self._require_scheduler()
        return self._pool.submit(*self._call(pickle.dumps(task)))

    def result(self, future: Future[Outcome]) -> Outcome:
        from distributed import KilledWorker

        try:
            outcome: Any = future.result()
        except KilledWorker:
            raise WorkerDiedError("Dask workers died on this task") from None
        except (CancelledError, OSError):
            raise _lost() from None
        except ImportError:
            outcome = MISSING
        if isinstance(outcome, str):  # from a worker that has only just joined
            raise RunError(_refusal(outcome))
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def activities(self) -> list[Activity]:
        with suppress(OSError, RuntimeError, AttributeError):
            replies = self._ask_all("activities").values()
            return [Activity(*now) for r in replies if isinstance(r, list) for now in r]
        return []

    def close(self) -> None:
        with suppress(Exception):
            self._require_scheduler()
            self._ask_all("close")
        self._client.close()

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise _lost()


def _lost() -> RunError:
    return RunError("lost the Dask scheduler. Finished work is stored; run again to go on.")
