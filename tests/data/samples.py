"""Two clean panels, which the reader's tests write in many ways."""

import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import pandas as pd

from varsim.data.options import ReadOptions
from varsim.data.series.read import read_series

MONTHS = pd.date_range("1967-01-01", periods=40, freq="MS", name="date")
MONTHLY = pd.DataFrame(
    np.random.default_rng(0).normal(0, [1, 900, 5], (40, 3)).round(4),
    MONTHS,
    ["gdp", "Größe", "c d"],
)
TEXT = MONTHLY.to_csv()
QUARTERS = pd.date_range("2001-01-01", periods=36, freq="QS", name="date")
VALUES = np.random.default_rng(0).normal(size=(36, 3)).round(2)
QUARTERLY = pd.DataFrame(VALUES, QUARTERS, ["gdp", "cpi", "rate"])


def read(data, **options):
    return read_series(data, ReadOptions(**options))


def with_gap(rows, column=0, value=np.nan):
    frame = MONTHLY.copy()
    frame.iloc[rows, column] = value
    return frame


def timed(**columns):
    return pd.concat([pd.DataFrame(columns), QUARTERLY.reset_index(drop=True)], axis=1)


def zipped(content, others=()):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in {"data.csv": content, **dict(others)}.items():
            archive.writestr(name, data)
    return buffer.getvalue()


PACKERS = [bytes, gzip.compress, bz2.compress, lzma.compress, zipped]
