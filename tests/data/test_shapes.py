"""One panel in the shapes that people download it in."""

import bz2
import gzip
import io
import lzma
import re
import shlex
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from varsim.data.dates.spacing import following
from varsim.data.files import containers
from varsim.data.options import ReadOptions
from varsim.data.series.read import read_series
from varsim.errors import InputError

DATES = pd.date_range("2001-01-01", periods=36, freq="QS", name="date")
VALUES = np.random.default_rng(0).normal(size=(36, 3)).round(2)
CLEAN = pd.DataFrame(VALUES, DATES, ["gdp", "cpi", "rate"])


def read(data, **options):
    return read_series(data, ReadOptions(**options))


@pytest.fixture
def saved(tmp_path):
    def saved(content, name="data.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return saved


def zipped(content, others=()):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in {"data.csv": content, **dict(others)}.items():
            archive.writestr(name, data)
    return buffer.getvalue()


FRENCH = ["janvier", "avril", "juillet", "octobre"]
TIMES = {
    "iso": {"date": DATES.strftime("%Y-%m-%d")},
    "offset": {"Date": DATES.strftime("%Y-%m-%d 00:00:00+09:00")},
    "period": {"TIME_PERIOD": [f"{d.year}-Q{d.quarter}" for d in DATES]},
    "french": {"mois": [f"{FRENCH[d.quarter - 1]} {d.year}" for d in DATES]},
    "yyyyq": {"yyyyq": DATES.year * 10 + DATES.quarter},
    "dotted": {"obs": [f"{d.year}.{d.quarter}" for d in DATES]},
    "yyyymm": {"date": DATES.year * 100 + DATES.month},
    "parts": {"year": DATES.year, "quarter": [f"Q{q}" for q in DATES.quarter]},
    "named": {"Year": DATES.year, "Month": DATES.month_name()},
}
PACKERS = [bytes, gzip.compress, bz2.compress, lzma.compress, zipped]


@settings(max_examples=200)
@given(
    st.sampled_from(list(TIMES)),
    st.sampled_from(["wide", "long", "across", "stacked", "units"]),
    st.sampled_from(["oldest", "newest", "shuffled"]),
    st.sampled_from([(",", "."), (";", ","), ("\t", ".")]),
    st.sampled_from(PACKERS),
    st.sets(st.sampled_from(["title", "footnote", "flags", "code"])),
)
def test_every_combination_of_forms_reads_as_the_clean_panel(
    tmp_path_factory, time, shape, order, marks, pack, extras
):
    keys, (delimiter, decimal) = list(TIMES[time]), marks
    cells = CLEAN.map(lambda x: f"{x:.2f}".replace(".", decimal))
    cells.iloc[7, 1] += " p" * ("flags" in extras)
    cells.iloc[0, 2] = f"-999{decimal}00" if "code" in extras else cells.iloc[0, 2]
    frame = pd.concat([pd.DataFrame(TIMES[time]), cells.reset_index(drop=True)], axis=1)
    frame = frame.melt(keys, var_name="id") if shape == "long" else frame
    frame = {
        "oldest": frame,
        "newest": frame[::-1],
        "shuffled": frame.sample(frac=1, random_state=1),
    }[order]
    if shape == "across" and len(keys) == 1 and order != "shuffled":
        frame = frame.set_index(keys).T.reset_index(names="series")
    header, *lines = frame.to_csv(sep=delimiter, index=False).splitlines()
    blanks = delimiter * (frame.shape[1] - 1)
    lines = [delimiter.join(["Multiplier:"] + ["1"] * (frame.shape[1] - 1))] * (
        shape == "units"
    ) + lines
    lines += ["", "Averages", header, *lines[:5]] * (shape == "stacked")
    lines = [f"Made-up figures{blanks}", ""] * ("title" in extras) + [header, *lines]
    lines += [f"{delimiter}provisional"] * ("footnote" in extras)
    path = tmp_path_factory.getbasetemp() / "panel"
    path.write_bytes(pack("\n".join(lines).encode()))
    found, expected = read(path).frame, CLEAN[int("code" in extras) :]
    assert list(found.index) == list(expected.index) and sorted(found) == sorted(expected)
    assert np.array_equal(found[list(expected)], expected)


OBJECTS = {
    "polars": lambda: pl.from_pandas(CLEAN.reset_index()),
    "lazy": lambda: pl.from_pandas(CLEAN[::-1].reset_index()).lazy(),
    "arrow": lambda: pa.Table.from_pandas(CLEAN.reset_index()),
    "xarray": lambda: xr.DataArray(CLEAN),
    "xarray across": lambda: xr.DataArray(CLEAN).T,
    "dataset": lambda: xr.Dataset.from_dataframe(CLEAN),
    "dict": lambda: {name: column.to_numpy() for name, column in CLEAN.reset_index().items()},
    "objects": lambda: CLEAN.reset_index().to_numpy(),
    "across": lambda: CLEAN.T,
    "long": lambda: CLEAN.stack(),
    "zoned": lambda: CLEAN.tz_localize("Asia/Tokyo"),
}


@pytest.mark.parametrize("name", OBJECTS)
def test_objects_read_as_the_file_does(name):
    found = read(OBJECTS[name]()).frame
    assert np.array_equal(found, CLEAN) and list(found.index) == list(DATES)


def test_stata_and_old_excel(tmp_path):
    CLEAN.to_stata(tmp_path / "a.dta")
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for i, row in enumerate(
        [["date", *CLEAN], *([str(d.date()), *v] for d, v in zip(DATES, VALUES, strict=True))]
    ):
        for j, value in enumerate(row):
            sheet.write(i, j, value)
    book.save(tmp_path / "a.xls")
    assert all(np.array_equal(read(tmp_path / name).frame, CLEAN) for name in ("a.dta", "a.xls"))


def test_a_workbooks_data_sheet_merged_cells_and_formulas(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Updated", 2024])
    for name, state in (("Old", "hidden"), ("Data", "visible")):
        sheet = book.create_sheet(name)
        sheet.sheet_state = state
        sheet.append(["yr", "q", *CLEAN, "real"])
        for date, row in CLEAN.iterrows():
            sheet.append([date.year, date.quarter, *row * (1 + (name == "Old")), "=C2-D2"])
        for top in range(2, 38, 4):
            sheet.merge_cells(f"A{top}:A{top + 3}")
    book.save(tmp_path / "a.xlsx")
    series = read(tmp_path / "a.xlsx")
    assert np.array_equal(series.frame, CLEAN) and "36 formulas had never" in series.notes[1]


@pytest.mark.parametrize("pack", PACKERS[1:])
def test_the_limit_is_on_the_unpacked_size(saved, pack, monkeypatch):
    monkeypatch.setattr(containers, "MAX_BYTES", 10_000)
    with pytest.raises(InputError, match="unpacked"):
        read(saved(pack(b"1,2\n" * 10_000)))


def timed(**columns):
    return pd.concat([pd.DataFrame(columns), CLEAN.reset_index(drop=True)], axis=1)


HOURS = pd.date_range("2023-10-28 12:00", periods=36, freq="h", tz="Europe/Berlin").tz_localize(
    None
)
PLAIN = pd.date_range("2023-01-01", periods=36, freq="h")
ORDERED = {
    "autumn": timed(date=HOURS),
    "autumn, newest first": timed(date=HOURS)[::-1],
    "date and hour": timed(Date=PLAIN.date, Hour=PLAIN.hour + 1)[::-1],
    "date and time": timed(Date=PLAIN.date, Time=PLAIN.strftime("%I:%M %p"))[::-1],
    "intervals": timed(MTU=PLAIN.strftime("%d.%m.%Y %H:00 - %d.%m.%Y %H:59"))[::-1],
    "fiscal": timed(Year=[f"{y}-{(y + 1) % 100:02}" for y in range(1980, 2016)])[::-1],
    "rounded": timed(t=(np.arange(36) / 256).round(4))[::-1],
    "shuffled counter": timed(t=range(36)).sample(frac=1, random_state=0),
    "unknown months": timed(when=[f"kuu{i % 4} {2000 + i // 4}" for i in range(36)])[::-1],
    "cycle": timed(m=np.arange(36) % 12 + 1),
    "backwards cycle": timed(month=np.arange(36) % 12 + 1)[::-1],
}


@pytest.mark.parametrize("name", ORDERED)
def test_time_is_never_a_series_and_gives_the_order(saved, name):
    series = read(saved(ORDERED[name].to_csv(index=False)))
    assert np.array_equal(series.frame, CLEAN) and series.notes


def test_lookalikes_stay_series(saved):
    counts = np.random.default_rng(0).poisson([3, 2, 800], (36, 3))
    frame = pd.DataFrame(counts, columns=["day", "night", "year"]).assign(
        x=np.linspace(-150, 90, 36) ** 3 / 1e4
    )
    frame.loc[8, "x"] = -99
    assert np.allclose(read(saved(frame.to_csv(index=False))).frame, frame)
    bare = read(np.column_stack([np.arange(36), VALUES]))
    assert bare.frame.shape == (36, 4) and "column 1" in bare.notes[0]


@pytest.mark.parametrize(
    ("head", "names"),
    [
        ("Price,Close,Close,Close\nTicker,A,B,C\nDate,,,", ["A", "B", "C"]),
        ("Price,Close,Close,Open\nTicker,A,B,A\nDate,,,", ["Close A", "Close B", "Open A"]),
        ("Description,x y,x z,y z\nMultiplier:,1,1,1\nTime Period,A,B,C", ["A", "B", "C"]),
        (",3,12,60", ["3", "12", "60"]),
        ("# date,A,B,C", ["A", "B", "C"]),
    ],
)
def test_names_come_from_the_rows_that_tell_series_apart(saved, head, names):
    found = read(saved(f"{head}\n{CLEAN.to_csv(header=False)}")).frame
    assert list(found) == names and np.array_equal(found, CLEAN)


def test_guesses_can_be_overridden(saved):
    coded = CLEAN.assign(cpi=[-99.99, *VALUES[1:, 1]])
    assert len(read(coded).frame) == 35 and read(coded, missing_codes="none").frame.equals(coded)
    assert np.array_equal(read(VALUES.T, orientation="across").frame, VALUES)
    assert read(CLEAN.T, orientation="down").frame.shape == (3, 36)
    assert np.array_equal(read(CLEAN[::-1], time="none").frame, VALUES[::-1])
    assert np.array_equal(read(timed(k=np.arange(36.0) ** 2)[::-1], time="k").frame, VALUES)
    assert list(read(CLEAN, columns="date,cpi").frame) == ["cpi"]
    mixed = "".join(f"{y},{y % 7},{y % 5},{y % 3}\n" for y in range(2001, 2010))
    path = saved("t,gdp,cpi,rate\n" + mixed + CLEAN.to_period("Q").to_csv(header=False))
    assert (
        np.array_equal(read(path).frame, CLEAN) and len(read(path, frequency="annual").frame) == 9
    )


def test_holidays_and_closures_are_skipped_and_calendars_continued():
    days = pd.bdate_range("2024-01-02", periods=43).delete(slice(28, 34))
    series = read(pd.DataFrame(np.insert(VALUES, 9, np.nan, axis=0), days), transform="diff")
    assert np.allclose(series.frame, np.diff(VALUES, axis=0)) and "1 day with no" in str(
        series.notes
    )
    ends = pd.date_range("2015-01-01", periods=39, freq="BME")
    assert list(following(ends[:36], 3)) == list(ends[36:])


TROUBLE = {
    "names": CLEAN.melt().to_csv(index=False),
    "word": CLEAN.assign(cpi=["M", *VALUES[1:, 1]]).to_csv(),
    "apart": CLEAN.assign(old=CLEAN["gdp"][:8] + 1, new=CLEAN["gdp"][-8:] + 2).to_csv(),
    "years": timed(when=[f"kuu {2000 + 7 * i % 36}" for i in range(36)]).to_csv(index=False),
    "uneven": CLEAN.drop(DATES[9]).to_csv(),
    "gap": CLEAN.assign(cpi=CLEAN["cpi"].drop(DATES[9])).to_csv(),
}


@pytest.mark.parametrize("name", TROUBLE)
def test_the_advice_in_an_error_works(saved, name):
    with pytest.raises(InputError) as refusal:
        read(saved(TROUBLE[name]))
    flags = re.findall(
        r"--([a-z-]+) ('[^']+'|none|drop-series|interpolate)|--(allow-irregular)",
        str(refusal.value),
    )
    assert flags
    for flag, value, switch in flags:
        options = (
            {"allow_irregular": True} if switch else {flag.replace("-", "_"): shlex.split(value)[0]}
        )
        assert len(read(saved(TROUBLE[name]), **options).frame) >= 35


def test_a_series_that_costs_many_rows_is_named_with_a_way_out():
    late = CLEAN.assign(rate=CLEAN["rate"][20:])
    note = read(late).notes[0]
    assert "rate alone costs" in note
    start = re.search("--start '(.*)'", note)[1]
    assert read(late, start=start, missing="drop-series").frame.shape == (36, 2)
