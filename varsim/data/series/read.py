"""From a file, a DataFrame or an array to a clean frame of series, with notes on what was done."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from varsim.data.cells.grid import grid_of
from varsim.data.dates import spacing
from varsim.data.files.containers import unpacked
from varsim.data.notes import Note
from varsim.data.options import ReadOptions, is_none
from varsim.data.series.gaps import without_gaps, without_holidays
from varsim.data.series.outliers import outlier_note
from varsim.data.series.shape import shaped
from varsim.data.series.transforms import KINDS, Levels, rows_lost, steps_for, transformed
from varsim.data.tables.extent import table_from_grid
from varsim.data.tables.frames import table_from_binary, table_from_object
from varsim.data.tables.missing_codes import mask_codes
from varsim.data.tables.table import Table
from varsim.wording import counted, some

LARGEST = 1e100  # beyond this, or within its inverse, second moments leave floating point's range


@dataclass(frozen=True)
class Series:
    frame: pd.DataFrame  # finite floats, oldest row first, indexed by date or by row number
    notes: list[Note]
    levels: Levels | None = None  # if any series was transformed


def read_series(data: Any, options: ReadOptions) -> Series:
    """Outliers are named, but it is for the caller to clip them."""
    table = _table(data, options)
    columns, frame = shaped(table, options)
    steps = steps_for(columns, options.transform, table)
    calendar = _window(frame, table, options).index
    frame = frame if options.missing == "interpolate" else without_holidays(frame, table)
    window = _window(frame, table, options).index
    start = max(frame.index.get_loc(window[0]) - rows_lost(steps), 0)
    raw = frame.iloc[start : frame.index.get_loc(window[-1]) + 1]
    frame = without_gaps(transformed(raw, steps, table), table, options)
    _check_spacing(
        calendar[(calendar >= frame.index[0]) & (calendar <= frame.index[-1])], table, options
    )
    _check_values(frame, table)
    notes = [Note(text) for text in table.notes]
    notes += filter(None, [outlier_note(frame, options.outliers == "clip")])
    if not steps.keys() & set(frame.columns):
        return Series(frame, notes)
    raw = raw[frame.columns].interpolate(limit_area="inside").loc[: frame.index[-1]]
    return Series(frame, notes, Levels(raw, [steps.get(n, KINDS["none"]) for n in frame]))


def _table(data: Any, options: ReadOptions) -> Table:
    if isinstance(data, str | Path):
        path, notes = Path(data), list[str]()
        content, sheet = unpacked(path, options.sheet, notes)
        if table := table_from_binary(content, path, options):
            table.notes[:0] = notes
        else:
            table = table_from_grid(
                grid_of(content, path, replace(options, sheet=sheet), notes), options
            )
    else:
        table = table_from_object(data, options)
    if not table.columns or not len(table.columns[0].values):
        raise table.error("there are no data")
    if marked := [column for column in table.columns if column.marked]:
        count, names = sum(c.marked for c in marked), some(c.name for c in marked)
        table.notes.append(
            f"Took flags or footnote marks off {counted(count, 'value')} in {names}."
        )
    if options.missing_codes is not None and not is_none(options.missing_codes):
        mask_codes(table, options)
    return table


def _check_spacing(index: pd.Index, table: Table, options: ReadOptions) -> None:
    if not isinstance(index, pd.DatetimeIndex):
        return
    if len(uneven := spacing.uneven_steps(index)):
        first, second = map(spacing.date_text, index[uneven[0] : uneven[0] + 2])
        places = counted(len(uneven), "place")
        problem = f"dates are unevenly spaced in {places}, first from {first} to {second}"
        if not options.allow_irregular:
            remedy = "Cut that off with --start or --end, or take rows as consecutive with"
            raise table.error(f"{problem}. {remedy} --allow-irregular.")
        table.notes.append(f"The {problem}; rows are taken as consecutive.")
    elif spacing.is_daily(index) and len(set(index.day_of_week)) < 7:
        table.notes.append("Dates skip weekends or holidays; rows are taken as consecutive.")


def _window(frame: pd.DataFrame, table: Table, options: ReadOptions) -> pd.DataFrame:
    """--start and --end, both included: dates or periods like 1990 or 1990Q2, else row numbers."""
    dated, limits = isinstance(frame.index, pd.DatetimeIndex), []
    for flag, text in (("start", options.start), ("end", options.end)):
        try:
            if text is None or not dated:
                limits.append(None if text is None else int(text))
            elif re.match(r"\d{4}", str(text)):
                limits.append(getattr(pd.Period(str(text)), f"{flag}_time"))
            else:
                raise ValueError
        except ValueError:
            wanted = "a date such as 1990, 1990-03 or 1990-03-31" if dated else "a row number"
            raise table.error(f"--{flag} must be {wanted}, not '{text}'.") from None
    if (frame := frame.loc[limits[0] : limits[1]]).empty:
        raise table.error("no rows are left. Check --start and --end.")
    return frame


def _check_values(frame: pd.DataFrame, table: Table) -> None:
    values = frame.to_numpy()
    spread = np.ptp(values / 2, axis=0)
    extreme = (np.abs(values).max(axis=0) > LARGEST) | ((spread > 0) & (spread < 1 / LARGEST))
    if extreme.any():
        raise table.error(
            f"{some(frame.columns[extreme])}: too large or too small. Change the units."
        )
    if not spread.any():
        raise table.error("every series is constant, so there is nothing to fit.")
    if not spread.all():
        table.notes.append(
            f"Constant, and so fitted by the intercept alone: {some(frame.columns[spread == 0])}."
        )
    shapes: dict[bytes, list[str]] = {}
    for name, column in zip(frame.columns[spread > 0], values.T[spread > 0], strict=True):
        moves = column - column[0]
        shapes.setdefault(
            np.round(1e6 * moves / moves[np.abs(moves).argmax()]).astype(int).tobytes(), []
        ).append(name)
    if copies := [" = ".join(names) for names in shapes.values() if len(names) > 1]:
        table.notes.append(
            f"The same series up to units, so their links cannot be told apart: {some(copies)}."
        )
