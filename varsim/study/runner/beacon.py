"""A worker's *beacon*: a few bytes of shared memory that say what it is doing.

The parent can read it while the worker is stuck in compiled code, and so name or end a slow fit.
"""

import mmap
import struct
import tempfile
from contextlib import suppress
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

_LAYOUT = struct.Struct("qqq?")  # the fields of a Signal
_IS_COMPILING = _LAYOUT.size - 1  # the position of the last of them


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
    is_compiling: bool  # in the middle of that stage


class BeaconReader:
    """The parent's end. It makes the file that the worker is told to open."""

    def __init__(self) -> None:
        with tempfile.NamedTemporaryFile(prefix="varsim-beacon-", delete=False) as file:
            file.write(bytes(_LAYOUT.size))
            file.flush()
            self._memory = mmap.mmap(file.fileno(), _LAYOUT.size)
        self.path = Path(file.name)

    def read(self) -> Signal | None:
        """The signal, or None if the worker is changing it at this moment or has been stopped."""
        try:
            content = self._memory[:]
            if content != self._memory[:]:
                return None
        except ValueError:  # Another thread has closed the beacon.
            return None
        stage, replication, column, is_compiling = _LAYOUT.unpack(content)
        if stage not in list(Stage):  # It was read half written.
            return None
        return Signal(Stage(stage), replication, column, is_compiling)

    def close(self) -> None:
        """Call this once the worker has ended: Windows deletes no file that is still mapped."""
        self._memory.close()
        with suppress(OSError):  # The worker has usually deleted it.
            self.path.unlink()


class BeaconWriter:
    """The worker's end."""

    def __init__(self, path: Path) -> None:
        with path.open("r+b") as file:
            self._memory = mmap.mmap(file.fileno(), _LAYOUT.size)
        with suppress(OSError):  # Windows refuses, and leaves it to the reader.
            path.unlink()  # Both ends have it mapped, so nothing is left behind if they are killed.

    def show(self, stage: Stage, replication: int = 0, column: int = 0) -> None:
        self._memory[:] = _LAYOUT.pack(stage, replication, column, False)

    def show_compiling(self, is_compiling: bool) -> None:
        self._memory[_IS_COMPILING] = is_compiling
