"""Exogenous series: their values beside the series that are fitted, and over a forecast's horizon.

They come as columns of the data, which are transformed like any other, or as a table of their own,
which is taken as it stands.
"""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from varsim.data import headings
from varsim.data.dates.parsing import has_offset, lacks_zone
from varsim.data.dates.seasons import usual_among
from varsim.data.dates.spacing import date_text, following, is_daily
from varsim.data.notes import Note, NoteKind
from varsim.data.options import ReadOptions, listed
from varsim.data.series.transforms import Levels, transformed
from varsim.data.tables.picking import headed, names_of, of_text, without
from varsim.data.tables.sources import table_from
from varsim.data.tables.table import Column, Table
from varsim.data.timeline.find import find_time
from varsim.data.timeline.stamps import Time
from varsim.errors import InputError, suggest
from varsim.wording import counted, flag, some

# Of a table's times. The last is for days.
Clock = Literal["a zone", "no zone", "its own calendar", ""]
FURTHER_HOLIDAYS = pd.Timedelta(days=2)  # by which the next closure may outlast all before it
_UTC_TIME = re.compile(r"(\d\d?:\d\d)(:[\d.]+)? ?(Z|UTC|GMT|[-+]00(:?00)?)$")


@dataclass(frozen=True)
class Exogenous:
    frame: pd.DataFrame  # as they are fitted, in the same rows as the series
    levels: Levels | None  # if any was transformed
    options: ReadOptions  # a file of future values is written as the data's file is
    clock: Clock  # the data's

    def ahead(self, future: Any, steps: int) -> pd.DataFrame:
        """Their next values, as they are fitted. `future` has them before any transformation."""
        names = list(self.frame.columns)
        if future is None:
            raise InputError(
                f"a forecast needs the future values of {some(names)}. Give "
                f"{counted(steps, 'row')} of them with {flag('exog_future')}."
            )
        future = _as_table(future, names)
        options = self.options if isinstance(future, str | Path) else ReadOptions()
        table = _own_table(future, "exog_future", options)
        if self.clock == "a zone" and _is_one_time_with_offset(table):
            # On its own it would pass for a day, and stay local. With a format it goes to UTC.
            options = replace(options, date_format=options.date_format or "mixed")
        given, _ = _with_dates(table, _columns_for(names, table), options)
        rows = self._rows_ahead(given.set_axis(names, axis=1), steps, table)
        _require_values(rows, table)
        if self.levels is None:
            return rows
        kinds = dict(zip(names, self.levels.transformations, strict=True))
        raw = pd.concat([self.levels.raw, rows])
        return transformed(raw, kinds, table, asked=None).tail(steps)

    def _rows_ahead(self, given: pd.DataFrame, steps: int, table: Table) -> pd.DataFrame:
        """Those with the forecasts' dates, or else the first."""
        past = self.frame.index
        are_dated = _is_dated(given.index) and _is_dated(past)
        if are_dated and _are_comparable(table, self.clock):
            dates = following(past, steps)
            if dates is None:
                dates = _next_dates(given.index, past, table)
            given = _at_times(given, dates, table)
        elif len(given) > (steps if are_dated else max(steps, len(past))):
            raise table.error(f"it has {len(given):,} rows. Give the {steps} future ones alone.")
        if len(given) < steps:
            raise table.error(
                f"it has {counted(len(given), 'future row')}, but the forecast needs {steps}."
            )
        return given.sort_index().head(steps)


def _is_one_time_with_offset(table: Table) -> bool:
    return any(len(column.texts) == 1 and has_offset(column.texts[0]) for column in table.columns)


