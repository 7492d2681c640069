"""What runs on a Dask worker. Tasks go on to processes of our own, where a fit can be ended.

The scheduler need not have varsim, and a worker may have another version of it. So requests travel
as plain text and bytes, and a worker of another version replies with nothing but that version.
"""

import pickle
import sys
from enum import StrEnum
from functools import cache
from typing import TYPE_CHECKING, Any

import varsim
from varsim.machine import source_digest

if TYPE_CHECKING:
    from varsim.study.runner.executors import Crew

_crews: dict[str, "Crew"] = {}  # by run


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
    from varsim.study.runner.executors import Crew, TimedOutError, WorkerDiedError

    crew = _crews.setdefault(run, Crew())
    if request is Request.ACTIVITIES:
        return pickle.dumps(crew.activities())
    if request is Request.CLOSE:
        crew.close()
        return None
    try:
        return crew.perform(pickle.loads(pickled_task))
    except (TimedOutError, WorkerDiedError) as error:
        return error  # If it were raised, Dask would log it as an error of its own.
