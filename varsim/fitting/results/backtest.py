"""A backtest's table."""

import math

import pandas as pd

from varsim.render.elements import BEST_KEY, Element, Entry, Table, percent
from varsim.render.typeset import joined
from varsim.wording import counted, some

KEY = (
    "Each series' mean squared error over that of its own autoregression (ar): their "
    "geometric mean "
    "and mean ± standard errors, their median, and the share of series forecast better."
)


def _entry(value: float, se: float, bold: bool = False) -> Entry:
    return Entry(f"{value:.3f}", f"{se:.3f}" if se > 0 else "", bold=bool(bold))


def backtest_report(table: pd.DataFrame) -> list[Element]:
    entries, notes, first = [], [joined(" ", [KEY, BEST_KEY])], table.iloc[0]
    for row in table.itertuples():
        line = [
            _entry(row.geometric, row.geometric_se, row.geometric == table["geometric"].min()),
            _entry(row.relative, row.se),
            Entry(f"{row.median:.3f}"),
            Entry(percent(row.better)),
        ]
        entries.append([Entry("-")] * len(line) if row.problem else line)
        notes += [f"{row.estimator}: {row.problem}"] * bool(row.problem)
    if first.horizon > 1:
        enough = first.origins >= 2.5 * first.horizon
        notes.append(
            "The standard errors allow for overlapping errors and for their own uncertainty."
            if enough
            else (
                f"Standard errors need at least {math.ceil(2.5 * first.horizon)} origins at "
                f"this horizon."
            )
        )
    if len(ruled := table[table["dominant"] != ""]):
        dates = sorted({date for text in ruled["dominant"] for date in text.split(", ")})
        without = (
            f"{row.estimator} {row.geometric_without:.3f}"
            for row in ruled.itertuples()
            if row.estimator != "ar"
        )
        notes.append(
            f"A few origins carry most of the loss of {some(ruled['estimator'], 9)}: "
            f"{some(dates)}. "
            f"The geometric means without them: {some(without, 9) or 'ar 1'}."
        )
    sizes = map(counted, first[["origins", "lags", "horizon"]], ["origin", "lag", "step"])
    stubs, heads = (
        [(label,) for label in table["estimator"]],
        ["geometric", "mean", "median", "better"],
    )
    title = "Backtest: {}, {}, {} ahead".format(*sizes)
    return [Table(title, ["estimator"], stubs, [(head,) for head in heads], entries, notes)]
