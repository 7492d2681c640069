"""From a file, a DataFrame or an array to a clean frame of series, with notes on what was done."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from varsim.data.dates import spacing
from varsim.data.notes import DataError, Note
from varsim.data.options import ReadOptions
from varsim.data.series.exogenous import Exogenous, clock_of, named_columns, values_beside
from varsim.data.series.gaps import without_gaps, without_holidays
from varsim.data.series.outliers import note_outliers
from varsim.data.series.shape import shaped
from varsim.data.series.transforms import (
    UNCHANGED,
    Levels,
    Transformation,
    rows_lost,
    transformations_for,
    transformed,
)
from varsim.data.tables.picking import names_of
from varsim.data.tables.sources import table_from
from varsim.data.tables.table import Table
from varsim.errors import InputError
from varsim.numerics import Array
from varsim.wording import counted, flag, some

LARGEST = 1e100  # beyond this, or within its inverse, second moments leave floating point's range
DAYS_APART = {"annual": 365.25, "quarterly": 365.25 / 4, "monthly": 365.25 / 12}
COPY_RESOLUTION = 1e6  # series that agree to one in so many, after scaling, are called copies


@dataclass(frozen=True)
class Series:
    """A user's series, ready to fit."""

    frame: pd.DataFrame  # finite floats, oldest row first, indexed by date or by row number
    times: pd.Index  # each row's as it was written, which differs from its date if clocks change
    notes: list[Note]
    levels: Levels | None = None  # if any series was transformed
    exog: Exogenous | None = None


def read_series(data: Any, options: ReadOptions) -> Series:
    """Read a path, a frame or an array. Outliers are named, but the caller must clip them."""
    notes: list[str] = []
    try:
        return _series(table_from(data, options, notes), options)
    except InputError as error:
        raise DataError(str(error), notes) from None


def _series(table: Table, options: ReadOptions) -> Series:
    with np.errstate(over="ignore", invalid="ignore"):  # such values get their own errors below
        columns, frame, as_given = shaped(table, options)
    exog_columns = named_columns(columns, table, options)
    exog_names = names_of(exog_columns)
    transformations = transformations_for(columns, options.transform, table, exog_columns)
    calendar = _window(frame, table, options)  # with its holidays, which are no uneven steps
    if options.missing != "interpolate":
        frame = frame.loc[without_holidays(frame.drop(columns=exog_names), table).index]

    # Differencing uses up rows, which are taken from before --start if there are any.
    window = _window(frame, table, options)
    start = max(frame.index.get_loc(window[0]) - rows_lost(transformations), 0)
    stop = frame.index.get_loc(window[-1]) + 1
    raw = frame.iloc[start:stop]
    frame = transformed(raw, transformations, table, options.transform)
    frame = without_gaps(frame, table, options)

    is_kept = (calendar >= frame.index[0]) & (calendar <= frame.index[-1])
    _check_frequency(calendar, table, options)
    _check_spacing(calendar[is_kept], table, options)
    times = pd.Index(as_given[frame.index])
    exog = values_beside(frame, exog_names, as_given, table, options)
    frame = frame.drop(columns=exog_names)
    _check_values(frame, table)
    note_outliers(frame, options.outliers == "clip", table.notes)
    notes = list(map(Note, table.notes))

    levels = _levels(frame, raw, transformations)
    if exog.columns.empty:
        return Series(frame, times, notes, levels, None)
    notation = ReadOptions(date_format=options.date_format, decimal=options.decimal)
    exogenous = Exogenous(exog, _levels(exog, raw, transformations), notation, clock_of(table))
    return Series(frame, times, notes, levels, exogenous)


def _levels(
    frame: pd.DataFrame, raw: pd.DataFrame, transformations: dict[str, Transformation]
) -> Levels | None:
    """What undoes the transformations of the frame's series, if any has one."""
    own = [transformations.get(name, UNCHANGED) for name in frame.columns]
    if set(own) == {UNCHANGED}:
        return None
    raw = raw[frame.columns].interpolate(limit_area="inside").loc[: frame.index[-1]]
    return Levels(raw, own)