def _next_dates(offered: pd.DatetimeIndex, past: pd.DatetimeIndex, table: Table) -> pd.Index:
    """Where the past has holidays or uneven steps, the future values' own dates are taken."""
    later = offered[offered > past[-1]].sort_values()
    if is_daily(past):
        later = later[later.day_of_week.isin(usual_among(past.day_of_week))]
    longest_step = (past[1:] - past[:-1]).max() + FURTHER_HOLIDAYS
    if (later[:1] - past[-1] > longest_step).any():
        raise table.error(
            f"it goes on at {date_text(later[0])}, but the data end at {date_text(past[-1])}. "
            "Give the rows in between. If there are none, give the values without their dates."
        )
    return later


def _as_table(future: Any, names: list[str]) -> Any:
    """A flat list holds one series at each step, or else all the series at one step."""
    if isinstance(future, pd.Series) and set(names) <= set(future.index):  # a frame's row
        return future.to_frame().T.infer_objects()
    if not isinstance(future, np.ndarray | list | tuple | float | int):
        return future
    values = np.asarray(future)
    if values.ndim > 1 or values.dtype.kind == "O":  # rows, or records
        return future
    return values.reshape(-1, 1) if len(names) == 1 else values.reshape(1, -1)


def named_columns(columns: list[Column], table: Table, options: ReadOptions) -> list[Column]:
    """The data's columns that --exog names. In a long table a name may stand for several."""
    found = []
    for name in listed(options.exog_names, names_of(columns)):
        matches = [column for column in columns if name in (column.name, column.family)]
        if not matches:
            hint = suggest(name, names_of(columns))
            raise table.error(f"{flag('exog')}: there is no series '{name}'. {hint}")
        found += matches
    if not without(columns, found):
        raise table.error(f"{flag('exog')} names every series, so none is left to fit.")
    return list(dict.fromkeys(found))


def values_beside(
    frame: pd.DataFrame, names: list[str], as_given: pd.Series, table: Table, options: ReadOptions
) -> pd.DataFrame:
    """The exogenous series in the frame's rows. It has no columns if there are none."""
    if options.exog is not None and options.exog_names is None:
        return _from_own_table(options.exog, frame, as_given, table)
    dropped = [name for name in names if name not in frame]
    if dropped:
        raise table.error(
            f"{some(dropped)} lacks values, so it cannot be exogenous. Leave it out of "
            f"{flag('exog')}, or fill them in."
        )
    if len(names) == frame.shape[1]:
        raise table.error("only exogenous series are left, so there is nothing to fit.")
    return frame[names]


def clock_of(table: Table) -> Clock:
    kinds = {Note(note).kind for note in table.notes}
    if NoteKind.OWN_CALENDAR in kinds:
        return "its own calendar"
    if NoteKind.IN_UTC in kinds:
        return "a zone"
    if any(_is_in_utc(column.texts) for column in table.columns):
        return "a zone"
    # Two rows, since midnight may be written as a bare date.
    first_cells = [text for column in table.columns for text in column.texts[:2]]
    return "no zone" if any(map(lacks_zone, first_cells)) else ""


def _is_in_utc(texts: list[str]) -> bool:
    """Whether the texts are times in UTC. Several at one time of day only stand for their days."""
    if not texts or not _UTC_TIME.search(texts[0]):
        return False
    times_of_day = {match[1] for match in map(_UTC_TIME.search, texts) if match}
    return len(times_of_day) > 1 or len(texts) == 1


def _are_comparable(own: Table, data: Clock) -> bool:
    """Whether rows can be matched by date. Fiscal years and counted weeks have only guessed dates.

    Times without a zone could be local or in UTC, and the wrong guess would shift the rows.
    """
    clock = clock_of(own)
    if "its own calendar" in (clock, data):
        return False
    if clock and data and clock != data:
        raise own.error(
            f"the data's times have {data}, but these have {clock}. Give both or neither."
        )
    return True


