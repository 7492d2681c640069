"""Which rows name the series."""

import numpy as np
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
