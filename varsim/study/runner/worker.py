"""A worker process: pickled tasks come in on standard input, and outcomes go out.

It also keeps a *beacon*, a few bytes of shared memory that say what it has been doing since when.
"""

import mmap
import os
import pickle
import queue
import signal
import struct
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

BEACON = struct.Struct("qqqd")  # stage, replication, piece of work, the monotonic time of its start
IDLE, COMPILING = 0, -1


def kill_family(pid: int) -> None:
    """End a worker and all that it started, also in sessions of their own."""
    import psutil

    with suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                child.kill()
    with suppress(OSError):
        os.killpg(pid, signal.SIGKILL) if hasattr(os, "killpg") else os.kill(pid, signal.SIGTERM)


class _Beacon:
    def __init__(self, path: Path) -> None:
        with path.open("r+b") as file:
            self.memory = mmap.mmap(file.fileno(), BEACON.size)
        with suppress(OSError):
            path.unlink()
        self.paused = 0.0

    def show(self, stage: int, replication: int = 0, column: int = 0) -> None:
        BEACON.pack_into(self.memory, 0, stage, replication, column, time.monotonic())

    @contextmanager
    def pause(self) -> Iterator[None]:
        """Compiling our kernels is no part of anyone's time."""
        *doing, since = BEACON.unpack(self.memory)
        self.show(COMPILING)
        start = time.monotonic()
        try:
            yield
        finally:
            self.paused += (taken := time.monotonic() - start)
            BEACON.pack_into(self.memory, 0, *doing, since + taken)


def main() -> None:
    outcomes = os.fdopen(os.dup(1), "wb")
    tasks = os.fdopen(os.dup(0), "rb")
    os.dup2(2, 1)  # whatever a plug-in prints must not end up among the outcomes
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    inbox: queue.Queue[bytes] = queue.Queue()
    beacon = _Beacon(Path(sys.argv[1]))

    def listen() -> None:
        try:
            while True:
                inbox.put(pickle.load(tasks))
        finally:
            kill_family(os.getpid())  # the pipe closes when the run ends, however it ends

    threading.Thread(target=listen, daemon=True).start()

    from threadpoolctl import threadpool_limits

    from varsim.blocks.plugins import code
    from varsim.numerics.compiled import jit
    from varsim.study.runner.replicate import run_task

    threadpool_limits(1)  # the workers fill the cores, and sums then round alike everywhere
    jit.while_compiling, code.restore_generators = beacon.pause, False
    while True:
        task, beacon.paused = pickle.loads(inbox.get()), 0.0
        outcome = run_task(task, beacon.show)
        outcome.seconds -= beacon.paused
        beacon.show(IDLE)
        sys.stdout.flush()
        with suppress(BrokenPipeError):
            pickle.dump(outcome, outcomes)
            outcomes.flush()


if __name__ == "__main__":
    main()
