"""Running users' code so that what it prints, seeds or imports disturbs nothing else.

Standard output, settings, the global generators and the imported modules belong to the whole
process. They are changed only while `EXCLUSIVE` is held, so that runs in several threads put them
back in order.
"""

import random
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

import numpy as np

TWISTER_BLOCK = 624  # numbers that the Mersenne Twister makes at a time
EXCLUSIVE = threading.RLock()
# A worker sets this. It has nothing of the user's to protect, and its output is diverted already.
in_worker = False


@contextmanager
def isolated(seed: int) -> Iterator[None]:
    """Seed the global generators, which libraries use when they are given no other."""
    if in_worker:
        seed_globals(seed)
        yield
        return
    with EXCLUSIVE, redirect_stdout(_Diverted(sys.stdout)):  # type: ignore[type-var]
        numpy_state = np.random.get_state()  # noqa: NPY002
        python_state = random.getstate()
        seed_globals(seed)
        try:
            yield
        finally:
            np.random.set_state(numpy_state)  # noqa: NPY002
            random.setstate(python_state)


def seed_globals(seed: int) -> None:
    high_bits, low_bits = divmod(seed, 2**32)  # NumPy takes a seed 32 bits at a time
    np.random.seed([low_bits, high_bits])  # noqa: NPY002
    random.seed(seed + 2**64)  # the same seed would give the same stream


def has_drawn_from_globals() -> bool:
    """Since they were seeded, which leaves each at the end of its block of numbers."""
    numpy_position = np.random.get_state(legacy=False)["state"]["pos"]  # noqa: NPY002
    return {numpy_position, random.getstate()[1][-1]} != {TWISTER_BLOCK}


class _Diverted:
    """Standard error for the thread that made it, and the usual output for all others."""

    def __init__(self, usual: Any) -> None:
        self._usual = usual
        self._thread = threading.get_ident()

    def __getattr__(self, name: str) -> Any:
        stream = sys.stderr if threading.get_ident() == self._thread else self._usual
        return getattr(stream, name)
