"""How far a long computation has come. Nobody hears of it unless they listen.

Runs, backtests and solvers all call `report`. A listener hears the reports of its own thread only,
so the fits that a backtest hands to other threads stay silent.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class Progress(NamedTuple):
    done: int
    total: int
    stage: str = ""  # what is counted within one fit, such as "folds"; empty for a whole job
    seconds_left: float | None = None  # if that can be told


Listener = Callable[[Progress], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report(done: int, total: int, stage: str = "", seconds_left: float | None = None) -> None:
    listener = _listener.get()
    if listener:
        listener(Progress(done, total, stage, seconds_left))


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send the reports made inside to `listener`, or to nobody if it is None."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
