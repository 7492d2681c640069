"""Timing a step of a run, without the time for which the run was suspended."""

import time

LOOK_SECONDS = 0.1  # between looks at a step. More looks would take time from the fits.
LEAST_LOOKS = 4  # within a time limit, so that a short limit is not overrun by much
LATE_FACTOR = 2  # On a busy machine, a look may take this many intervals to come.


class Stopwatch:
    """Adds up the time between regular looks at a step.

    A process cannot tell when it is suspended, as by Ctrl-Z or `scontrol suspend`. But its next
    look then comes late, and it has used no processor time meanwhile. Such a delay is left out.
    """

    def __init__(self, timeout: float | None) -> None:
        self.interval = min(LOOK_SECONDS, timeout / LEAST_LOOKS) if timeout else LOOK_SECONDS
        self.seconds = 0.0
        self._looked_at = time.monotonic()
        self._processor_time = time.process_time()

    def look(self, counts: bool) -> None:
        """Add the time since the last look, if it `counts`."""
        now = time.monotonic()
        processor_time = time.process_time()
        if counts:
            busy_seconds = processor_time - self._processor_time
            most_seconds = LATE_FACTOR * self.interval + busy_seconds
            self.seconds += min(now - self._looked_at, most_seconds)
        self._looked_at = now
        self._processor_time = processor_time
