"""Which rows name the series."""

import numpy as np
import pandas as pd
import pytest

from tests.data.samples import (
    QUARTERLY,
    read,
)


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
    found = read(saved(f"{head}\n{QUARTERLY.to_csv(header=False)}")).frame
    assert list(found) == names and np.array_equal(found, QUARTERLY)


@pytest.mark.parametrize(
    "head",
    ["/*made up for\nthree short series*/\n<1960 Q1>", "Some series that are made up", "// a b"],
)
def test_a_comment_is_no_header(saved, head):
    found = read(saved(f"{head}\n{QUARTERLY.to_csv(sep=' ', index=False)}")).frame
    assert list(found) == list(QUARTERLY) and np.array_equal(found, QUARTERLY)


def test_a_row_of_data_may_equal_a_header_in_digits_or_look_like_years(read_file):
    counts = np.random.default_rng(0).poisson(3, (12, 5))
    counts[1] = range(2001, 2006)
    counts[4] = range(5)
    assert np.array_equal(read_file(pd.DataFrame(counts).to_csv(index=False)).frame, counts)


def test_a_title_with_as_many_commas_is_no_header(read_file):
    text = QUARTERLY.to_csv(index=False)
    assert list(read_file("Made up, for a test, only\n" + text).frame) == list(QUARTERLY)
    with_units = text.replace("\n", "\nbn,index,percent\n", 1)
    assert list(read_file(with_units.replace(",", ", ")).frame) == list(QUARTERLY)


def test_spaced_names_over_units_are_no_sentence(read_file):
    text = "date, gdp, cpi, rate\nUTC,bn,index,pct\n" + QUARTERLY.to_csv(header=False)
    assert read_file(text).frame.equals(QUARTERLY)


def test_counts_under_a_blank_heading_are_no_row_numbers(read_file):
    table = pd.DataFrame({"": np.random.default_rng(0).poisson(5, 36), "a": QUARTERLY["gdp"]})
    assert np.array_equal(read_file(table.to_csv(index=False)).frame, table)


def test_a_comment_may_start_with_a_word_of_time(read_file):
    text = "Time series for West Germany\n" + QUARTERLY.to_csv(sep=" ", index=False)
    assert list(read_file(text).frame) == list(QUARTERLY)


def test_an_index_that_starts_again_is_left_out_beside_dates(read_file):
    table = QUARTERLY.reset_index().set_axis([0, 1] * 18)
    assert read_file(table.to_csv()).frame.equals(QUARTERLY)


def test_nor_are_they_beside_dates(read_file):
    table = QUARTERLY.reset_index()
    table.insert(0, "", np.random.default_rng(0).poisson(50, 36))
    assert read_file(table.to_csv(index=False)).frame.shape == (36, 4)


def test_a_shuffled_index_is_left_out_of_a_file(read_file):
    index = np.random.default_rng(0).permutation(36) + 100
    assert np.array_equal(read_file(QUARTERLY.set_axis(index).to_csv()).frame, QUARTERLY)


def test_so_is_the_index_of_frames_that_were_joined_and_sorted(read_file):
    units = [QUARTERLY[name].reset_index(name="value").assign(name=name) for name in QUARTERLY]
    table = pd.concat(units).sort_values("date", ascending=False, kind="stable")
    assert np.array_equal(read_file(table.to_csv()).frame, QUARTERLY)


def test_large_counts_under_a_blank_heading_may_all_differ(read_file):
    counts = 50_000 + 97 * np.random.default_rng(0).permutation(36)
    table = pd.DataFrame({"": counts, "a": QUARTERLY["gdp"]})
    assert np.array_equal(read_file(table.to_csv(index=False)).frame, table)


def test_codes_are_found_under_any_number_of_titles(read_file):
    text = "A title\n" * 9 + QUARTERLY.to_csv().replace("\n", "\nTransform:,2,2,2\n", 1)
    assert read_file(text).frame.equals(QUARTERLY.diff()[1:])


def test_a_row_named_factors_is_a_series_if_time_runs_across(read_file):
    table = QUARTERLY.set_axis(["factors", "a", "b"], axis=1).round()
    across = table.T.rename_axis("name").reset_index()
    assert read(across).frame.equals(table)
    assert read_file(across.to_csv(index=False)).frame.shape == table.shape


@pytest.mark.parametrize("name", ["factors", "transform"])
def test_a_series_may_be_called_as_a_row_of_codes_is(read_file, name):
    table = QUARTERLY.rename(columns={"gdp": name})
    assert list(read_file(table.to_csv(index=False)).frame) == list(table)
