"""Logs and differences."""

import numpy as np
import pytest

from tests.data.samples import (
    MONTHS,
)


@pytest.mark.parametrize(
    "rows", ["Transform:,1,2,3,4,5,6,7", "factors,0,1,0,1,0,1,0\ntransform,1,2,3,4,5,6,7"]
)
def test_fred_files_are_transformed_by_their_codes(read_file, rows):
    x = np.random.default_rng(0).uniform(1, 2, 30)
    lines = [
        f"{date.month}/1/{date.year}{f',{value}' * 7}"
        for date, value in zip(MONTHS, x, strict=False)
    ]
    series = read_file("\n".join(["sasdate,a,b,c,d,e,f,g", rows, *lines, ",,,,,,,"]))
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
    assert series.frame.index[0] == MONTHS[2] and "FRED" in series.notes[0]