def _from_own_table(
    exog: Any, series: pd.DataFrame, as_given: pd.Series, data: Table
) -> pd.DataFrame:
    """Its values in the rows of the `series`: by date if both have dates, and else row by row.

    `as_given` has the written time of each row of the data, in the order in which they came.
    """
    table = _own_table(exog, "exog", ReadOptions())
    labels = [column for column in table.columns if column.index or column.is_text]
    columns = without(table.columns, labels + headed(table.columns, headings.ONLY_DATE))
    for number, column in enumerate(columns, 1):
        column.name = column.name or f"x{number}"
    given, date_columns = _with_dates(table, columns, ReadOptions())
    words = [column for column in of_text(without(labels, date_columns)) if not column.index]
    if words:
        raise table.error(f"{words[0].called} holds text. Give a dummy of 0 and 1 for each value.")
    all_names = series.columns.append(given.columns)
    if all_names.has_duplicates:
        raise table.error(f"the name '{all_names[all_names.duplicated()][0]}' is taken. Change it.")
    are_dated = _is_dated(given.index) and _is_dated(series.index)
    by_date = are_dated and _are_comparable(table, clock_of(data))
    if by_date and not given.index.equals(pd.Index(as_given)):
        rows = _at_times(given, pd.Index(as_given[series.index]), table)
        rows = rows.set_axis(series.index)
    elif are_dated and not by_date and len(given) == len(as_given):  # each in its order of time
        rows = given.sort_index().set_axis(as_given.index.sort_values()).loc[series.index]
    elif len(given) == len(as_given):
        rows = given.set_axis(as_given.index).loc[series.index]
    elif len(given) == len(series):
        rows = given.set_axis(series.index)
    else:
        raise table.error(f"it has {len(given):,} rows, but the data have {len(as_given):,}.")
    _require_values(rows, table)
    return rows


def _own_table(source: Any, keyword: str, options: ReadOptions) -> Table:
    try:
        table = table_from(source, options, [])
    except InputError as error:
        raise InputError(f"{flag(keyword)}: {error}") from None
    return table if isinstance(source, str | Path) else replace(table, source=flag(keyword))


def _columns_for(names: list[str], table: Table) -> list[Column]:
    """By their names; or by their places, if the columns have only numbers for names."""
    by_name = {column.name: column for column in table.columns}
    lacking = [name for name in names if name not in by_name]
    if not lacking:
        return [by_name[name] for name in names]
    columns = [column for column in table.columns if not (column.index or column.is_text)]
    if len(columns) == len(names) and headed(columns, r"\d*") == columns:
        return columns
    raise table.error(f"it lacks {some(lacking)}. Give a column for each of {some(names)}.")


def _with_dates(
    table: Table, columns: list[Column], options: ReadOptions
) -> tuple[pd.DataFrame, list[Column]]:
    """The `columns` under any dates that the table's other columns give, and those others."""
    for column in columns:
        if column.not_numbers:
            row = column.not_numbers[0]
            raise table.error(f"'{column.texts[row]}' in {column.called} is not a number.", row)
    others = without(table.columns, columns)
    time = find_time(replace(table, columns=others), options) if others else Time.of_rows(table)
    index = time.stamps if time.is_dated else pd.RangeIndex(1, len(time.stamps) + 1)
    values = np.reshape([column.values for column in columns], (len(columns), len(index)))
    return pd.DataFrame(values.T, index, names_of(columns)), time.columns


def _at_times(given: pd.DataFrame, times: pd.Index, table: Table) -> pd.DataFrame:
    if given.index.has_duplicates:
        row = int(given.index.duplicated().argmax())
        raise table.error(f"{date_text(given.index[row])} comes twice. Keep one row for each.", row)
    return given.reindex(times)


def _is_dated(index: pd.Index) -> bool:
    return isinstance(index, pd.DatetimeIndex)


def _require_values(rows: pd.DataFrame, table: Table) -> None:
    lacks = ~np.isfinite(rows)
    if lacks.any(axis=None):
        name = lacks.any().idxmax()
        dates = some(map(date_text, rows.index[lacks[name]]), 3)
        raise table.error(f"'{name}' has no value for {dates}. Every row needs one.")
