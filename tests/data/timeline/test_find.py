"""Which columns say when a row is."""

import numpy as np
import pandas as pd
import pytest

from tests.data.samples import (
    MONTHLY,
    MONTHS,
    QUARTERLY,
    QUARTERS,
    VALUES,
    read,
    timed,
)
from varsim.errors import InputError


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize(
    "first",
    [
        None,
        MONTHS,
        range(40),
        range(1, 41),
        range(1950, 1990),
        pd.period_range("1990", periods=40, freq="Q"),
    ],
)
@pytest.mark.parametrize("columns", [1, 3])
def test_no_index_or_year_becomes_a_series(read_file, header, first, columns):
    wanted = MONTHLY.iloc[:, :columns]
    frame = wanted if first is None else wanted.set_axis(pd.Index(first, name=None))
    assert np.array_equal(
        read_file(frame.to_csv(header=header, index=first is not None)).frame, wanted
    )


HOURS = pd.date_range("2023-10-28 12:00", periods=36, freq="h", tz="Europe/Berlin").tz_localize(
    None
)
PLAIN = pd.date_range("2023-01-01", periods=36, freq="h")
ORDERED = {
    "autumn": timed(date=HOURS),
    "autumn, newest first": timed(date=HOURS)[::-1],
    "date and hour": timed(Date=PLAIN.date, Hour=PLAIN.hour + 1)[::-1],
    "date and time": timed(Date=PLAIN.date, Time=PLAIN.strftime("%I:%M %p"))[::-1],
    "dotted clock": timed(Date=PLAIN.date, Time=PLAIN.strftime("%H.%M.%S"))[::-1],
    "intervals": timed(MTU=PLAIN.strftime("%d.%m.%Y %H:00 - %d.%m.%Y %H:59"))[::-1],
    "unix time": timed(open_time=PLAIN.as_unit("ms").asi8)[::-1],
    "week no": timed(**{"Week No": range(1, 37)})[::-1],
    "a season's weeks": timed(week=[*range(40, 53), *range(1, 24)]),
    "fiscal": timed(Year=[f"{y}-{(y + 1) % 100:02}" for y in range(1980, 2016)])[::-1],
    "rounded": timed(t=(np.arange(36) / 256).round(4))[::-1],
    "shuffled counter": timed(t=range(36)).sample(frac=1, random_state=0),
    "unknown months": timed(when=[f"kuu{i % 4} {2000 + i // 4}" for i in range(36)])[::-1],
    "cycle": timed(month=np.arange(36) % 12 + 1),
    "backwards cycle": timed(month=np.arange(36) % 12 + 1)[::-1],
}


@pytest.mark.parametrize("name", ORDERED)
def test_time_is_never_a_series_and_gives_the_order(saved, name):
    series = read(saved(ORDERED[name].to_csv(index=False)))
    assert np.array_equal(series.frame, QUARTERLY) and series.notes


RESTATED = {
    "year": QUARTERS.year,
    "Qtr": QUARTERS.quarter,
    "m": QUARTERS.month,
    "weekday": QUARTERS.day_of_week + 1,
    "t": range(1, 37),
    "id": range(501, 537),
    "decimal date": QUARTERS.year + QUARTERS.day_of_year / 365,
    "unix": QUARTERS.as_unit("s").asi8,
    "fiscal_year": QUARTERS.year + (QUARTERS.quarter == 4),
    "qtr": range(164, 200),
    "MMWR_WEEK": QUARTERS.isocalendar().week.to_numpy(int) - np.arange(36) % 2,
    "date_key": QUARTERS.strftime("%Y%m%d").astype(int),
}


@pytest.mark.parametrize("name", RESTATED)
def test_beside_dates_a_column_goes_only_if_it_restates_them(name):
    assert read(QUARTERLY.assign(**{name: RESTATED[name]})).frame.equals(QUARTERLY)
    other = QUARTERLY.assign(**{name: np.arange(36) % 5})
    assert np.array_equal(read(other).frame, other)


@pytest.mark.parametrize(
    "index",
    [[*range(1000, 1018)] * 2, range(1035, 999, -1), [*range(1990, 2008)] * 2, VALUES[:, 0]],
)
def test_an_unnamed_index_is_no_series_and_gives_no_order(index):
    assert np.array_equal(read(QUARTERLY.set_axis(index)).frame, QUARTERLY)


