"""A progress bar on a terminal, and an occasional line in a log."""

import sys
import time

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from varsim.cli.console import say
from varsim.study.runner.run import Observer
from varsim.wording import duration

LOG_SECONDS = 30
PATIENCE = 2  # seconds


class ProgressObserver(Observer):
    def __init__(self) -> None:
        self._bar = Progress(
            BarColumn(),
            TaskProgressColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.description}"),
            console=Console(stderr=True),
            transient=True,
            refresh_per_second=4,
        )
        self._task = self._bar.add_task("", total=None)
        self._began = self._logged = time.monotonic()

    def say(self, message: str) -> None:
        say(message)

    def progress(self, done: int, total: int, seconds_left: float | None) -> None:
        self._show(done, total, "" if seconds_left is None else f"{duration(seconds_left)} left")

    def _show(self, done: int, total: int, left: str) -> None:
        if sys.stderr.isatty():
            self._bar.start()
            self._bar.update(self._task, completed=done, total=total, description=left)
        elif time.monotonic() > self._logged + LOG_SECONDS:
            self._logged = time.monotonic()
            say(", ".join(filter(None, [f"{done / max(total, 1):.0%} done", left])))

    def stage(self, stage: str, done: int, total: int) -> None:
        """A single fit's progress, once it has proved to be long."""
        if time.monotonic() > self._began + PATIENCE:
            self._show(done, total, f"going through the {stage}")

    def close(self) -> None:
        if sys.stderr.isatty():
            self._bar.stop()
