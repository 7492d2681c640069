"""Each setting that an error or a note advises gives the data that it promises."""

import ast
import re
import shlex

import numpy as np
import pandas as pd
import pytest

from tests.commands import cli
from tests.data.samples import MONTHLY, QUARTERLY, QUARTERS, VALUES, read, timed, zipped
from varsim.errors import InputError

BARE_SETTING = re.compile(r"`([a-z_]+)`")
SETTING = re.compile(r"\b([a-z_]+)=('[^']*'|True|False)")
ROW = QUARTERS[9]


def text(frame, **options):
    return frame.to_csv(index=frame.index.name is not None, **options)


def with_cpi(value, rows=(0,)):
    frame = QUARTERLY.astype(object)
    frame.iloc[list(rows), 1] = value
    return frame


def stacked(**keys):
    return pd.DataFrame(keys | {"value": VALUES.T.ravel()})


def with_totals(layout):
    """Three years of months, each with a total as month 13."""
    periods = [layout(year, month) for year in range(2001, 2004) for month in range(1, 14)]
    totals = VALUES.reshape(3, 12, 3).sum(axis=1)
    return pd.DataFrame(periods).join(
        pd.DataFrame(np.insert(VALUES, [12, 24, 36], totals, axis=0), columns=list("abc"))
    ), totals


BY_DIGITS, TOTALS = with_totals(lambda year, month: {"YYYYMM": 100 * year + month})
BY_PARTS, _ = with_totals(lambda year, month: {"Year": year, "Month": month})
BY_LABELS, _ = with_totals(lambda year, month: {"year": year, "period": f"M{month:02}"})
BY_PERIODS = BY_DIGITS.rename(columns={"YYYYMM": "period"})
MIXED = pd.concat(
    [
        stacked(id=np.repeat(list("abc"), 36), TIME=[*QUARTERS.to_period("Q").astype(str)] * 3),
        stacked(id=np.repeat(list("abc"), 36), TIME=[*range(1950, 1986)] * 3).assign(
            value=lambda frame: 2 * frame["value"]
        ),
    ]
)
UNITS = np.repeat([7, 8, 9], 36)
FILLED = QUARTERLY.assign(cpi=QUARTERLY["cpi"].drop(ROW)).interpolate()
GROUPED = "a;b\n" + "1,234;2,500\n5,100;7,250\n" * 6
DAYS = "d,a\n" + "".join(f"{k:02}.01.20 08:00,{k % 5}.5\n" for k in range(1, 13))
BY_DAY = np.arange(1, 13)[:, None] % 5 + 0.5
COMMAS = "gdp\n" + "1,5\n2,25\n4,75\n" * 4
LEVELS = QUARTERLY.assign(gdp=QUARTERLY["gdp"] + 9)
IN_LOGS = LEVELS.assign(gdp=np.log(LEVELS["gdp"])).diff()[1:]

