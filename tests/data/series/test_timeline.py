"""Which columns say when a row is."""

import numpy as np
import pandas as pd
import pytest

from tests.data.samples import (
    MONTHLY,
    MONTHS,
    QUARTERLY,
    read,
    timed,
)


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
    assert np.array_equal(series.frame, QUARTERLY) and series.notes
