"""The unpenalised regressors that follow from the time alone: a constant, a trend and seasons."""

from typing import Literal, NamedTuple

import numpy as np

from varsim.numerics import Array

Trend = Literal["c", "ct"]  # a constant, or a constant and a linear trend, as statsmodels says it
INTERCEPT = "(intercept)"


class Clock(NamedTuple):
    """When each row is. The two counts differ where the calendar skips a row, as on a holiday."""

    rows: Array  # each row's number, from 1. It is the value of the trend
    periods: Array  # the calendar's steps since a first season, from 0

    @classmethod
    def of(cls, length: int) -> "Clock":
        """For rows without a calendar. The first is in the first season."""
        return cls(np.arange(1, length + 1), np.arange(length))

    def select(self, rows: Array | slice) -> "Clock":
        return Clock(self.rows[rows], self.periods[rows])

    def following(self, steps: int) -> "Clock":
        ahead = np.arange(1, steps + 1)
        return Clock(self.rows[-1] + ahead, self.periods[-1] + ahead)


class Deterministic(NamedTuple):
    """The constant is the level in the first season. Each other season has a dummy."""

    trend: Trend = "c"
    seasons: int = 1

    @property
    def size(self) -> int:
        """The number of terms."""
        return self.seasons + 1 if self.trend == "ct" else self.seasons

    @property
    def names(self) -> list[str]:
        trend = ["(trend)"] if self.trend == "ct" else []
        return [INTERCEPT, *trend, *(f"(season {k})" for k in range(2, self.seasons + 1))]

    def at(self, clock: Clock) -> Array:
        """The terms at those times, with a column for each."""
        constant = np.ones(len(clock.rows))
        trend = [clock.rows] if self.trend == "ct" else []
        season = clock.periods % self.seasons
        dummies = [season == later for later in range(1, self.seasons)]
        return np.column_stack([constant, *trend, *dummies])
