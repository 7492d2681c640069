"""A worker process: pickled tasks come in on standard input, and outcomes go out."""

import os
import pickle
import queue
import sys
import threading
from functools import cache
from typing import Any


@cache
def _prepare() -> None:
    """One BLAS thread: the workers fill the cores, and sums then round alike everywhere."""
    from threadpoolctl import threadpool_limits

    import varsim.runner.replicate  # noqa: F401 (loads the libraries to be limited)

    threadpool_limits(1)


def perform(payload: bytes) -> Any:
    from varsim.runner.replicate import run_task

    _prepare()
    return run_task(pickle.loads(payload))


def main() -> None:
    outcomes = os.fdopen(os.dup(1), "wb")
    tasks = os.fdopen(os.dup(0), "rb")
    os.dup2(2, 1)  # whatever a plug-in prints must not end up among the outcomes
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    inbox: queue.Queue[bytes] = queue.Queue()

    def listen() -> None:
        try:
            while True:
                inbox.put(pickle.load(tasks))
        finally:
            os._exit(0)  # the pipe closes when the run ends, however it ends

    threading.Thread(target=listen, daemon=True).start()
    while True:
        outcome = perform(inbox.get())
        sys.stdout.flush()
        try:
            pickle.dump(outcome, outcomes)
            outcomes.flush()
        except BrokenPipeError:
            os._exit(0)


if __name__ == "__main__":
    main()
