"""--forecast: forecasts with their intervals."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from varsim.data.dates.spacing import date_text
from varsim.fitting.results.base import MAX_PANELS, Result, records
from varsim.numerics import Array
from varsim.render.elements import Element, Entry, Table, plain_table
from varsim.wording import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLUMNS = ["forecast", "lower", "upper"]
LEVEL_COLUMNS = [f"level_{name}" for name in COLUMNS]  # with the transformations undone
# A longer table gets one row for each series instead, unless that would be far wider than long.
MAX_LONG_ROWS = 24
MAX_STEPS_PER_SERIES = 4
MAX_ENTRIES = 100  # a screen holds three or four of them in a line
MAX_LINES = 50
FEWEST_STEPS = 3  # that are listed of more: the first, the last and one between
LOPSIDED = 0.05  # if an interval's sides differ by a larger share, ± would mislead
PERSISTENT = 0.9  # at such roots and 100 rows, 95% intervals cover about 90% at four steps
# A figure shows this many rows of the past, or this many for each step if that is more.
PAST_ROWS, PAST_ROWS_PER_STEP = 36, 4


class Forecast(Result[int]):
    name = "forecast"
    leads = True

    @property
    def steps(self) -> int:
        return self.asked

    @property
    def caveat(self) -> str:
        caveat = "The intervals are Gaussian and ignore estimation error, so they are too narrow."
        if self.settings.estimation_error:
            caveat = "The intervals include estimation error, measured on held-out rows."
            if self.steps > 1 and self.fit.spectral_radius >= PERSISTENT:
                caveat += " On series as persistent as these, they may be too narrow far ahead."
        if self.settings.exog_future is not None:
            caveat += " The exogenous series' future values are taken as certain."
        return caveat

    def _interval(self, levels: bool) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
        settings = self.settings
        return self.fit.forecast_interval(
            self.steps,
            settings.level,
            levels=levels,
            estimation_error=settings.estimation_error,
            exog_future=settings.exog_future,
        )

    @cached_property
    def frame(self) -> pd.DataFrame:
        numbers = dict(zip(COLUMNS, self._interval(levels=False), strict=True))
        if self.fit.transformed:
            numbers.update(zip(LEVEL_COLUMNS, self._interval(levels=True), strict=True))
        index = numbers["forecast"].index
        dates = [""] * self.steps
        if isinstance(index, pd.DatetimeIndex):
            dates = [date_text(date) for date in index]
        d = len(self.fit.series)
        rows = {
            "series": np.repeat(np.array(self.fit.series, object), self.steps),
            "step": np.tile(np.arange(1, self.steps + 1), d),
            "date": dates * d,
        }
        for name, by_step in numbers.items():
            rows[name] = by_step.to_numpy().T.ravel()
        return pd.DataFrame(rows)

    def json(self) -> dict[str, Any]:
        values = records(self.frame)
        return {self.name: {"level": self.settings.level, "note": self.caveat, "values": values}}

    def tables(self) -> list[Element]:
        intervals = f"with {self.settings.percent} intervals"
        if not self.fit.transformed:
            return [self._table(f"Forecasts {intervals}", COLUMNS, self._note)]
        return [
            self._table(f"Forecasts {intervals}", COLUMNS),
            self._table(f"Forecasts in levels {intervals}", LEVEL_COLUMNS, self._note),
        ]

    @cached_property
    def _listed(self) -> pd.DataFrame:
        """All rows, if they fit on a screen or two. Otherwise some series at a few steps."""
        rows = self.frame
        if self._fits(len(self.fit.series)):
            return rows
        names = self._drawn
        rows = rows[rows["series"].isin(names)]
        if self.settings.show and self._fits(len(names)):
            return rows
        count = max(MAX_LONG_ROWS // (self._table_count * len(names)), FEWEST_STEPS)
        steps = np.geomspace(1, self.steps, count).round()  # forecasts change most at first
        return rows[rows["step"].isin(steps)]

    def _fits(self, series: int) -> bool:
        tables = self._table_count
        longer_side = max(series, self.steps)
        return tables * series * self.steps <= MAX_ENTRIES and tables * longer_side <= MAX_LINES

    @property
    def _table_count(self) -> int:
        return 2 if self.fit.transformed else 1

    @property
    def _note(self) -> str:
        rows = self._listed
        if len(rows) == len(self.frame):
            return self.caveat
        series = _part(rows["series"].nunique(), len(self.fit.series))
        steps = _part(rows["step"].nunique(), self.steps)
        when = f", at {steps} steps" if self.steps > 1 else ""
        return (
            f"{self.caveat} These are {series} series{when}. --show picks the series, "
            "and --format csv has them all."
        )

    def _table(self, title: str, columns: list[str], *notes: str) -> Table:
        rows = self._listed
        numbers = rows[columns].to_numpy()
        times = [date or f"+{step}" for date, step in zip(rows["date"], rows["step"], strict=True)]
        names = list(rows["series"].unique())
        steps = len(rows) // len(names)
        asked = rows if self.settings.show else self.frame
        if len(asked) > MAX_LONG_ROWS and steps < MAX_STEPS_PER_SERIES * len(names):
            return _compact_table(title, names, times[:steps], numbers, notes)
        lines = []
        for name, time, interval in zip(rows["series"], times, numbers, strict=True):
            lines.append([name, time, *(f"{value:.5g}" for value in interval)])
        return plain_table(title, ["series", "for", *COLUMNS], lines, 2, notes)

    @property
    def _drawn(self) -> list[str]:
        return self.settings.show or self.fit.series[:MAX_PANELS]

    @property
    def title(self) -> str:
        title = f"{self.fit.estimator}: forecasts with {self.settings.percent} intervals"
        if len(self._drawn) < len(self.fit.series):
            title += f", for {len(self._drawn)} of {len(self.fit.series)} series"
        return title

    def draw(self, figure: "Figure") -> None:
        """Transformed series are drawn in levels."""
        from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

        from varsim.render.drawing import COLOURS, panels

        past = self.fit.levels.tail(max(PAST_ROWS, PAST_ROWS_PER_STEP * self.steps))
        middle, lower, upper = self._interval(levels=True)
        dated = isinstance(middle.index, pd.DatetimeIndex)
        before = past.index if dated else np.arange(1 - len(past), 1)
        ahead = [before[-1], *middle.index]  # the forecasts fan out from the last observation
        grid = panels(figure, len(self._drawn), 3, (3.4, 2.2))
        for panel, name in zip(grid, self._drawn, strict=True):
            last = past[name].iloc[-1]
            band = [last, *lower[name]], [last, *upper[name]]
            panel.plot(before, past[name], color="0.15", linewidth=1)
            panel.fill_between(ahead, *band, color=COLOURS[0], alpha=0.2, linewidth=0)
            path = [last, *middle[name]]
            panel.plot(ahead, path, color=COLOURS[0], linewidth=1.4, linestyle="--")
            panel.set(title=printable(name)[:40], xlabel="" if dated else "step")
            if dated:
                locator = AutoDateLocator(minticks=3, maxticks=6)
                panel.xaxis.set_major_locator(locator)
                panel.xaxis.set_major_formatter(ConciseDateFormatter(locator))


def _part(count: int, total: int) -> str:
    return f"all {total:,}" if count == total else f"{count:,} of {total:,}"


def _compact_table(
    title: str, names: list[str], times: list[str], numbers: Array, notes: tuple[str, ...]
) -> Table:
    by_series = numbers.reshape(len(names), len(times), len(COLUMNS))
    middle, lower, upper = numbers.T
    if np.allclose(upper - middle, middle - lower, rtol=LOPSIDED, atol=0):
        entries = [[_plus_or_minus(*interval) for interval in steps] for steps in by_series]
        notes = ("± is half an interval's width; --format csv has the bounds.", *notes)
    else:  # as in levels, after logarithms
        entries = [[_with_bounds(*interval) for interval in steps] for steps in by_series]
    stubs = [(name,) for name in names]
    return Table(title, ["series"], stubs, [(time,) for time in times], entries, list(notes))


def _with_bounds(middle: float, lower: float, upper: float) -> Entry:
    return Entry(f"{middle:.4g} [{lower:.4g}, {upper:.4g}]")


def _plus_or_minus(middle: float, lower: float, upper: float) -> Entry:
    half_width = float(f"{(upper - lower) / 2:.2g}")  # two significant digits
    return Entry(f"{middle:.4g}", f"{half_width:g}")
