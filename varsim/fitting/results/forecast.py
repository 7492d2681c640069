"""A fit's forecasts as tidy rows and as tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from varsim.data.dates.spacing import date_text
from varsim.fitting.fitted import Fit
from varsim.render.elements import Element, Entry, Table, plain_table

LONGEST = 24  # rows of the table that spells out each interval
PARTS = "forecast", "lower", "upper"


@dataclass(frozen=True)
class Outlook:
    """The forecasts that are asked for."""

    fit: Fit
    steps: int
    level: float
    estimation_error: bool = False

    @property
    def caveat(self) -> str:
        if self.estimation_error:
            return "The intervals include estimation error, measured on held-out rows."
        return "The intervals are Gaussian and ignore estimation error, so they are too narrow."

    def parts(self, levels: bool) -> tuple[pd.DataFrame, ...]:
        return self.fit.forecast_interval(
            self.steps, self.level, levels=levels, estimation_error=self.estimation_error
        )

    def rows(self) -> pd.DataFrame:
        parts, d = dict(zip(PARTS, self.parts(False), strict=True)), len(self.fit.series)
        if self.fit.transformed:
            parts |= {f"level_{name}": p for name, p in zip(PARTS, self.parts(True), strict=True)}
        index = parts["forecast"].index
        rows = {
            "series": np.repeat(np.array(self.fit.series, object), self.steps),
            "step": np.tile(np.arange(1, self.steps + 1), d),
            "date": [date_text(t) if isinstance(index, pd.DatetimeIndex) else "" for t in index]
            * d,
        }
        return pd.DataFrame(
            rows | {name: part.to_numpy().T.ravel() for name, part in parts.items()}
        )

    def tables(self) -> list[Element]:
        rows, tables = self.rows(), list[Element]()
        rows["for"] = [
            date or f"+{step}" for date, step in zip(rows["date"], rows["step"], strict=True)
        ]
        for prefix in ["", "level_"] if self.fit.transformed else [""]:
            title = f"Forecasts{' in levels' * bool(prefix)} with {100 * self.level:g}% intervals"
            numbers = rows[[prefix + name for name in PARTS]].to_numpy()
            if len(rows) > LONGEST and len(self.fit.series) > self.steps / 4:
                tables.append(self._compact(title, list(rows["for"][: self.steps]), numbers))
                continue
            lines = [
                [*key, *(f"{x:.5g}" for x in row)]
                for key, row in zip(rows[["series", "for"]].to_numpy(), numbers, strict=True)
            ]
            tables.append(plain_table(title, ["series", "for", *PARTS], lines, 2, (self.caveat,)))
        return tables

    def _compact(self, title: str, dates: list[str], numbers: np.ndarray) -> Table:
        entries = [
            [
                Entry(f"{middle:.4g}", f"{float(f'{(upper - lower) / 2:.2g}'):g}")
                for middle, lower, upper in series
            ]
            for series in numbers.reshape(-1, self.steps, 3)
        ]
        note = f"± is half an interval's width; --format csv has the bounds. {self.caveat}"
        stubs = [(name,) for name in self.fit.series]
        return Table(title, ["series"], stubs, [(date,) for date in dates], entries, [note])
