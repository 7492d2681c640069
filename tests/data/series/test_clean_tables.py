"""A clean table comes back exactly as it was written, however much its contents tempt a guess."""

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.data.samples import read

LEVELS = [5, 20, 1500, 1990, 20_000, 199_001, 2e8]  # most are in the range of some form of date


def counts(rng, n):
    return rng.poisson(rng.choice([0.5, 2, *LEVELS]), n)


def running_total(rng, n):
    return rng.choice(LEVELS) + np.cumsum(rng.poisson(3, n) * 2 + 2)


def smooth_trend(rng, n):
    step = rng.choice([-1.3, -0.01, 0.01, 1.3, 7.7])
    return np.round(rng.choice(LEVELS) + step * (np.arange(n) + rng.normal(0, 0.03, n)), 4)


def exact_trend(rng, n):
    return rng.choice([7, 1500, 20_000]) + rng.choice([-2, -1, 0.1, 3, 100]) * np.arange(n)


def sawtooth(rng, n):
    return np.arange(n) % rng.choice([3, 4, 7, 11]) + rng.choice([0, 1])


def staircase(rng, n):
    return rng.choice([1, 1500]) + np.arange(n) // rng.choice([3, 10])


def round_prices(rng, n):
    return rng.choice([79.99, 80, 99, 99.99, 999, 9999], n, p=[0.4, 0.4, 0.05, 0.05, 0.05, 0.05])


def falls(rng, n):
    return np.where(rng.random(n) < 0.1, -99, rng.poisson(3, n))


CONTENTS = [
    counts,
    running_total,
    smooth_trend,
    exact_trend,
    sawtooth,
    staircase,
    round_prices,
    falls,
]
NAMES = [
    "a",
    "x",
    "y",
    "n",
    "m",
    "q",
    "h",
    "min",
    "NO",
    "inf",
    "total",
    "covid",
    "1p",
    "5%",
    "10",
    "2001",
]
NAMES_OF_TIME = ["t", "DT", "day", "week", "year", "time", "period", "id", "index"]


@st.composite
def tables(draw):
    """A heading such as `year` over rising years does name the time, so those get counts."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n = draw(st.sampled_from([14, 36, 100]))
    columns = {}
    for name in draw(st.lists(st.sampled_from(NAMES + NAMES_OF_TIME), max_size=4, unique=True)):
        contents = [counts, round_prices, falls] if name in NAMES_OF_TIME else CONTENTS
        columns[name] = draw(st.sampled_from(contents))(rng, n)
    if draw(st.booleans()):
        first = draw(st.sampled_from([1, 1001] if "id" in columns else [1, 1001, 2002]))
        columns |= {str(number): counts(rng, n) for number in range(first, first + 8)}
    frame = pd.DataFrame(columns | {"gdp": smooth_trend(rng, n)})
    if draw(st.booleans()):
        frame["label"] = np.repeat(["before", "after"], n // 2)
    frequency = draw(st.sampled_from([None, None, "D", "MS", "YS"]))
    if frequency:
        frame.index = pd.date_range("1901-01-01", periods=n, freq=frequency, name="date")
    return frame


@settings(max_examples=100)
@given(tables())
def test_a_clean_table_comes_back_as_written(tmp_path_factory, table):
    is_dated = table.index.name == "date"
    path = tmp_path_factory.getbasetemp() / "clean.csv"
    table.to_csv(path, index=is_dated)
    series = table.select_dtypes("number")
    for data in (table, path):
        found = read(data).frame
        assert list(found) == list(series) and np.array_equal(found, series)
        assert list(found.index) == list(table.index if is_dated else table.index + 1)


def test_a_falling_temperature_or_a_countdown_is_no_time():
    rng = np.random.default_rng(0)
    for name, values in [
        ("t", 20 - np.cumsum(rng.uniform(0.1, 0.6, 40))),
        ("t", 20 - np.arange(40) / 2),
        ("time to maturity", 1 - np.arange(40) / 40),
    ]:
        table = pd.DataFrame({name: values, "a": rng.normal(size=40)})
        series = read(table)
        assert np.array_equal(series.frame, table) and "could count time" in series.notes[0]


def test_names_that_look_like_flagged_numbers_are_names(read_file):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(12, 3)).round(2))
    table.columns = ["1p", "2p", "3p"]
    assert read_file(table.to_csv(index=False)).frame.reset_index(drop=True).equals(table)


def test_a_dummy_for_a_period_is_a_series():
    table = pd.DataFrame({"period": [0] * 20 + [1] * 20, "a": np.sin(np.arange(40))})
    series = read(table)
    assert np.array_equal(series.frame, table) and "stacked" not in " ".join(series.notes)
