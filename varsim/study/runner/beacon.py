"""A worker's *beacon*: a few bytes of shared memory that say what it has been doing since when.

The parent can read it while the worker is stuck in compiled code, and so name or end a slow fit.
"""

import mmap
import struct
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

_LAYOUT = struct.Struct("qqqd")  # the fields of a Signal


class Stage(IntEnum):
    COMPILING = -1
    IDLE = 0  # A new beacon is all zeros.
    DRAWING = 1
    FITTING = 2
    SCORING = 3


class Signal(NamedTuple):
    stage: Stage
    replication: int
    column: int  # the position of the piece of work in the task
    since: float  # on the monotonic clock


class BeaconReader:
    """The parent's end. It makes the file that the worker is told to open."""

    def __init__(self) -> None:
        with tempfile.NamedTemporaryFile(prefix="varsim-beacon-", delete=False) as file:
            file.write(bytes(_LAYOUT.size))
            file.flush()
            self._memory = mmap.mmap(file.fileno(), _LAYOUT.size)
        self.path = Path(file.name)

    def read(self) -> Signal | None:
        """The signal, or None if the worker is changing it at this moment."""
        content = self._memory[:]
        if content != self._memory[:]:
            return None
        stage, replication, column, since = _LAYOUT.unpack(content)
        if stage not in list(Stage):  # It was read half written.
            return None
        return Signal(Stage(stage), replication, column, since)


class BeaconWriter:
    """The worker's end."""

    def __init__(self, path: Path) -> None:
        with path.open("r+b") as file:
            self._memory = mmap.mmap(file.fileno(), _LAYOUT.size)
        with suppress(OSError):
            path.unlink()  # Both ends have it mapped, so nothing is left behind if they are killed.
        self.paused_seconds = 0.0

    def show(self, stage: Stage, replication: int = 0, column: int = 0) -> None:
        _LAYOUT.pack_into(self._memory, 0, stage, replication, column, time.monotonic())

    @contextmanager
    def pause(self) -> Iterator[None]:
        """Stop the clock while our kernels are compiled, which is no part of a fit's time."""
        stage, replication, column, since = _LAYOUT.unpack(self._memory)
        self.show(Stage.COMPILING)
        start = time.monotonic()
        try:
            yield
        finally:
            seconds = time.monotonic() - start
            self.paused_seconds += seconds
            _LAYOUT.pack_into(self._memory, 0, stage, replication, column, since + seconds)
