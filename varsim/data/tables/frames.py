"""Data that already have columns or types: frames of any library, arrays, Parquet and Stata."""

import io
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from varsim.data.cells.numbers import MAX_CELLS, cell_text, too_many_cells
from varsim.data.dates.numeric import MODERN_YEARS
from varsim.data.notes import failing_as
from varsim.data.options import ReadOptions
from varsim.data.tables import fred
from varsim.data.tables.table import Column, Table, decimal_of
from varsim.errors import InputError
from varsim.numerics import Array

SOURCE = "the data"  # what messages call data that came from no file
LARGEST_ROW_NUMBER = 1e5  # an index of dates in digits, such as 199001, has larger numbers
# Before it became XML, a Stata file began with a version from 102 to 115 and its byte order.
_STATA = rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00"


def table_from_object(data: Any, options: ReadOptions, notes: list[str]) -> Table:
    """A table from a frame of any library, a mapping, a list or an array."""
    with failing_as("the data must be a table, or an array of real numbers", TypeError, ValueError):
        converted = _converted(data)
    if isinstance(converted, pd.DataFrame):
        return table_from_frame(converted, SOURCE, options, notes)
    return _bare_table(converted, notes)


def _converted(data: Any) -> pd.DataFrame | Array:
    """The data as a pandas frame, or as an array of floats if they have no named columns."""
    if type(data).__module__.startswith("xarray"):
        return _from_xarray(data)
    if isinstance(data, np.ndarray):
        return pd.DataFrame(data) if data.dtype.names else _from_array(data)
    if isinstance(data, list | tuple):
        are_records = any(isinstance(row, Mapping) for row in data[:1])
        return pd.DataFrame(list(data)) if are_records else _from_array(data)
    if isinstance(data, Mapping):
        return pd.DataFrame(dict(data))
    if isinstance(data, pd.DataFrame | pd.Series):
        return pd.DataFrame(data)
    return _from_other_library(data)


def _from_xarray(data: Any) -> pd.DataFrame:
    if hasattr(data, "data_vars"):  # a Dataset
        return data.reset_coords(drop=True).to_dataframe()
    if data.ndim > 2:
        return data.reset_coords(drop=True).to_dataframe(data.name or "value")
    if "time" in data.dims:
        data = data.transpose("time", ...)
    return pd.DataFrame(data.to_pandas())


def _from_other_library(data: Any) -> pd.DataFrame | Array:
    """Convert a frame of polars, Arrow, DuckDB or another library that narwhals knows."""
    import narwhals as nw

    wrapped = nw.from_native(data, pass_through=True, allow_series=True)
    if isinstance(wrapped, nw.LazyFrame):
        wrapped = wrapped.collect()
    if isinstance(wrapped, nw.DataFrame | nw.Series):
        return pd.DataFrame(wrapped.to_pandas())
    return _from_array(data)


def _from_array(data: Any) -> pd.DataFrame | Array:
    """An array of floats, or a frame of unnamed columns if the array holds text or objects."""
    values = np.ma.array(data)
    if values.dtype.kind in "OUS" and values.ndim in (1, 2):
        frame = pd.DataFrame(np.asarray(data, object)).infer_objects()
        return frame.set_axis([""] * frame.shape[1], axis=1)
    return np.ma.filled(values.astype(float, casting="same_kind"), np.nan)


def _bare_table(values: Array, notes: list[str]) -> Table:
    if values.ndim not in (1, 2):
        raise InputError(f"the data must have a row for each time, not the shape {values.shape}")
    if values.size > MAX_CELLS:
        raise too_many_cells("the array")
    return Table(
        SOURCE, [Column("", column) for column in np.atleast_2d(values.T)], notes=notes, bare=True
    )


def table_from_binary(
    data: bytes, path: Path, options: ReadOptions, notes: list[str]
) -> Table | None:
    """The table in a Parquet or Stata file, or None if the bytes are neither."""
    for start, kind, read in [(b"PAR1", "Parquet", _read_parquet), (_STATA, "Stata", _read_stata)]:
        if re.match(start, data):
            with failing_as(f"{path} cannot be read as {kind}", Exception):  # of many kinds
                frame = read(data, path)
            return table_from_frame(frame, str(path), options, notes)
    return None


def _read_stata(data: bytes, path: Path) -> pd.DataFrame:
    with warnings.catch_warnings(action="ignore"):
        return pd.read_stata(io.BytesIO(data))


def _read_parquet(data: bytes, path: Path) -> pd.DataFrame:
    import pyarrow.parquet as pq

    file = pq.ParquetFile(io.BytesIO(data))
    if file.metadata.num_rows * file.metadata.num_columns > MAX_CELLS:
        raise too_many_cells(path)
    return file.read().to_pandas()


def table_from_frame(
    frame: pd.DataFrame, source: str, options: ReadOptions, notes: list[str]
) -> Table:
    """A table from a pandas frame. An index that is more than row numbers becomes a column."""
    if frame.size > MAX_CELLS:
        raise too_many_cells(source)
    index = frame.index
    levels = []
    if not _is_row_numbers(index):
        levels = index.names
        frame = frame.reset_index(allow_duplicates=True)
    elif not index.is_monotonic_increasing:
        notes.append("The index is out of order, but holds no dates, so it is ignored.")
    if frame.empty:
        return Table(source, [], notes=notes)
    names = ["", *map(_name, frame.columns[1:])]
    top = [list(map(str, row)) for row in frame.head(fred.MOST_ROWS).to_numpy(object)]
    code_rows, codes = fred.code_rows([names, *top])
    if code_rows:  # they count the header as row 0
        frame = frame.iloc[code_rows[-1] :].dropna(how="all")  # FRED's files end in empty rows
    columns = [_column(_name(label), values, source, options) for label, values in frame.items()]
    for column, name in zip(columns, levels, strict=False):
        column.index = "unnamed" if name is None else "named"
    for column, code in zip(columns, codes, strict=False):
        column.code = code
    return Table(source, columns, notes=notes)


def _is_row_numbers(index: pd.Index) -> bool:
    """An unnamed index of numbers may hold dates only if it can hardly be row numbers."""
    if not pd.api.types.is_numeric_dtype(index) or index.name is not None:
        return False
    numbers = pd.Series(index.to_numpy(float, na_value=np.nan))
    return not (numbers.between(*MODERN_YEARS) | (numbers > LARGEST_ROW_NUMBER)).all()


def _name(label: Any) -> str:
    """A column's label as text. The levels of a MultiIndex are joined."""
    levels = label if isinstance(label, tuple) else (label,)
    texts = [cell_text(level) if hasattr(level, "year") else str(level) for level in levels]
    return " ".join(filter(None, texts))


def _column(name: str, values: pd.Series, source: str, options: ReadOptions) -> Column:
    if isinstance(values.dtype, pd.PeriodDtype):
        values = values.dt.to_timestamp()
    if values.dtype.kind in "biuf":  # truth values, integers and floats
        return Column(name, values.to_numpy(float, na_value=np.nan))
    texts = ["" if value is pd.NaT else cell_text(value).strip() for value in values]
    return Column.from_texts(name, texts, decimal_of(texts, None, options, source))
