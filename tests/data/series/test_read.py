"""One panel in the forms that people save it in."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.data.samples import (
    MONTHLY,
    MONTHS,
    PACKERS,
    QUARTERLY,
    QUARTERS,
    TEXT,
    VALUES,
    read,
    timed,
    with_gap,
)
from varsim.errors import InputError


def dated(layout):
    return MONTHLY.set_axis(pd.Index([layout(date) for date in MONTHS], name="date")).to_csv()


SAVED = {
    **{name: TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "old mac": TEXT.replace("\n", "\r"),
    "tabs": MONTHLY.to_csv(sep="\t"),
    "quoted": MONTHLY.to_csv(quoting=1),
    "semicolons": MONTHLY.to_csv(sep=";", decimal=","),
    "quoted decimal commas": MONTHLY.to_csv(decimal=","),
    "declared": "sep=|\n" + MONTHLY.to_csv(sep="|"),
    "thousands": MONTHLY.map("{:,.4f}".format).to_csv(),
    "accounting": MONTHLY.map(lambda x: f"(${-x})" if x < 0 else f"${x}").to_csv(),
    "spaces": TEXT.replace(",", " , ").replace("\n", ",\n"),
    "title": "Monthly figures 2024,,,\nSource,Somewhere\n\n" + TEXT + "\nEnd of file\n",
    "units row": TEXT.replace("\n", "\nunit,bn,kg,%\n", 1),
    "units row set apart": TEXT.replace("\n", "\n\n,bn,kg,%\n", 1),
    "units row of dashes": TEXT.replace("\n", "\n-,-,-,-\n", 1),
    "empty column": MONTHLY.assign(spare=np.nan).to_csv(),
    "totals": TEXT + "Total,1,2,3\n",
    "comment with as many commas": "% made, up, for a test, only\n" + TEXT.replace("date", "when"),
    "blank rows": TEXT.replace("\n1968-01", "\n,,,\n\n1968-01"),
    "newest first": MONTHLY[::-1].to_csv(),
    "shuffled": MONTHLY.sample(frac=1, random_state=0).to_csv(),
    "row index": MONTHLY.reset_index().to_csv(),
    "year and month": MONTHLY.assign(year=MONTHS.year, month=MONTHS.month).to_csv(index=False),
    "text column": MONTHLY.assign(country="Chad").to_csv(),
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
            "%Y%b",
            "%d-%b-%y",
            "%B %d, %Y",
            "%Y-%m-%dT00:00:00Z",
        )
    },
}


@pytest.mark.parametrize("name", SAVED)
def test_files_as_people_save_them_read_as_the_clean_one(read_file, name):
    frame = read_file(SAVED[name]).frame
    assert list(frame.columns) == list(MONTHLY.columns) and list(frame.index) == list(MONTHS)
    assert np.array_equal(frame, MONTHLY)


FRENCH = ["janvier", "avril", "juillet", "octobre"]
TIMES = {
    "iso": {"date": QUARTERS.strftime("%Y-%m-%d")},
    "offset": {"Date": QUARTERS.strftime("%Y-%m-%d 00:00:00+09:00")},
    "period": {"TIME_PERIOD": [f"{d.year}-Q{d.quarter}" for d in QUARTERS]},
    "trimestre": {"date": [f"{d.year}-T{d.quarter}" for d in QUARTERS]},
    "french": {"mois": [f"{FRENCH[d.quarter - 1]} {d.year}" for d in QUARTERS]},
    "yyyyq": {"yyyyq": QUARTERS.year * 10 + QUARTERS.quarter},
    "dotted": {"obs": [f"{d.year}.{d.quarter}" for d in QUARTERS]},
    "yyyymm": {"date": QUARTERS.year * 100 + QUARTERS.month},
    "parts": {"year": QUARTERS.year, "quarter": [f"Q{q}" for q in QUARTERS.quarter]},
    "named": {"Year": QUARTERS.year, "Month": QUARTERS.month_name()},
}


def panel_cells(decimal, extras):
    cells = QUARTERLY.map(lambda x: f"{x:.2f}".replace(".", decimal))
    if "flags" in extras:
        cells.iloc[7, 1] += " p"
    if "code" in extras:
        cells.iloc[0, 2] = f"-999{decimal}00"
    return cells.reset_index(drop=True)


def arranged(cells, time, shape, order):
    keys = list(TIMES[time])
    frame = pd.concat([pd.DataFrame(TIMES[time]), cells], axis=1)
    if shape == "long":
        frame = frame.melt(keys, var_name="id")
    if order == "shuffled":
        return frame.sample(frac=1, random_state=1)
    if order == "newest":
        frame = frame[::-1]
    if shape == "across" and len(keys) == 1:
        return frame.set_index(keys).T.reset_index(names="series")
    return frame


def written(frame, delimiter, shape, extras):
    header, *rows = frame.to_csv(sep=delimiter, index=False).splitlines()
    other_columns = frame.shape[1] - 1
    lines = []
    if "code" in extras:
        lines += ["Missing values are -999", ""]
    if "title" in extras:
        lines += ["Made-up figures" + delimiter * other_columns, ""]
    lines.append(header)
    if shape == "units":
        lines.append("Multiplier:" + f"{delimiter}1" * other_columns)
    lines += rows
    if shape == "stacked":
        lines += ["", "Averages", header, *rows[:5]]
    if "footnote" in extras:
        lines.append(f"{delimiter}provisional")
    return "\n".join(lines)


@settings(max_examples=120)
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
    delimiter, decimal = marks
    frame = arranged(panel_cells(decimal, extras), time, shape, order)
    path = tmp_path_factory.getbasetemp() / "panel"
    path.write_bytes(pack(written(frame, delimiter, shape, extras).encode()))
    found = read(path).frame
    expected = QUARTERLY[1:] if "code" in extras else QUARTERLY
    assert list(found.index) == list(expected.index) and sorted(found) == sorted(expected)
    assert np.array_equal(found[list(expected)], expected)


def test_guesses_can_be_overridden(saved):
    coded = saved("-99.99 is missing\n" + QUARTERLY.assign(cpi=[-99.99, *VALUES[1:, 1]]).to_csv())
    assert len(read(coded).frame) == 35 and len(read(coded, missing_codes="none").frame) == 36
    assert np.array_equal(read(VALUES.T, orientation="across").frame, VALUES)
    assert read(QUARTERLY.T, orientation="down").frame.shape == (3, 36)
    assert np.array_equal(read(QUARTERLY[::-1], time="none").frame, VALUES[::-1])
    assert np.array_equal(read(timed(k=np.arange(36.0) ** 2)[::-1], time="k").frame, VALUES)
    assert list(read(QUARTERLY, columns="date,cpi").frame) == ["cpi"]
    mixed = "".join(f"{y},{y % 7},{y % 5},{y % 3}\n" for y in range(2001, 2010))
    path = saved("t,gdp,cpi,rate\n" + mixed + QUARTERLY.to_period("Q").to_csv(header=False))
    assert (
        np.array_equal(read(path).frame, QUARTERLY)
        and len(read(path, frequency="annual").frame) == 9
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (with_gap([5]).to_csv(), r"gaps in gdp \(1967-06-01\)"),
        (with_gap([0], value=np.inf).to_csv(), r"infinite values in gdp \(1967-01-01\)"),
        (with_gap([5])["gdp"].to_csv(index=False).replace('""', ""), r"gaps in gdp \(row 6\)"),
        (MONTHLY.drop(MONTHS[7]).to_csv(), "1967-07-01 to 1967-09-01"),
        (TEXT.replace("1967-03", "1967-02"), ":4: 1967-02-01 comes twice"),
        (TEXT.replace("1967-03", "1967-13"), ":4: '1967-13-01' is not a date"),
        (TEXT.replace("1967-01-01", ""), ":2: the date is missing"),
        (TEXT.replace(str(MONTHLY.iloc[1, 2]), "O.5"), ":3: 'O.5' in"),
        (TEXT.replace("1967-01-01,", "1967-01-01,about "), ":2: 'about 0.1257' in gdp"),
        (TEXT.replace("1967-03-01", "1967-03-01,1"), ":4: this row has 5 cells"),
        ("", "is empty"),
        ("a,b\n", "no column holds a series of numbers"),
        (b"PK\x03\x04 broken", "cannot be read as an .xlsx"),
        (bytes(range(256)), "not a text file"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_an_error_names_the_cause_and_the_place(read_file, content, message):
    with pytest.raises(InputError, match=message):
        read_file(content)