# The file, any settings given at first, and the data that each piece of advice must lead to.
CASES = {
    "gap": (
        text(with_cpi(np.nan, [9])),
        {},
        {"missing='drop-series'": VALUES[:, [0, 2]], "missing='interpolate'": FILLED},
    ),
    "gaps in all": (
        text(with_cpi(np.nan, [9])[["cpi"]]),
        {"missing": "drop-series"},
        {"missing='interpolate'": FILLED[["cpi"]]},
    ),
    "no common period": (
        text(QUARTERLY.assign(old=QUARTERLY["gdp"][:8] ** 2, new=QUARTERLY["gdp"][-8:] ** 2)),
        {},
        {"missing='drop-series'": VALUES},
    ),
    "uneven": (text(QUARTERLY.drop(ROW)), {}, {"allow_irregular=True": QUARTERLY.drop(ROW)}),
    "word": (text(with_cpi("M")), {}, {"missing_codes='M'": VALUES[1:]}),
    "second word": (
        text(with_cpi(["M", "X"], [0, 1])),
        {"missing_codes": "M"},
        {"missing_codes='M,X'": VALUES[2:]},
    ),
    "nines": (text(with_cpi(-9.99e2)), {"outliers": "clip"}, {"missing_codes='-999'": VALUES[1:]}),
    "frequent code": (
        text(with_cpi(123456789, range(12))),
        {},
        {"missing_codes='123456789'": VALUES[12:]},
    ),
    "decimal": (
        GROUPED,
        {},
        {
            "decimal=','": [[1.234, 2.5], [5.1, 7.25]] * 6,
            "decimal='.'": [[1234, 2500], [5100, 7250]] * 6,
        },
    ),
    "delimiter": (
        COMMAS,
        {},
        {
            "delimiter=','": [[1, 5], [2, 25], [4, 75]] * 4,
            "delimiter=';'": [[1.5], [2.25], [4.75]] * 4,
        },
    ),
    "day or month": (
        DAYS,
        {},
        {"date_format='%d.%m.%y %H:%M'": BY_DAY, "date_format='%m.%d.%y %H:%M'": BY_DAY},
    ),
    "header": (
        text(pd.DataFrame(VALUES, columns=[10, 20, 30])),
        {},
        {"header=True": VALUES, "header=False": [[10, 20, 30], *VALUES]},
    ),
    "named units": (
        text(stacked(variable=np.repeat(list("abc"), 36))),
        {},
        {"long='variable'": VALUES, "long='none'": VALUES.T.reshape(-1, 1)},
    ),
    "numbered units": (
        text(stacked(country=UNITS)),
        {},
        {"long='country'": VALUES, "long='none'": stacked(country=UNITS)},
    ),
    "numbered units in turns": (
        text(pd.DataFrame({"id": [7, 8, 9] * 36, "value": VALUES.ravel()})),
        {},
        {"long='id'": VALUES},
    ),
    "labels": (text(stacked(phase=np.repeat(list("abc"), 36))), {}, {"long='phase'": VALUES}),
    "shuffled labels": (
        text(timed(when=[f"kuu {2000 + 7 * i % 36}" for i in range(36)])),
        {},
        {"time='none'": VALUES},
    ),
    "backwards": (
        text(timed(month=12 - np.arange(36) % 12)),
        {},
        {"time='none'": timed(month=12 - np.arange(36) % 12)},
    ),
    "years": (
        text(timed(a=range(2020, 1984, -1))),
        {},
        {"time='none'": timed(a=range(2020, 1984, -1))},
    ),
    "counter": (text(timed(T=range(35, -1, -1))), {}, {"time='none'": timed(T=range(35, -1, -1))}),
    "row numbers": (text(timed(id=range(36))[::-1]), {}, {"time='id'": VALUES}),
    "headings": (
        text(pd.DataFrame(VALUES.T, columns=range(1980, 2016))),
        {},
        {"orientation='across'": VALUES},
    ),
    "across": (QUARTERLY.T.to_csv(), {}, {"orientation='down'": VALUES.T}),
    "month 13 in digits": (
        text(BY_DIGITS),
        {},
        {"frequency='annual'": TOTALS, "time='none'": BY_DIGITS},
    ),
    "month 13 in parts": (
        text(BY_PARTS),
        {},
        {"frequency='annual'": TOTALS, "time='none'": BY_PARTS},
    ),
    "month 13 as a label": (text(BY_LABELS), {}, {"frequency='annual'": TOTALS}),
    "13 periods": (text(BY_PERIODS), {}, {"frequency='monthly'": VALUES, "time='none'": BY_DIGITS}),
    "mixed and long": (
        text(MIXED),
        {"frequency": "monthly"},
        {"frequency='quarterly'": VALUES, "frequency='annual'": 2 * VALUES},
    ),
    "logs": (
        text(LEVELS),
        {"transform": "log-diff"},
        {"transform='log-diff,cpi=diff,rate=diff'": IN_LOGS},
    ),
}


def messages(path, options):
    """The error without its notes, or else the notes."""
    try:
        return " ".join(note for note in read(path, **options).notes if "Trimmed" not in note)
    except InputError as error:
        return error.problem


@pytest.mark.parametrize("name", CASES)
def test_each_piece_of_advice_gives_the_right_data(saved, name):
    content, options, expected = CASES[name]
    path = saved(content)
    said = messages(path, options)
    assert "--" not in said
    advice = {match[0]: match.groups() for match in SETTING.finditer(said)}
    assert advice.keys() == expected.keys()
    for setting, (keyword, value) in advice.items():
        found = read(path, **options | {keyword: ast.literal_eval(value)}).frame
        np.testing.assert_allclose(found, np.array(expected[setting], float), atol=1e-12)


AFTER = {"start": "2003-07", "end": "2003-01", "columns": "gdp,rate"}  # three ways round ROW
ROUND_ROW = [VALUES[10:], VALUES[:9], VALUES[:, [0, 2]]]
AVOIDED = {key: (AFTER[key], data) for key, data in zip(AFTER, ROUND_ROW, strict=True)}
POSITIVE = QUARTERLY + 9
LOGGED = {key: (value, np.log(data + 9)) for key, (value, data) in AVOIDED.items()}
TWICE = stacked(
    date=[*QUARTERS] * 3, area=np.repeat(list("aab"), 36), kind=np.repeat([1, 2, 1], 36)
)
SESSIONS = timed(date=np.repeat(QUARTERS[:18], 2), slot=np.arange(36) % 2 + np.arange(36) / 99)
BY_YEAR = timed(when=[f"kuu {year}" for year in range(1980, 2016)]).sample(frac=1, random_state=0)
TREND = np.arange(36) * 2.5 + 40

