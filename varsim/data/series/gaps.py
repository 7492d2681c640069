"""Missing values: ragged ends are trimmed, and anything else is the user's decision."""

import numpy as np
import pandas as pd

from varsim.data.dates.spacing import LONGEST_CLOSURE, date_text, flag_text, is_daily
from varsim.data.options import ReadOptions
from varsim.data.tables.table import Table
from varsim.errors import InputError
from varsim.numerics import Array
from varsim.wording import counted, flag, some

FEWEST_ROWS = 9  # that any fit needs
COSTLY_FRACTION = 10  # a note offers a way out if a few series cost over a tenth of the rows


def without_holidays(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    """In daily data, a short run of rows with no value at all is a closure, not a gap."""
    empty = frame.isna().all(axis=1)
    if not (isinstance(frame.index, pd.DatetimeIndex) and empty.any() and is_daily(frame.index)):
        return frame
    open_days = frame.index.to_series().mask(empty)
    closure = open_days.bfill() - open_days.ffill()  # from the open day before to the one after
    closed = empty & (closure <= LONGEST_CLOSURE)
    if closed.any():
        days = some(map(date_text, frame.index[closed]), 3)
        table.notes.append(f"Skipped {counted(closed.sum(), 'day')} with no value at all: {days}.")
    return frame[~closed]


def without_gaps(frame: pd.DataFrame, table: Table, options: ReadOptions) -> pd.DataFrame:
    """Trim the series to the span that they share, and treat gaps in it as --missing says."""
    infinite = np.isinf(frame)
    if options.missing == "error" and infinite.any(axis=None):
        raise _gap_error(infinite, table, "infinite values")
    frame = _without_empty_series(frame.mask(infinite), table)
    if options.missing == "drop-series":
        frame = _drop_series(frame, table, options)
    starts, stops = _ends(frame)
    _require_overlap(frame, starts, stops, table)
    _note_trimming("start", starts, frame.index, frame.columns, table)
    _note_trimming("end", len(frame) - stops, frame.index[::-1], frame.columns, table)
    span = slice(starts.max(), stops.min())
    gaps = frame.iloc[span].isna()
    if not gaps.any(axis=None):
        return frame.iloc[span]
    if options.missing == "error":
        raise _gap_error(gaps, table, "gaps")
    table.notes.append(
        f"Interpolated {counted(gaps.sum().sum(), 'value')} in {some(gaps.columns[gaps.any()])}."
    )
    return frame.interpolate(limit_area="inside").iloc[span]


def _without_empty_series(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    empty = frame.isna().all()
    if empty.all():
        raise table.error("there are no values in these rows and columns.")
    if empty.any():
        table.notes.append(f"Left out {some(frame.columns[empty])}: no values at all.")
    return frame.loc[:, ~empty]


def _ends(frame: pd.DataFrame) -> tuple[Array, Array]:
    """For each series, the position of its first value, and the position after its last."""
    present = frame.notna().to_numpy()
    starts = present.argmax(axis=0)
    stops = len(frame) - present[::-1].argmax(axis=0)
    return starts, stops


def _drop_series(frame: pd.DataFrame, table: Table, options: ReadOptions) -> pd.DataFrame:
    """Drop series with gaps in the common span, and those that miss a stated --start or --end."""
    required_rows = []
    if options.start is not None:
        required_rows.append(0)
    if options.end is not None:
        required_rows.append(-1)
    dropped = frame.iloc[required_rows].isna().any()
    while not dropped.all():  # dropping a short series lengthens the span, which may show gaps
        unfit = _unfit_series(frame.loc[:, ~dropped])
        if not unfit.any():
            break
        dropped |= unfit.reindex(frame.columns, fill_value=False)
    if dropped.all():
        raise table.error(
            f"every series has gaps. Use {flag('missing', 'interpolate')}, or avoid them with "
            f"{flag('start')} or {flag('end')}."
        )
    if dropped.any():
        table.notes.append(
            f"Dropped {dropped.sum()} series with gaps or few values: "
            f"{some(frame.columns[dropped], 12)}."
        )
    return frame.loc[:, ~dropped]


def _unfit_series(frame: pd.DataFrame) -> pd.Series:
    """Mark the series with gaps in the common span, or those that make it too short to fit."""
    starts, stops = _ends(frame)
    common_rows = stops.min() - starts.max()
    if common_rows < FEWEST_ROWS <= len(frame) and frame.shape[1] > 1:
        return pd.Series(_miss_best_span(starts, stops), frame.columns)
    return frame.iloc[starts.max() : stops.min()].isna().any()


def _miss_best_span(starts: Array, stops: Array) -> Array:
    """Mark the series that do not cover the span which keeps the most values."""
    spans = []
    for start in np.unique(starts).tolist():
        # A span that ends at the k-th latest stop is covered by k series.
        latest_first = np.sort(stops[starts <= start])[::-1]
        lengths = latest_first - start
        series_kept = np.arange(1, len(lengths) + 1)
        values_kept = np.where(lengths >= FEWEST_ROWS, lengths * series_kept, 0)
        spans.append((values_kept.max(), start, latest_first[values_kept.argmax()]))
    most_values, start, stop = max(spans)
    if most_values == 0:  # no span is long enough, so dropping series cannot help
        return np.zeros(len(starts), bool)
    return (starts > start) | (stops < stop)


def _require_overlap(frame: pd.DataFrame, starts: Array, stops: Array, table: Table) -> None:
    if starts.max() >= stops.min():
        early = frame.columns[stops.argmin()]
        late = frame.columns[starts.argmax()]
        raise table.error(
            f"the series have no period in common: {early} ends before {late} starts. Use "
            f"{flag('missing', 'drop-series')}, or pick some with {flag('columns')}."
        )


def _note_trimming(side: str, costs: Array, dates: pd.Index, names: pd.Index, table: Table) -> None:
    """`costs` are the rows that each series lacks at this side. `dates` run inwards from it."""
    trimmed = costs.max()
    if trimmed == 0:
        return
    shortest = names[costs == trimmed]
    cost_of_others = costs[costs < trimmed].max(initial=0)
    note = (
        f"Trimmed {counted(trimmed, 'row')} at the {side}, where values are missing for "
        f"{some(shortest)}."
    )
    if trimmed - cost_of_others > len(dates) / COSTLY_FRACTION and len(shortest) < len(names):
        limit = flag_text(dates[cost_of_others])
        who = f"{shortest[0]} alone costs" if len(shortest) == 1 else "These cost"
        note += (
            f" {who} that many; the others would cost {cost_of_others:,}. To drop short series "
            f"instead, give {flag(side, limit)} with {flag('missing', 'drop-series')}."
        )
    table.notes.append(note)


def _gap_error(gaps: pd.DataFrame, table: Table, what: str) -> InputError:
    places = []
    for name in gaps.columns[gaps.any()]:
        dates = map(date_text, gaps.index[gaps[name]])
        places.append(f"{name} ({some(dates, 3)})")
    return table.error(
        f"{what} in {some(places)}. Use {flag('missing', 'drop-series')} or "
        f"{flag('missing', 'interpolate')}, or avoid them with {flag('start')}, {flag('end')} or "
        f"{flag('columns')}."
    )
