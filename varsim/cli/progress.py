"""A progress bar on a terminal, and an occasional line in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

from varsim.cli.console import say
from varsim.progress import Progress, listening
from varsim.wording import duration

LOG_SECONDS = 30  # between the lines of a log
PATIENCE = 2  # seconds; a fit that is quicker shows no progress


@contextmanager
def showing_progress() -> Iterator[None]:
    display = _Display()
    try:
        with listening(display.show):
            yield
    finally:
        display.close()


class _Display:
    def __init__(self) -> None:
        self._bar = bars.Progress(
            bars.BarColumn(),
            bars.TaskProgressColumn(),
            bars.TimeElapsedColumn(),
            bars.TextColumn("{task.description}"),
            console=Console(stderr=True),
            transient=True,
            refresh_per_second=4,
        )
        self._task = self._bar.add_task("", total=None)
        self._began = self._logged = time.monotonic()

    def show(self, progress: Progress) -> None:
        now = time.monotonic()
        if progress.stage and now < self._began + PATIENCE:
            return
        remark = _remark(progress)
        if sys.stderr.isatty():
            self._bar.start()
            self._bar.update(
                self._task, completed=progress.done, total=progress.total, description=remark
            )
        elif now > self._logged + LOG_SECONDS:
            self._logged = now
            share = f"{progress.done / max(progress.total, 1):.0%} done"
            say(f"{share}, {remark}" if remark else share)

    def close(self) -> None:
        if sys.stderr.isatty():
            self._bar.stop()


def _remark(progress: Progress) -> str:
    if progress.stage:
        return f"going through the {progress.stage}"
    if progress.seconds_left is not None:
        return f"{duration(progress.seconds_left)} left"
    return ""