@pytest.mark.parametrize(
    "time",
    [
        {"Year": QUARTERS.year, "Month": QUARTERS.month},
        {"year": QUARTERS.year, "quarter": [f"Q{q}" for q in QUARTERS.quarter]},
        {"date": 100 * QUARTERS.year + QUARTERS.month},
        {"year": range(1980, 2016)},
        {"t": range(36)},
    ],
    ids=lambda time: " ".join(time),
)
def test_a_stray_row_without_a_date_is_named(read_file, time):
    text = timed(**time).to_csv(index=False)
    for stray in [""] if "t" in time else ["", "0", "999999"]:
        with pytest.raises(InputError, match=r":38: .*(missing|not a date).*delete the row"):
            read_file(text + f"{stray}," * len(time) + ",,0.5\n")


def test_a_flag_wins_or_fails():
    years = timed(year=range(1980, 2016))
    assert list(read(years, time="none").frame) == list(years)
    trend = read(years[::-1], columns="year,cpi", start="1990").frame
    assert np.array_equal(trend, years[["year", "cpi"]][10:])
    digits = timed(date=QUARTERS.strftime("%Y%m%d").astype(int))
    assert read(digits[::-1], columns="date,cpi").frame.equals(QUARTERLY[["cpi"]])
    assert len(read(timed(t=range(36)), missing_codes="5").frame) == 36
    sessions = timed(Date=np.repeat(MONTHS[:12], 3), slot=[1, 2, 3] * 12)
    assert np.array_equal(read(sessions[::-1], time="Date,slot").frame, QUARTERLY)
    assert read(QUARTERLY.T.reset_index(drop=True).assign(k=[2, 3, 9]), time="k").frame.shape == (
        3,
        36,
    )
    for data, options, message in [
        (sessions.assign(slot=list("abc") * 12), {"time": "Date,slot"}, "'slot' holds neither"),
        (QUARTERLY, {"frequency": "monthly"}, "no monthly rows"),
        (pd.DataFrame({"a": ["x", "y"]}), {"orientation": "across"}, "no column holds a series"),
    ]:
        with pytest.raises(InputError, match=message):
            read(data, **options)


def test_a_long_tables_series_of_hours_is_no_time_of_day():
    hours = np.random.default_rng(0).integers(0, 13, 72)
    panel = pd.DataFrame(
        {"date": [*QUARTERS] * 2, "who": np.repeat(["a", "b"], 36), "hours": hours}
    )
    assert np.array_equal(read(panel).frame, hours.reshape(2, 36).T)


def test_a_column_that_is_called_the_date_beats_numbers_that_look_like_one():
    table = timed(pop=range(1990, 2026), year=range(1985, 1949, -1)).set_axis(range(1800, 1836))
    found = read(table).frame
    assert found.index[0].year == 1950 and np.array_equal(found, table.drop(columns="year")[::-1])


def test_years_before_pandas_nanoseconds():
    assert read(timed(year=range(1500, 1536), y=VALUES[:, 0] ** 2)).frame.shape == (36, 4)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/New_York"])
def test_hours_in_a_time_zone_go_to_utc(zone):
    hours = pd.date_range("2020-03-28", periods=36, freq="h", tz=zone)
    found = read(QUARTERLY.set_axis(hours)).frame
    assert list(found.index) == list(hours.tz_convert(None)) and np.array_equal(found, VALUES)


