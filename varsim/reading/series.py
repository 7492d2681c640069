"""From a file, a DataFrame or an array to a clean frame of series, with notes on what was done."""

import io
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from varsim.errors import InputError, suggest
from varsim.reading import fred, timeline
from varsim.reading.gaps import without_gaps
from varsim.reading.grid import MAX_CELLS
from varsim.reading.options import ReadOptions
from varsim.reading.table import Column, Table, table_from_file, table_from_frame
from varsim.reading.text import read_bytes
from varsim.wording import some

LARGEST = 1e100  # beyond this, or within its inverse, second moments leave floating point's range


@dataclass(frozen=True)
class Series:
    frame: pd.DataFrame  # finite floats, oldest row first, indexed by date or by row number
    notes: list[str]


def read_series(data: Any, options: ReadOptions) -> Series:
    if isinstance(data, str | Path):
        table = _read_file(Path(data), options)
    elif isinstance(data, pd.DataFrame | pd.Series):
        table = table_from_frame(_within_limit(pd.DataFrame(data)), "the data", options)
    else:
        table = _from_array(data)
    if not table.columns or not len(table.columns[0].values):
        raise table.error("there are no data")
    if isinstance(data, str | Path | pd.DataFrame | pd.Series):
        index, columns = timeline.split_off_time(table, options)
    else:
        index, columns = pd.RangeIndex(1, len(data) + 1, name="row"), table.columns
    columns = _numeric(_chosen(_named_apart(columns, table), table, options), table)
    frame = pd.DataFrame({column.name: column.values for column in columns}, index)
    frame = timeline.in_time_order(frame, table)
    if any(column.code for column in columns):
        frame = fred.transformed(frame, {column.name: column.code for column in columns}, table)
    frame = without_gaps(_window(frame, table, options), table, options)
    timeline.check_spacing(frame.index, table, options)
    _check_values(frame, table)
    return Series(frame, table.notes)


def _within_limit(data: Any) -> Any:
    if data.size > MAX_CELLS:
        raise InputError(f"the data have {data.size:,} values; the limit is {MAX_CELLS:,}")
    return data


def _read_file(path: Path, options: ReadOptions) -> Table:
    if not path.is_file() or (content := read_bytes(path))[:4] != b"PAR1":
        return table_from_file(path, options)
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(content))
        if file.metadata.num_rows * file.metadata.num_columns > MAX_CELLS:
            raise InputError(f"{path} has more than {MAX_CELLS:,} cells, the limit")
        return table_from_frame(file.read().to_pandas(), str(path), options)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path} cannot be read as Parquet: {error}") from None


def _from_array(data: Any) -> Table:
    try:
        values = np.ma.filled(np.ma.array(data).astype(float, casting="same_kind"), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"the data must be an array of real numbers: {error}") from None
    if values.ndim not in (1, 2):
        raise InputError(f"the data must have a row for each time, not the shape {values.shape}")
    columns = _within_limit(values[:, None] if values.ndim == 1 else values).T
    return Table("the data", [Column("", column, []) for column in columns])


def _named_apart(columns: list[Column], table: Table) -> list[Column]:
    names = [column.name or f"y{number}" for number, column in enumerate(columns, 1)]
    taken, seen, renamed = set(names), Counter[str](), []
    for column, name in zip(columns, names, strict=True):
        seen[name] += 1
        column.name = name
        while seen[name] > 1 and column.name in taken:
            column.name = f"{name}.{seen[name]}" if column.name == name else f"{column.name}_"
        renamed += [column.name] * (column.name != name)
        taken.add(column.name)
    if renamed:
        table.notes.append(f"Names were repeated; the later columns are now {some(renamed)}.")
    return columns


def _chosen(columns: list[Column], table: Table, options: ReadOptions) -> list[Column]:
    if options.columns is None:
        return columns
    by_name = {column.name: column for column in columns}
    asked = [options.columns] if isinstance(options.columns, str) else map(str, options.columns)
    names = [n.strip() for item in asked for n in ([item] if item in by_name else item.split(","))]
    for name in names:
        if name not in by_name:
            raise table.error(f"there is no series '{name}'. {suggest(name, by_name)}")
    return [by_name[name] for name in dict.fromkeys(names)]


def _numeric(columns: list[Column], table: Table) -> list[Column]:
    """Columns of text are left out; text among numbers is an error."""
    text = [c.name for c in columns if c.not_numbers and np.isnan(c.values).all()]
    for column in columns:
        if column.not_numbers and column.name not in text:
            row = column.not_numbers[0]
            problem = f"'{column.texts[row]}' in {column.name} is not a number."
            remedy = "Mend it, write NA if it is missing, or pick other series with --columns."
            raise table.error(f"{problem} {remedy}", row)
    if len(text) == len(columns):
        raise table.error("no column holds a series of numbers. Check --delimiter and --decimal.")
    if text:
        table.notes.append(f"Left out {some(text)}: text, not numbers.")
    return [column for column in columns if column.name not in text]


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
