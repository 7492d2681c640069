"""--backtest: the table of a backtest's summary."""

import math
from typing import Any

import pandas as pd

from varsim.fitting.accuracy import BENCHMARK, ORIGINS_PER_COSINE
from varsim.fitting.backtest import about_exog
from varsim.render.elements import BEST_LEGEND, Entry, Table, percent
from varsim.render.typeset import joined
from varsim.wording import counted, some

HEADS = ["geometric", "mean", "median", "better", "covered"]
LEGEND = (
    f"Each series' mean squared error over that of its own autoregression ({BENCHMARK}): their "
    "geometric mean and mean ± standard errors, their median, and the share of series forecast "
    "better."
)
MAX_LISTED = 9  # estimators in a note


def backtest_table(summary: pd.DataFrame, exog: list[str]) -> Table:
    origins, lags, horizon = summary.iloc[0][["origins", "lags", "horizon"]]
    sizes = f"{counted(origins, 'origin')}, {counted(lags, 'lag')}, {counted(horizon, 'step')}"
    rows = list(summary.itertuples())
    entries = [_entries(row, summary["geometric"].min()) for row in rows]
    notes = [joined(" ", [LEGEND, BEST_LEGEND]), _about_coverage(summary["level"].iloc[0])]
    notes += about_exog(exog)
    notes += [f"{row.estimator}: {row.problem}" for row in rows if row.problem]
    if horizon > 1:
        notes.append(_about_overlap(origins, horizon))
    dominated = summary[summary["dominant"] != ""]
    if len(dominated):
        notes.append(_about_dominant_origins(dominated))
    stubs = [(row.estimator,) for row in rows]
    heads = [(head,) for head in HEADS]
    return Table(f"Backtest: {sizes} ahead", ["estimator"], stubs, heads, entries, notes)


def _entries(row: Any, best: float) -> list[Entry]:
    if row.problem:
        return [Entry("-")] * len(HEADS)
    is_best = bool(row.geometric == best)
    return [
        Entry(f"{row.geometric:.3f}", _error_text(row.geometric_se), bold=is_best),
        Entry(f"{row.relative:.3f}", _error_text(row.se)),
        Entry(f"{row.median:.3f}"),
        Entry(percent(row.better)),
        Entry(percent(row.coverage)),
    ]


def _error_text(se: float) -> str:
    return f"{se:.3f}" if se > 0 else ""


def _about_coverage(level: float) -> str:
    return (
        f"Covered: how often the {100 * level:g}% intervals held the value. They are Gaussian and "
        "ignore estimation error."
    )


def _about_overlap(origins: int, horizon: int) -> str:
    needed = math.ceil(ORIGINS_PER_COSINE * horizon)
    if origins < needed:
        return f"Standard errors need at least {needed} origins at this horizon."
    return "The standard errors allow for overlapping errors and for their own uncertainty."


def _about_dominant_origins(dominated: pd.DataFrame) -> str:
    dates = sorted({date for dates in dominated["dominant"] for date in dates.split(", ")})
    rivals = dominated[dominated["estimator"] != BENCHMARK]
    without = [f"{row.estimator} {row.geometric_without:.3f}" for row in rivals.itertuples()]
    means = some(without or [f"{BENCHMARK} 1"], MAX_LISTED)
    return (
        f"A few origins carry most of the loss of {some(dominated['estimator'], MAX_LISTED)}: "
        f"{some(dates)}. The geometric means without them: {means}."
    )