# Advice that names a setting alone: the value that a user would give, and the data that follow.
HINTS = {
    "gap": (CASES["gap"][0], {}, AVOIDED),
    "gaps in all": (
        *CASES["gaps in all"][:2],
        {key: (AFTER[key], AVOIDED[key][1][:, [1]]) for key in ("start", "end")},
    ),
    "uneven": (CASES["uneven"][0], {}, {key: AVOIDED[key] for key in ("start", "end")}),
    "logs": (
        text(POSITIVE.assign(cpi=with_cpi(-10, [9])["cpi"] + 9)),
        {"transform": "log"},
        LOGGED,
    ),
    "no common period": (CASES["no common period"][0], {}, {"columns": ("gdp,cpi,rate", VALUES)}),
    "word": (CASES["word"][0], {}, {"columns": AVOIDED["columns"]}),
    "no rows": (
        text(QUARTERLY),
        {"start": "2005", "end": "2004"},
        {"start": ("2001", VALUES[:16]), "end": ("2009", VALUES[16:])},
    ),
    "no such rows": (text(QUARTERLY), {"frequency": "annual"}, {"frequency": (None, VALUES)}),
    "declared code": (
        "-99 is missing\n" + text(with_cpi(-99)),
        {},
        {"missing_codes": ("none", with_cpi(-99))},
    ),
    "odd delimiter": (text(QUARTERLY, sep="~"), {}, {"delimiter": ("~", VALUES)}),
    "wide row": (
        "a~b\n" + "1,5~2\n2,25~3\n" * 6 + "1,5~2,5\n" + "1,5~2\n" * 60,
        {},
        {"delimiter": ("~", [[1.5, 2], [2.25, 3]] * 6 + [[1.5, 2.5]] + [[1.5, 2]] * 60)},
    ),
    "encoding": (
        text(QUARTERLY.rename(columns={"gdp": "ВВП"})).encode("cp1251"),
        {},
        {"encoding": ("cp1251", VALUES)},
    ),
    "file in a zip": (
        zipped(text(MONTHLY), {"b.csv": text(QUARTERLY)}),
        {},
        {"sheet": ("b.csv", VALUES)},
    ),
    "not a date": (
        text(
            QUARTERLY.set_axis((QUARTERS + pd.Timedelta(days=14)).strftime("%Y/%d/%m")).rename_axis(
                "date"
            )
        ),
        {},
        {"date_format": ("%Y/%d/%m", VALUES)},
    ),
    "unknown dates": (text(BY_YEAR), {"time": "when"}, {"date_format": ("kuu %Y", VALUES)}),
    "too few keys": (text(TWICE), {"long": "area"}, {"long": ("area,kind", VALUES)}),
    "pivoted": (text(TWICE), {}, {"long": ("kind,area", VALUES)}),
    "dates twice": (text(SESSIONS), {}, {"time": ("date,slot", VALUES)}),
    "trend": (text(timed(k=TREND)[::-1]), {}, {"time": ("k", VALUES)}),
    "trend beside dates": (
        text(QUARTERLY.assign(k=TREND)),
        {},
        {"columns": ("gdp,cpi,rate", VALUES)},
    ),
}
# These messages name a second setting, for another cause than the file has.
OTHER_CAUSES = {"odd delimiter": {"decimal"}, "dates twice": {"long"}, "unknown dates": {"time"}}


@pytest.mark.parametrize("name", HINTS)
def test_each_setting_that_is_only_named_leads_to_the_right_data(saved, name):
    content, options, expected = HINTS[name]
    path = saved(content)
    named = set(BARE_SETTING.findall(messages(path, options)))
    assert named == expected.keys() | OTHER_CAUSES.get(name, set())
    for keyword, (value, data) in expected.items():
        found = read(path, **options | {keyword: value}).frame
        np.testing.assert_allclose(found, np.array(data, float), atol=1e-12)


def test_labels_out_of_order_are_sorted_once_their_form_is_given(saved):
    path = saved(text(BY_YEAR[[*QUARTERLY, "when"]]))
    assert BARE_SETTING.findall(messages(path, {})) == ["time", "date_format"]
    assert np.array_equal(read(path, time="when", date_format="kuu %Y").frame, VALUES)


BY_HINTS = BY_PARTS.rename(columns={"Year": "ref_year", "Month": "report_month"})


@pytest.mark.parametrize(
    "table", [BY_DIGITS, BY_DIGITS.map("{:,.2f}".format), BY_PARTS, BY_LABELS, BY_HINTS]
)
def test_a_years_total_is_no_month(table):
    found = read(table).frame
    assert np.array_equal(found, VALUES) and found.index[-1] == pd.Timestamp("2003-12-01")


def test_an_error_comes_with_the_notes_so_far_and_the_command_names_flags(saved, tmp_path):
    path = saved("-999 is missing\n" + text(MONTHLY.mask(MONTHLY.iloc[5, 0] == MONTHLY, -999)))
    with pytest.raises(InputError, match=r"(?s)gaps in gdp.*Note: Took -999 as missing"):
        read(path)
    *notes, error = cli(tmp_path, "fit", path, status=2).stderr.splitlines()
    assert notes[-1].startswith("note: Took -999 as missing") and "--missing-codes" in notes[-1]
    advice = re.search(r"--missing \S+", error)[0]
    assert (
        "2 series" in cli(tmp_path, "fit", path, "--estimator", "ar", *shlex.split(advice)).stdout
    )