def _window(frame: pd.DataFrame, table: Table, options: ReadOptions) -> pd.Index:
    """The dates or row numbers from --start to --end, both included."""
    dated = isinstance(frame.index, pd.DatetimeIndex)
    first = _limit("start", options.start, dated, table)
    last = _limit("end", options.end, dated, table)
    rows = frame.loc[first:last]
    if rows.empty:
        raise table.error(f"no rows are left. Check {flag('start')} and {flag('end')}.")
    return rows.index


def _limit(side: str, text: str | None, dated: bool, table: Table) -> pd.Timestamp | int | None:
    """The value of --start or --end. A period such as 1990 or 1990Q2 is included as a whole."""
    if text is None:
        return None
    with suppress(ValueError):
        if not dated:
            return int(text)
        if re.match(r"\d{4}", str(text)):
            period = pd.Period(str(text))
            return period.start_time if side == "start" else period.end_time
    wanted = "a date such as 1990, 1990-03 or 1990-03-31" if dated else "a row number"
    raise table.error(f"{flag(side)} must be {wanted}, not '{text}'.")


def _check_frequency(index: pd.Index, table: Table, options: ReadOptions) -> None:
    """--frequency picks rows. It does not convert them."""
    if options.frequency is None:
        return
    days = index.to_series().diff().dt.days.median() if isinstance(index, pd.DatetimeIndex) else 0
    if abs(days / DAYS_APART[options.frequency] - 1) > spacing.STEP_TOLERANCE:
        raise table.error(f"found no {options.frequency} rows. Leave out {flag('frequency')}.")


def _check_spacing(index: pd.Index, table: Table, options: ReadOptions) -> None:
    if not isinstance(index, pd.DatetimeIndex):
        return
    uneven = spacing.uneven_steps(index)
    if len(uneven) > 0:
        before = spacing.date_text(index[uneven[0]])
        after = spacing.date_text(index[uneven[0] + 1])
        places = counted(len(uneven), "place")
        problem = f"dates are unevenly spaced in {places}, first from {before} to {after}"
        if not options.allow_irregular:
            remedy = f"take rows as consecutive with {flag('allow_irregular', True)}"
            raise table.error(
                f"{problem}. Cut that off with {flag('start')} or {flag('end')}, or {remedy}."
            )
        table.notes.append(f"The {problem}; rows are taken as consecutive.")
    elif spacing.is_daily(index) and spacing.skips_weekdays(index):
        table.notes.append("Dates skip weekends or holidays; rows are taken as consecutive.")


def _check_values(frame: pd.DataFrame, table: Table) -> None:
    """Refuse series of extreme size, and note those that are constant or copies of others."""
    values = frame.to_numpy()
    spread = np.ptp(values / 2, axis=0)  # halved, so that the difference cannot overflow
    varies = spread > 0
    too_large = np.abs(values).max(axis=0) > LARGEST
    too_small = varies & (spread < 1 / LARGEST)
    extreme = frame.columns[too_large | too_small]
    if len(extreme) > 0:
        raise table.error(f"{some(extreme)}: too large or too small. Change the units.")
    if not varies.any():
        raise table.error("every series is constant, so there is nothing to fit.")
    if not varies.all():
        table.notes.append(
            f"Constant, and so fitted by the intercept alone: {some(frame.columns[~varies])}."
        )
    copies = _copies(frame.columns[varies], values.T[varies])
    if copies:
        table.notes.append(
            f"The same series up to units, so their links cannot be told apart: {some(copies)}."
        )


def _copies(names: pd.Index, series: Array) -> list[str]:
    """Each group of series that differ only by a shift and a factor, as `a = b`."""
    groups: dict[bytes, list[str]] = {}
    for name, values in zip(names, series, strict=True):
        moves = values - values[0]
        largest_move = moves[np.abs(moves).argmax()]
        shape = np.round(COPY_RESOLUTION * moves / largest_move).astype(int)
        groups.setdefault(shape.tobytes(), []).append(name)
    return [" = ".join(group) for group in groups.values() if len(group) > 1]