@pytest.mark.parametrize(
    "time",
    [
        {"year": np.arange(75, 111) % 100},
        {"day": np.arange(20, 56) % 36 + 1},
        {"date": (9901 + np.arange(36) % 12 + 100 * (np.arange(36) // 12)) % 10_000},
        {"Monat": np.arange(36) % 12 + 1.2 + np.arange(36) // 12 / 1e4},  # 01.2000, 02.2000, ...
    ],
    ids=lambda time: " ".join(time),
)
def test_a_counter_that_starts_again_does_not_sort_the_rows(time):
    assert np.array_equal(read(timed(**time)).frame[list(QUARTERLY)], QUARTERLY)


def test_years_run_across_beside_a_list_of_codes():
    table = pd.DataFrame(VALUES.T, columns=range(1980, 2016))
    table.insert(0, "age", [20, 25, 30])
    found = read(table).frame
    assert list(found) == ["20", "25", "30"] and np.array_equal(found, VALUES)


def test_a_period_beside_years_may_be_a_quarter():
    table = timed(year=QUARTERS.year, period=QUARTERS.quarter)
    assert read(table).frame.equals(QUARTERLY)
    assert read(table.sort_values("period")).frame.equals(QUARTERLY)


def test_years_do_not_name_the_series_of_a_long_table():
    table = timed(Year=2001 + np.arange(36) // 6, period=np.arange(36) % 6 + 1)
    assert np.array_equal(read(table).frame, QUARTERLY)


def test_old_years_lead_a_table_without_headings(read_file):
    text = timed(year=range(1700, 1736)).to_csv(index=False, header=False)
    found = read_file(text).frame
    assert found.index[0].year == 1700 and np.array_equal(found, VALUES)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("heading", ["year", "FY", "water_year"])
def test_the_rows_of_fiscal_years_keep_their_order_in_time(heading, step):
    table = timed(**{heading: np.repeat(range(2002, 2011), 4), "quarter": [4, 1, 2, 3] * 9})
    series = read(table[::step])
    assert np.array_equal(series.frame, VALUES) and "fiscal years" in " ".join(series.notes)
    assert series.frame.index[0] == pd.Timestamp("2001-10-01")


def test_a_counter_that_starts_again_makes_no_long_table_unless_units_are_named():
    labels = np.repeat([f"FY{year}" for year in range(10, 19)], 4)
    assert np.array_equal(read(timed(fiscal_year=labels, quarter=[1, 2, 3, 4] * 9)).frame, VALUES)
    trials = timed(block=np.repeat([1, 2, 3], 12), trial=[*range(12)] * 3)
    untimed = trials.drop(columns="trial")
    assert np.array_equal(read(trials).frame, untimed)
    by_subject = trials.rename(columns={"block": "subject"})
    assert read(by_subject).frame.shape == (12, 9)
    assert np.array_equal(read(by_subject, long="none").frame, untimed)


def test_units_under_a_counter_that_runs_on_get_a_note_whose_advice_holds():
    table = pd.DataFrame({"obs": range(108), "firm": np.repeat([7, 8, 9], 36)})
    table["value"] = VALUES.T.ravel()
    assert "long='firm'" in read(table).notes[-1]
    assert np.array_equal(read(table[::-1], long="firm").frame, VALUES[:, ::-1])


def test_two_months_a_year_are_no_fiscal_year():
    table = timed(year=np.repeat(range(2001, 2019), 2), month=[7, 8] * 18)
    for step in (1, -1):
        assert np.array_equal(read(table[::step], allow_irregular=True).frame, VALUES)


def test_a_leap_day_shows_that_a_fiscal_year_is_named_by_its_start():
    days = pd.date_range("2010-04-01", "2013-03-31")
    table = pd.DataFrame({"year": days.year - (days.month < 4), "month": days.month})
    table = table.assign(day=days.day, a=np.sin(np.arange(len(days))))
    assert read(table).frame.index.equals(days)


def test_a_series_in_steps_beside_a_cycle_is_no_key():
    table = timed(quarter=[1, 2, 3, 4] * 9, wage=np.repeat(range(10, 19), 4))
    assert np.array_equal(read(table).frame, table.drop(columns="quarter"))


def test_a_cycle_within_each_unit_is_not_their_time():
    table = pd.DataFrame({"store": np.repeat([1, 2, 3], 36), "month": [*range(1, 13)] * 9})
    assert np.array_equal(read(table.assign(sales=VALUES.T.ravel()), long="store").frame, VALUES)


FISCAL = timed(year=np.repeat([2011, 2012, 2013], 12), month=[*range(7, 13), *range(1, 7)] * 3)


def test_fiscal_years_hold_with_totals_and_with_the_newest_first():
    totals = FISCAL.groupby("year", as_index=False).sum().assign(month=13)
    with_totals = pd.concat([FISCAL, totals]).sort_values("year", kind="stable")
    newest_first = FISCAL.sort_values("year", ascending=False, kind="stable")
    for table in with_totals, newest_first:
        assert np.array_equal(read(table.reset_index(drop=True)).frame, VALUES)


def test_fiscal_years_hold_in_a_long_table_of_two_years():
    units = [FISCAL[:24].assign(country=name) for name in "XY"]
    found = read(pd.concat(units, ignore_index=True)).frame
    assert np.array_equal(found.iloc[:, ::2], VALUES[:24])


def test_a_counter_that_never_starts_again_is_the_time_of_its_units():
    table = pd.DataFrame({"month": np.repeat(range(1, 13), 3), "shop": [101, 102, 103] * 12})
    assert np.array_equal(read(table.assign(sales=VALUES[:12].ravel())).frame, VALUES[:12])


@pytest.mark.parametrize("heading", ["TR", "cycle", "round", "trial", "period"])
def test_a_falling_step_under_a_doubtful_heading_reverses_nothing(heading):
    table = timed(**{heading: np.repeat([35, 34], 18)})
    assert np.array_equal(read(table).frame, table)


def test_shuffled_quarters_are_no_fiscal_years():
    table = timed(year=np.repeat(range(2001, 2010), 4), quarter=[1, 2, 3, 4] * 9)[:20]
    for seed in range(40):
        shuffled = table.sample(frac=1, random_state=seed).reset_index(drop=True)
        assert np.array_equal(read(shuffled).frame, VALUES[:20])


@pytest.mark.parametrize(("heading", "count"), [("month", 24), ("week", 30)])
def test_a_cycle_of_another_unit_does_not_stop_a_pivot(heading, count):
    table = pd.DataFrame(
        {"market": np.repeat([1, 2, 3], count), heading: [*range(1, count + 1)] * 3}
    )
    assert np.array_equal(read(table.assign(a=VALUES[:count].T.ravel())).frame, VALUES[:count])


@pytest.mark.parametrize("units", [4, 12])
@pytest.mark.parametrize(("heading", "by"), [("firm", "firm"), ("firm", "year"), ("shop", "shop")])
def test_numbered_units_beside_years_are_no_quarters_or_months(units, heading, by):
    values = np.random.default_rng(0).normal(size=(20, units))
    keys = pd.MultiIndex.from_product([range(1, units + 1), range(2000, 2020)])
    table = keys.to_frame(index=False, name=[heading, "year"]).assign(a=values.T.ravel())
    assert np.array_equal(read(table.sort_values(by, kind="stable")).frame, values)


@pytest.mark.parametrize("heading", ["rating", "q"])
def test_a_sawtooth_beside_one_row_a_year_is_a_series(heading):
    table = timed(**{"year": range(1980, 2016), heading: np.arange(36) % 4 + 1})
    assert np.array_equal(read(table).frame, table.drop(columns="year"))


def test_counts_called_m_do_not_hide_the_quarters():
    counts = np.random.default_rng(0).integers(1, 14, 36)
    table = timed(year=QUARTERS.year, quarter=QUARTERS.quarter, m=counts)
    found = read(table).frame
    assert found.index.equals(QUARTERS) and np.array_equal(found, table.iloc[:, 2:])


@pytest.mark.parametrize("heading", ["week", "week_no", "Fiscal Week", "epiweek", "Week #"])
@pytest.mark.parametrize("weeks", [(52, 52, 52), (53, 52, 52), (52, 53, 52)])
def test_weeks_of_any_calendar_are_the_time_and_name_no_series(heading, weeks):
    """Only the last are ISO's, whose 2015 has 53."""
    numbers = np.concatenate([np.arange(1, count + 1) for count in weeks])
    table = pd.DataFrame({"year": np.repeat([2014, 2015, 2016], weeks), heading: numbers})
    table["a"] = np.sin(np.arange(len(table)))
    series = read(table[::-1])
    assert np.array_equal(series.frame, table[["a"]])
    assert series.frame.index.equals(pd.date_range("2013-12-30", periods=len(table), freq="7D"))
    assert ("not ISO's" in " ".join(series.notes)) == (weeks[1] == 52)
    with pytest.raises(InputError, match="unevenly spaced in 1 place, first from 2014-03-03"):
        read(table.drop(10))


def test_periods_of_the_day_name_no_series():
    table = timed(**{"date": np.repeat(MONTHS[:9], 4), "Settlement Period": [1, 2, 3, 4] * 9})
    with pytest.raises(InputError, match="comes twice"):
        read(table)
    assert np.array_equal(read(table, time="date,Settlement Period").frame, VALUES)


def test_a_column_that_a_pivot_leaves_out_is_named():
    table = pd.DataFrame({"date": [*QUARTERS] * 3, "firm": np.repeat(list("abc"), 36)})
    series = read(table.assign(founded=np.repeat([1.5, 2.5, 4], 36), a=VALUES.T.ravel()))
    assert np.array_equal(series.frame, VALUES) and "Left out founded" in series.notes[-1]


@pytest.mark.parametrize("heading", ["days", "working_day", "sales per day", "day_count"])
def test_a_number_of_days_is_no_day_of_the_month(heading):
    months = MONTHS[:36]
    table = timed(**{"year": months.year, "month": months.month, heading: months.days_in_month})
    assert np.array_equal(read(table).frame, table.iloc[:, 2:])


@pytest.mark.parametrize("heading", ["age_years", "maturity_months", "birth_year"])
def test_a_key_may_mention_time(heading):
    table = pd.DataFrame({"year": np.repeat(range(1980, 2016), 3), heading: [20, 30, 40] * 36})
    assert np.array_equal(read(table.assign(a=VALUES.ravel())).frame, VALUES)


def test_quarters_may_be_called_an_id():
    assert read(timed(year=QUARTERS.year, quarter_id=QUARTERS.quarter)).frame.equals(QUARTERLY)


def test_weeks_go_before_the_months_that_they_fall_in():
    weeks = pd.date_range("2018-01-01", periods=36, freq="7D")
    table = timed(year=weeks.year, month=weeks.month, week=range(1, 37))
    assert read(table).frame.equals(QUARTERLY.set_axis(weeks))
