"""What runs on a Dask worker. Tasks go on to processes of our own, where a fit can be ended."""

import pickle
import sys
from functools import cache
from typing import Any

import varsim
from varsim.machine import source_digest

_crews: dict[str, Any] = {}  # by run


@cache
def version() -> str:
    python = "{}.{}".format(*sys.version_info)
    return f"{varsim.__version__} (source {source_digest()}, Python {python})"


def answer(expected: str, run: str, request: bytes | str) -> Any:
    """This worker's version if it is another; else a pickled task's outcome, or what is asked."""
    if version() != expected or request == "version":
        return version()
    from varsim.study.runner.executors import Crew, TimedOutError, WorkerDiedError

    crew = _crews.setdefault(run, Crew())
    if isinstance(request, str):
        return {"activities": crew.activities, "close": crew.close}[request]()
    try:
        return crew.perform(pickle.loads(request))
    except (TimedOutError, WorkerDiedError) as error:
        return error
