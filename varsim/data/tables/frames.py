"""Data that already have columns or types: frames of any library, arrays, Parquet and Stata."""

import io
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from varsim.data.cells.numbers import MAX_CELLS, cell_text, too_many_cells
from varsim.data.options import ReadOptions
from varsim.data.tables.header import is_code_row
from varsim.data.tables.table import Column, Table, decimal_of
from varsim.errors import InputError

SOURCE = "the data"


def table_from_object(data: Any, options: ReadOptions) -> Table:
    try:
        frame = _as_frame(data)
        values = np.ma.array(data) if frame is None else frame.to_numpy()[:0]
        if frame is None and values.dtype.kind in "OUS" and values.ndim in (1, 2):
            frame = pd.DataFrame(np.asarray(data, object))
            frame = frame.infer_objects().set_axis([""] * frame.shape[1], axis=1)
        elif frame is None:
            values = np.ma.filled(values.astype(float, casting="same_kind"), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"the data must be a table, or an array of real numbers: {error}"
        ) from None
    if frame is not None:
        return table_from_frame(frame, SOURCE, options)
    if values.ndim not in (1, 2):
        raise InputError(f"the data must have a row for each time, not the shape {values.shape}")
    if values.size > MAX_CELLS:
        raise too_many_cells("the array")
    columns = (values[:, None] if values.ndim == 1 else values).T
    return Table(SOURCE, [Column("", column) for column in columns], bare=True)


def _as_frame(data: Any) -> pd.DataFrame | None:
    if type(data).__module__.startswith("xarray"):
        if hasattr(data, "data_vars"):
            return data.reset_coords(drop=True).to_dataframe()
        if data.ndim > 2:
            return data.reset_coords(drop=True).to_dataframe(data.name or "value")
        return pd.DataFrame(
            (data.transpose("time", ...) if "time" in data.dims else data).to_pandas()
        )
    records = isinstance(data, list) and data and isinstance(data[0], Mapping)
    if isinstance(data, np.ndarray | list | tuple) and not records:
        return pd.DataFrame(data) if getattr(getattr(data, "dtype", None), "names", None) else None
    if records or isinstance(data, pd.DataFrame | pd.Series | Mapping):
        return pd.DataFrame(dict(data) if isinstance(data, Mapping) else data)
    import narwhals as nw

    other = nw.from_native(data, pass_through=True, allow_series=True)
    other = other.collect() if isinstance(other, nw.LazyFrame) else other
    return pd.DataFrame(other.to_pandas()) if isinstance(other, nw.DataFrame | nw.Series) else None


def table_from_binary(data: bytes, path: Path, options: ReadOptions) -> Table | None:
    """None unless the bytes are Parquet or Stata."""
    old_stata = len(data) > 4 and 102 <= data[0] <= 115 and data[1:4] in (b"\1\1\0", b"\2\1\0")
    if not (old_stata or data.startswith((b"PAR1", b"<stata_dta>"))):
        return None
    kind = "Parquet" if data.startswith(b"PAR1") else "Stata"
    try:
        if kind == "Parquet":
            import pyarrow.parquet as pq

            file = pq.ParquetFile(io.BytesIO(data))
            if file.metadata.num_rows * file.metadata.num_columns > MAX_CELLS:
                raise too_many_cells(path)
            frame = file.read().to_pandas()
        else:
            with warnings.catch_warnings(action="ignore"):
                frame = pd.read_stata(io.BytesIO(data))
    except InputError:
        raise
    except Exception as error:  # the readers raise many kinds
        raise InputError(f"{path} cannot be read as {kind}: {error}") from None
    return table_from_frame(frame, str(path), options)


def table_from_frame(frame: pd.DataFrame, source: str, options: ReadOptions) -> Table:
    if frame.size > MAX_CELLS:
        raise too_many_cells(source)
    table, index = Table(source, []), frame.index
    numbered = pd.api.types.is_numeric_dtype(index) and index.name is None
    if (
        not numbered
        or (len(index) and index.min() >= 1000 and not index.is_monotonic_increasing)
        or _are_years(index)
    ):
        frame = frame.reset_index(allow_duplicates=True)
    elif not index.is_monotonic_increasing:
        table.notes.append(
            "The index is out of order, but holds no dates; rows are taken as they stand."
        )
    codes: Any = [""] * frame.shape[1]
    while frame.size and is_code_row([str(frame.iloc[0, 0])]):
        codes = ["", *frame.iloc[0, 1:]] if str(frame.iloc[0, 0]).lower()[0] == "t" else codes
        frame = frame.iloc[1:]
    if any(codes):
        frame = frame.dropna(how="all")
    for (name, values), code in zip(frame.items(), codes, strict=True):
        parts = name if isinstance(name, tuple) else (name,)
        name = " ".join(
            filter(None, (cell_text(p) if hasattr(p, "year") else str(p) for p in parts))
        )
        table.columns.append(_column(name, values, table, options))
        table.columns[-1].code = str(code)
    return table


def _are_years(index: pd.Index) -> bool:
    """Or other dates in digits. A run of row numbers could be either, so is left as it is."""
    return len(index) > 0 and (index.min() > 1e5 or 1800 <= index.min() <= index.max() <= 2100)


def _column(name: str, values: pd.Series, table: Table, options: ReadOptions) -> Column:
    if isinstance(values.dtype, pd.PeriodDtype):
        values = values.dt.to_timestamp()
    if values.dtype.kind in "biuf":
        return Column(name, values.to_numpy(float, na_value=np.nan))
    texts = ["" if v is pd.NaT else cell_text(v).strip() for v in values]
    return Column.from_texts(name, texts, decimal_of(texts, None, options, table.source))
