"""Missing values: ragged ends are trimmed, and anything else is the user's decision."""

import numpy as np
import pandas as pd

from varsim.data.dates.spacing import LONGEST_CLOSURE, date_text, is_daily
from varsim.data.options import ReadOptions
from varsim.data.tables.table import Table
from varsim.numerics import Array
from varsim.wording import counted, some

FEWEST_ROWS = 9  # that any fit needs


def without_holidays(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    """In daily data, a short run of rows with no value at all is a closure, not a gap."""
    empty = frame.isna().all(axis=1)
    if not (isinstance(frame.index, pd.DatetimeIndex) and empty.any() and is_daily(frame.index)):
        return frame
    dates = frame.index.to_series().mask(empty)
    if (closed := empty & (dates.bfill() - dates.ffill() <= LONGEST_CLOSURE)).any():
        days = some(map(date_text, frame.index[closed]), 3)
        table.notes.append(f"Skipped {counted(closed.sum(), 'day')} with no value at all: {days}.")
    return frame[~closed]


def without_gaps(frame: pd.DataFrame, table: Table, options: ReadOptions) -> pd.DataFrame:
    infinite = np.isinf(frame)
    if options.missing == "error" and infinite.any(axis=None):
        raise _gap_error(infinite, table, "infinite values")
    frame = frame.mask(infinite)
    if (empty := frame.isna().all()).all():
        raise table.error("there are no values in these rows and columns.")
    if empty.any():
        table.notes.append(f"Left out {some(frame.columns[empty])}: no values at all.")
        frame = frame.loc[:, ~empty]
    if options.missing == "drop-series":
        frame = _drop_series(frame, table, options)
    span = _common_span(frame)
    _note_trimming(frame, span, table)
    gaps = frame.iloc[span].isna()
    if not gaps.any(axis=None):
        return frame.iloc[span]
    if options.missing == "error":
        raise _gap_error(gaps, table, "gaps")
    table.notes.append(
        f"Interpolated {counted(gaps.sum().sum(), 'value')} in {some(gaps.columns[gaps.any()])}."
    )
    return frame.interpolate(limit_area="inside").iloc[span]


def _common_span(frame: pd.DataFrame) -> slice:
    """From where the last series starts to where the first one ends."""
    starts, stops = _ends(frame)
    return slice(starts.max(), stops.min())


def _ends(frame: pd.DataFrame) -> tuple[Array, Array]:
    present = frame.notna().to_numpy()
    return present.argmax(axis=0), len(frame) - present[::-1].argmax(axis=0)


def _too_short(frame: pd.DataFrame) -> pd.Series:
    """The series that do not cover the span which keeps the most values."""
    starts, stops = _ends(frame)
    best = 0, 0, 0
    for start in np.unique(starts).tolist():
        ends = np.sort(stops[starts <= start])[::-1]
        kept = (ends - start) * np.arange(1, len(ends) + 1) * (ends - start >= FEWEST_ROWS)
        best = max(best, (kept.max(), start, ends[kept.argmax()]))
    return pd.Series(((starts > best[1]) | (stops < best[2])) & (best[0] > 0), frame.columns)


def _drop_series(frame: pd.DataFrame, table: Table, options: ReadOptions) -> pd.DataFrame:
    """Drop series with gaps in the common span, and those that miss a stated --start or --end."""
    absent = frame.isna()
    edges = [row for row, stated in ((0, options.start), (-1, options.end)) if stated is not None]
    dropped = absent.iloc[edges].any()
    while not dropped.all():  # dropping a short series lengthens the span
        span = _common_span(frame.loc[:, ~dropped])
        gappy = absent.iloc[span].any() & ~dropped
        if span.stop - span.start < FEWEST_ROWS <= len(frame) and (~dropped).sum() > 1:
            gappy = _too_short(frame.loc[:, ~dropped]).reindex(frame.columns, fill_value=False)
        if not gappy.any():
            break
        dropped |= gappy
    if dropped.all():
        raise table.error("every series has gaps. Try --start, --end or --missing interpolate.")
    if dropped.any():
        table.notes.append(
            f"Dropped {dropped.sum()} series with gaps or few values: "
            f"{some(frame.columns[dropped], 12)}."
        )
    return frame.loc[:, ~dropped]


def _note_trimming(frame: pd.DataFrame, span: slice, table: Table) -> None:
    starts, stops = _ends(frame)
    if span.start >= span.stop:
        early, late = frame.columns[stops.argmin()], frame.columns[starts.argmax()]
        raise table.error(
            f"the series have no period in common: {early} ends before {late} starts. Use "
            f"--missing drop-series, or pick some with --columns."
        )
    for costs, side, dates in (
        (starts, "start", frame.index),
        (len(frame) - stops, "end", frame.index[::-1]),
    ):
        if not (count := costs.max()):
            continue
        short, rest = frame.columns[costs == count], costs[costs < count].max(initial=0)
        note = (
            f"Trimmed {counted(count, 'row')} at the {side}, where values are missing for "
            f"{some(short)}."
        )
        if count - rest > len(frame) / 10 and len(short) < len(costs):
            date = date_text(dates[rest]).removeprefix("row ")
            alone = f"{short[0]} alone costs" if len(short) == 1 else "These cost"
            note += (
                f" {alone} that many; the others would cost {rest:,}. To drop short series "
                f"instead, give --{side} '{date}' with --missing drop-series."
            )
        table.notes.append(note)


def _gap_error(gaps: pd.DataFrame, table: Table, what: str) -> Exception:
    places = (
        f"{name} ({some(map(date_text, gaps.index[gaps[name]]), 3)})"
        for name in gaps.columns[gaps.any()]
    )
    return table.error(
        f"{what} in {some(places)}. Use --missing drop-series or --missing interpolate, "
        "or avoid them with --start, --end or --columns."
    )
