"""Data that already have columns or types."""

import numpy as np
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
import xlwt

from tests.data.samples import (
    MONTHLY,
    MONTHS,
    QUARTERLY,
    QUARTERS,
    VALUES,
    read,
)
from varsim.data.options import ReadOptions
from varsim.data.series.read import read_series

OBJECTS = {
    "polars": lambda: pl.from_pandas(QUARTERLY.reset_index()),
    "lazy": lambda: pl.from_pandas(QUARTERLY[::-1].reset_index()).lazy(),
    "arrow": lambda: pa.Table.from_pandas(QUARTERLY.reset_index()),
    "xarray": lambda: xr.DataArray(QUARTERLY),
    "xarray across": lambda: xr.DataArray(QUARTERLY).T,
    "dataset": lambda: xr.Dataset.from_dataframe(QUARTERLY),
    "dict": lambda: {name: column.to_numpy() for name, column in QUARTERLY.reset_index().items()},
    "objects": lambda: QUARTERLY.reset_index().to_numpy(),
    "across": lambda: QUARTERLY.T,
    "long": lambda: QUARTERLY.stack(),
    "zoned": lambda: QUARTERLY.tz_localize("Asia/Tokyo"),
}


@pytest.mark.parametrize("name", OBJECTS)
def test_objects_read_as_the_file_does(name):
    found = read(OBJECTS[name]()).frame
    assert np.array_equal(found, QUARTERLY) and list(found.index) == list(QUARTERS)


@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
def test_workbooks_and_parquet(tmp_path, suffix):
    path = tmp_path / f"data.{suffix}"
    MONTHLY.to_excel(path, startrow=2, startcol=1) if suffix == "xlsx" else MONTHLY.to_parquet(path)
    frame = read_series(path, ReadOptions()).frame
    assert np.array_equal(frame, MONTHLY) and list(frame.index) == list(MONTHS)


def test_stata_and_old_excel(tmp_path):
    QUARTERLY.to_stata(tmp_path / "a.dta")
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for i, row in enumerate(
        [
            ["date", *QUARTERLY],
            *([str(d.date()), *v] for d, v in zip(QUARTERS, VALUES, strict=True)),
        ]
    ):
        for j, value in enumerate(row):
            sheet.write(i, j, value)
    book.save(tmp_path / "a.xls")
    assert all(
        np.array_equal(read(tmp_path / name).frame, QUARTERLY) for name in ("a.dta", "a.xls")
    )
