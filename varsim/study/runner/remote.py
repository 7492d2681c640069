"""What runs on a Dask worker. Tasks go on to processes of our own, where a fit can be ended.

The scheduler need not have varsim, and a worker may have another version of it. So requests travel
as plain text and bytes, and a worker of another version replies with nothing but that version.
"""

import pickle
import sys
import threading
import time
from contextlib import suppress
from enum import StrEnum
from functools import cache
from typing import TYPE_CHECKING, Any

import varsim
from varsim.machine import source_digest

if TYPE_CHECKING:
    from varsim.study.runner.executors import Crew

# Between questions whether a run is still there. Every worker asks the one scheduler.
ASK_SECONDS = 2

_crews: dict[str, "Crew"] = {}  # by run, whose name is that of its Dask client
_crews_lock = threading.Lock()


class Request(StrEnum):
    VERSION = "version"
    PERFORM = "perform"
    ACTIVITIES = "activities"
    CLOSE = "close"


@cache
def version() -> str:
    python = f"{sys.version_info.major}.{sys.version_info.minor}"
    return f"{varsim.__version__} (source {source_digest()}, Python {python})"


def serve(expected_version: str, run: str, request_name: str, pickled_task: bytes = b"") -> Any:
    """The reply to a request. A reply that is text is this worker's version."""
    if version() != expected_version:
        return version()
    request = Request(request_name)
    if request is Request.VERSION:
        return version()
    from varsim.study.runner.executors import TimedOutError, WorkerDiedError

    crew = _crews.get(run)
    if request is Request.ACTIVITIES:
        return pickle.dumps(crew.activities() if crew else [])
    if request is Request.CLOSE:
        if crew:
            crew.close()
        return None
    try:
        return _crew_of(run).perform(pickle.loads(pickled_task))
    except (TimedOutError, WorkerDiedError) as error:
        return error  # If it were raised, Dask would log it as an error of its own.


def _crew_of(run: str) -> "Crew":
    """The run's processes on this worker. They last for as long as the run does."""
    from distributed import get_worker

    from varsim.study.runner.executors import Crew

    with _crews_lock:
        if run not in _crews:
            _crews[run] = Crew()
            arguments = run, get_worker()
            threading.Thread(target=_close_after, args=arguments, daemon=True).start()
        return _crews[run]


def _close_after(run: str, dask_worker: Any) -> None:
    """A run that is killed cannot ask for its processes to be closed, so wait for it to leave."""
    while not _has_left(run, dask_worker):
        time.sleep(ASK_SECONDS)
    with _crews_lock:
        crew = _crews.pop(run)
    crew.close()


def _has_left(run: str, dask_worker: Any) -> bool:
    """Whether the scheduler has lost the run's connection. A suspended run keeps its own."""
    from distributed import Status
    from distributed.utils import sync

    if dask_worker.status in (Status.closing, Status.closed):
        return True
    with suppress(OSError, RuntimeError):  # A worker that has lost its scheduler closes soon.
        log = sync(dask_worker.loop, dask_worker.scheduler.events, topic=run)
        return any(entry.get("action") == "remove-client" for _, entry in log)
    return False
