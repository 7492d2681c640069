"""Ragged ends and gaps."""

import re

import numpy as np
import pytest

from tests.data.samples import (
    MONTHLY,
    QUARTERLY,
    read,
    with_gap,
)


@pytest.mark.parametrize("spelling", ["", "NA", "n/a", "#N/A", ".", "NaN", "-", "NULL"])
def test_ragged_ends_are_trimmed_and_reported(read_file, spelling):
    series = read_file(with_gap([0, 1, 39], 2).to_csv(na_rep=spelling))
    assert np.array_equal(series.frame, MONTHLY[2:39])
    assert "2 rows at the start" in series.notes[0] and "c d" in series.notes[1]


def test_gaps_are_the_users_decision(read_file):
    content = with_gap([5]).to_csv()
    assert list(read_file(content, missing="drop-series").frame) == ["Größe", "c d"]
    filled = read_file(content, missing="interpolate")
    assert (
        filled.frame.iloc[5, 0] == pytest.approx(MONTHLY.iloc[[4, 6], 0].mean())
        and "gdp" in filled.notes[0]
    )
    assert np.array_equal(
        read_file(content, start="1967-07", end="1968", columns=["c d,gdp"]).frame,
        MONTHLY.iloc[6:24, [2, 0]],
    )
    late = with_gap(slice(20)).to_csv()
    assert read_file(late, missing="drop-series").frame.shape == (20, 3)
    assert read_file(late, missing="drop-series", start="1967").frame.shape == (40, 2)


def test_a_series_that_costs_many_rows_is_named_with_a_way_out():
    late = QUARTERLY.assign(rate=QUARTERLY["rate"][20:])
    note = read(late).notes[0]
    assert "rate alone costs" in note
    start = re.search("start='(.*?)'", note)[1]
    assert read(late, start=start, missing="drop-series").frame.shape == (36, 2)
