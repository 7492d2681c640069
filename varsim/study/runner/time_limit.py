"""A time limit on a step in this process. Its error is raised inside the step, to show where."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from varsim.study.runner.compiling import CompilerWatch
from varsim.study.runner.executors import timeout_error
from varsim.study.runner.stopwatch import Stopwatch
from varsim.study.runner.worker import kill_descendants

HAS_ALARM = hasattr(signal, "SIGALRM")
# Windows has no alarm, and only the signal of Ctrl-C ends a sleep there.
INTERRUPTION = signal.SIGALRM if HAS_ALARM else signal.SIGINT


@contextmanager
def time_limit(timeout: float) -> Iterator[None]:
    """As in a run, neither compiling nor time suspended counts, and child processes are ended."""
    timer = _Timer(timeout)
    with ExitStack() as undo:
        undo.enter_context(timer.compiler.installed())
        previous_handler = signal.signal(INTERRUPTION, timer.interrupt)
        undo.callback(signal.signal, INTERRUPTION, previous_handler)
        if HAS_ALARM:
            # Only a real alarm ends a wait, or reaches a step that lets no other thread run.
            signal.setitimer(signal.ITIMER_REAL, timeout, timer.stopwatch.interval)
            undo.callback(signal.setitimer, signal.ITIMER_REAL, 0)
        thread = threading.Thread(target=timer.watch, daemon=True)
        thread.start()
        undo.callback(thread.join)
        try:
            yield
        finally:
            timer.finished.set()
    if timer.is_up:  # The step caught the error, or was in compiled code until its end.
        raise timeout_error(timeout)


class _Timer:
    def __init__(self, timeout: float) -> None:
        self.stopwatch = Stopwatch(timeout)
        self.compiler = CompilerWatch()
        self.finished = threading.Event()
        self._timeout = timeout

    @property
    def is_up(self) -> bool:
        return self.stopwatch.seconds > self._timeout

    def watch(self) -> None:
        """Runs in a thread of its own, until the step is finished or its time is up."""
        is_finished = False
        while not is_finished and not self.is_up:
            is_finished = self.finished.wait(self.stopwatch.interval)
            self.stopwatch.look(counts=not self.compiler.is_compiling)
        if self.is_up:
            signal.raise_signal(INTERRUPTION)
            kill_descendants(os.getpid())

    def interrupt(self, signal_number: int, _: object) -> None:
        """The signal's handler, which Python runs in the step's own thread."""
        if self.is_up:
            if not self.finished.is_set():
                raise timeout_error(self._timeout)
        elif signal_number == signal.SIGINT:  # It is the user's Ctrl-C.
            raise KeyboardInterrupt
