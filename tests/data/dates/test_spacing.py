"""Calendars with weekends, holidays and closures."""

import numpy as np
import pandas as pd

from tests.data.samples import (
    MONTHLY,
    VALUES,
    read,
)
from varsim.data.dates.spacing import following


def test_trading_days_are_consecutive(read_file):
    series = read_file(
        MONTHLY.set_axis(pd.bdate_range("2020-01-01", periods=41).delete(9)).to_csv(quoting=1)
    )
    assert len(series.frame) == 40 and "weekends" in series.notes[0]


def test_holidays_and_closures_are_skipped_and_calendars_continued():
    days = pd.bdate_range("2024-01-02", periods=43).delete(slice(28, 34))
    series = read(pd.DataFrame(np.insert(VALUES, 9, np.nan, axis=0), days), transform="diff")
    assert np.allclose(series.frame, np.diff(VALUES, axis=0)) and "1 day with no" in str(
        series.notes
    )
    ends = pd.date_range("2015-01-01", periods=39, freq="BME")
    assert list(following(ends[:36], 3)) == list(ends[36:])
