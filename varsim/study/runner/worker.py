"""A worker process: pickled tasks come in on standard input, and outcomes go out."""

import os
import pickle
import queue
import signal
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from varsim.study.runner.beacon import BeaconWriter, Stage


def kill_descendants(pid: int) -> None:
    """End all that a process has started, also in sessions of their own."""
    import psutil

    with suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                child.kill()


def kill_family(pid: int) -> None:
    """End a worker and all that it has started."""
    kill_descendants(pid)
    with suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(pid, signal.SIGKILL)
        else:  # Windows has no process groups.
            os.kill(pid, signal.SIGTERM)


def _take_over_pipes() -> tuple[BinaryIO, BinaryIO]:
    """The pipes for tasks and for outcomes. What a plug-in reads or prints cannot reach them."""
    outcomes = os.fdopen(os.dup(1), "wb")
    tasks = os.fdopen(os.dup(0), "rb")
    os.dup2(2, 1)  # Standard output goes to standard error.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # Standard input is empty.
    return tasks, outcomes


def _listen(tasks: BinaryIO, inbox: queue.Queue[bytes]) -> None:
    """Pass tasks on until the pipe closes, which it does however the run ends. Then end too."""
    try:
        while True:
            inbox.put(pickle.load(tasks))
    finally:
        kill_family(os.getpid())


def main() -> None:
    tasks, outcomes = _take_over_pipes()
    beacon = BeaconWriter(Path(sys.argv[1]))
    inbox: queue.Queue[bytes] = queue.Queue()
    threading.Thread(target=_listen, args=(tasks, inbox), daemon=True).start()

    # These imports are slow, so they wait until the end of the run would be noticed.
    from threadpoolctl import threadpool_limits

    from varsim.blocks.plugins import isolation
    from varsim.study.runner.compiling import CompilerWatch
    from varsim.study.runner.replicate import run_task

    threadpool_limits(1)  # The workers fill the cores, and sums then round alike everywhere.
    isolation.in_worker = True
    while True:
        task = pickle.loads(inbox.get())
        compiler = CompilerWatch(beacon.show_compiling)
        with compiler.installed():
            outcome = run_task(task, beacon.show)
        # Our kernels are compiled once. A plug-in may compile in every fit, which sets the pace.
        outcome.seconds -= compiler.kernel_seconds
        beacon.show(Stage.IDLE)
        sys.stdout.flush()
        with suppress(BrokenPipeError):
            pickle.dump(outcome, outcomes)
            outcomes.flush()


if __name__ == "__main__":
    main()
