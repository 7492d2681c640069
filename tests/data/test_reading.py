import numpy as np
import pandas as pd
import pytest

from varsim.data.options import ReadOptions
from varsim.data.series.read import read_series
from varsim.errors import InputError

DATES = pd.date_range("1967-01-01", periods=40, freq="MS", name="date")
CLEAN = pd.DataFrame(
    np.random.default_rng(0).normal(0, [1, 900, 5], (40, 3)).round(4),
    DATES,
    ["gdp", "Größe", "c d"],
)
TEXT = CLEAN.to_csv()


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_series(path, ReadOptions(**options))

    return read


def dated(layout):
    return CLEAN.set_axis(pd.Index([layout(date) for date in DATES], name="date")).to_csv()


def with_gap(rows, column=0, value=np.nan):
    frame = CLEAN.copy()
    frame.iloc[rows, column] = value
    return frame


SAVED = {
    **{name: TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "old mac": TEXT.replace("\n", "\r"),
    "tabs": CLEAN.to_csv(sep="\t"),
    "quoted": CLEAN.to_csv(quoting=1),
    "semicolons": CLEAN.to_csv(sep=";", decimal=","),
    "quoted decimal commas": CLEAN.to_csv(decimal=","),
    "declared": "sep=|\n" + CLEAN.to_csv(sep="|"),
    "thousands": CLEAN.map("{:,.4f}".format).to_csv(),
    "accounting": CLEAN.map(lambda x: f"(${-x})" if x < 0 else f"${x}").to_csv(),
    "spaces": TEXT.replace(",", " , ").replace("\n", ",\n"),
    "title": "Monthly figures 2024,,,\nSource,Somewhere\n\n" + TEXT + "\nEnd of file\n",
    "units row": TEXT.replace("\n", "\nunit,bn,kg,%\n", 1),
    "units row of dashes": TEXT.replace("\n", "\n-,-,-,-\n", 1),
    "empty column": CLEAN.assign(spare=np.nan).to_csv(),
    "totals": TEXT + "Total,1,2,3\n",
    "blank rows": TEXT.replace("\n1968-01", "\n,,,\n\n1968-01"),
    "newest first": CLEAN[::-1].to_csv(),
    "shuffled": CLEAN.sample(frac=1, random_state=0).to_csv(),
    "row index": CLEAN.reset_index().to_csv(),
    "year and month": CLEAN.assign(year=DATES.year, month=DATES.month).to_csv(index=False),
    "text column": CLEAN.assign(country="Chad").to_csv(),
    "excel serials": dated(lambda date: (date - pd.Timestamp("1899-12-30")).days),
    "decimal years": dated(lambda date: round(date.year + (date.month - 1) / 12, 3)),
    **{
        layout: dated(lambda date, layout=layout: date.strftime(layout))
        for layout in (
            "%m/%d/%Y",
            "%d/%m/%Y",
            "%d.%m.%y",
            "%Y%m%d",
            "%Y%m",
            "%Y-%m",
            "%YM%m",
            "%Y:%m",
            "%b %Y",
            "%b-%y",
            "%d-%b-%y",
            "%B %d, %Y",
            "%Y-%m-%dT00:00:00Z",
        )
    },
}


@pytest.mark.parametrize("name", SAVED)
def test_files_as_people_save_them_read_as_the_clean_one(read, name):
    frame = read(SAVED[name]).frame
    assert list(frame.columns) == list(CLEAN.columns) and list(frame.index) == list(DATES)
    assert np.array_equal(frame, CLEAN)


@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
def test_workbooks_and_parquet(tmp_path, suffix):
    path = tmp_path / f"data.{suffix}"
    CLEAN.to_excel(path, startrow=2, startcol=1) if suffix == "xlsx" else CLEAN.to_parquet(path)
    frame = read_series(path, ReadOptions()).frame
    assert np.array_equal(frame, CLEAN) and list(frame.index) == list(DATES)


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize(
    "first",
    [
        None,
        DATES,
        range(40),
        range(1, 41),
        range(1950, 1990),
        pd.period_range("1990", periods=40, freq="Q"),
    ],
)
@pytest.mark.parametrize("columns", [1, 3])
def test_no_index_or_year_becomes_a_series(read, header, first, columns):
    wanted = CLEAN.iloc[:, :columns]
    frame = wanted if first is None else wanted.set_axis(pd.Index(first, name=None))
    assert np.array_equal(read(frame.to_csv(header=header, index=first is not None)).frame, wanted)


@pytest.mark.parametrize("spelling", ["", "NA", "n/a", "#N/A", ".", "NaN", "-", "NULL"])
def test_ragged_ends_are_trimmed_and_reported(read, spelling):
    series = read(with_gap([0, 1, 39], 2).to_csv(na_rep=spelling))
    assert np.array_equal(series.frame, CLEAN[2:39])
    assert "2 rows at the start" in series.notes[0] and "c d" in series.notes[1]


def test_gaps_are_the_users_decision(read):
    content = with_gap([5]).to_csv()
    assert list(read(content, missing="drop-series").frame) == ["Größe", "c d"]
    filled = read(content, missing="interpolate")
    assert (
        filled.frame.iloc[5, 0] == pytest.approx(CLEAN.iloc[[4, 6], 0].mean())
        and "gdp" in filled.notes[0]
    )
    assert np.array_equal(
        read(content, start="1967-07", end="1968", columns=["c d,gdp"]).frame,
        CLEAN.iloc[6:24, [2, 0]],
    )
    late = with_gap(slice(20)).to_csv()
    assert read(late, missing="drop-series").frame.shape == (20, 3)
    assert read(late, missing="drop-series", start="1967").frame.shape == (40, 2)


@pytest.mark.parametrize(
    ("content", "message", "remedy"),
    [
        (
            with_gap([5]).to_csv(),
            r"gaps in gdp \(1967-06-01\).*--missing drop-series",
            {"missing": "drop-series"},
        ),
        (
            with_gap([0], value=np.inf).to_csv(),
            r"infinite values in gdp \(1967-01-01\)",
            {"missing": "interpolate"},
        ),
        (
            with_gap([5])["gdp"].to_csv(index=False).replace('""', ""),
            r"gaps in gdp \(row 6\)",
            {"missing": "interpolate"},
        ),
        (
            CLEAN.drop(DATES[7]).to_csv(),
            "1967-07-01 to 1967-09-01.*--allow-irregular",
            {"allow_irregular": True},
        ),
        (TEXT.replace("1967-03", "1967-02"), ":4: 1967-02-01 comes twice", None),
        (TEXT.replace("1967-03", "1967-13"), ":4: '1967-13-01' is not a date", None),
        (TEXT.replace(str(CLEAN.iloc[1, 2]), "O.5"), ":3: 'O.5' in", None),
        (TEXT.replace("1967-01-01,", "1967-01-01,about "), ":2: 'about 0.1257' in gdp", None),
        (TEXT.replace("1967-03-01", "1967-03-01,1"), ":4: this row has 5 cells", None),
        ("a;b\n" + "1,234;2,500\n5,100;7,250\n" * 6, "--decimal", {"decimal": ","}),
        (
            "d,a\n" + "".join(f"{k:02}/01/2020,{k % 5}.5\n" for k in range(1, 13)),
            "day or the month.*--date-format",
            {"date_format": "%d/%m/%Y"},
        ),
        (
            CLEAN.set_axis([10, 20, 30], axis=1).to_csv(index=False),
            "--header or --no-header",
            {"header": True},
        ),
        (
            CLEAN["gdp"].to_csv(index=False, decimal=",", sep=";"),
            "decimal commas.*--delimiter",
            {"delimiter": ";"},
        ),
        ("", "is empty", None),
        ("a,b\n", "no column holds a series of numbers", None),
        (b"PK\x03\x04 broken", "cannot be read as an .xlsx", None),
        (bytes(range(256)), "not a text file", None),
    ],
    ids=lambda value: str(value)[:25],
)
def test_what_cannot_be_settled_names_the_cause_and_the_flag(read, content, message, remedy):
    with pytest.raises(InputError, match=message):
        read(content)
    if remedy:
        assert len(read(content, **remedy).frame) >= 12


@pytest.mark.parametrize(
    "rows", ["Transform:,1,2,3,4,5,6,7", "factors,0,1,0,1,0,1,0\ntransform,1,2,3,4,5,6,7"]
)
def test_fred_files_are_transformed_by_their_codes(read, rows):
    x = np.random.default_rng(0).uniform(1, 2, 30)
    lines = [
        f"{date.month}/1/{date.year}{f',{value}' * 7}"
        for date, value in zip(DATES, x, strict=False)
    ]
    series = read("\n".join(["sasdate,a,b,c,d,e,f,g", rows, *lines, ",,,,,,,"]))
    expected = [
        x,
        np.diff(x),
        np.diff(x, 2),
        np.log(x),
        np.diff(np.log(x)),
        np.diff(np.log(x), 2),
        np.diff(x[1:] / x[:-1] - 1),
    ]
    np.testing.assert_allclose(series.frame.T, [column[-28:] for column in expected])
    assert series.frame.index[0] == DATES[2] and "FRED" in series.notes[0]


def test_trading_days_are_consecutive(read):
    series = read(
        CLEAN.set_axis(pd.bdate_range("2020-01-01", periods=41).delete(9)).to_csv(quoting=1)
    )
    assert len(series.frame) == 40 and "weekends" in series.notes[0]


def test_repeated_names_are_told_apart(read):
    assert list(read(CLEAN.set_axis(["a", "a", "a.2"], axis=1).to_csv()).frame) == [
        "a",
        "a.2_",
        "a.2",
    ]
