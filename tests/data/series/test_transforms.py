"""Logs and differences."""

import numpy as np
import pytest

import varsim
from tests.data.samples import (
    MONTHS,
)
from tests.fitting.series import WALKS
from varsim.errors import InputError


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


@pytest.mark.filterwarnings("ignore::varsim.errors.VarsimWarning")
def test_logs_of_what_is_not_positive_name_the_place_and_a_way_out():
    data = WALKS.assign(b=WALKS["b"].where(WALKS.index != 3, 0))
    with pytest.raises(InputError, match=r"'b', which is not positive at row 4.*'log-diff,b=diff'"):
        varsim.fit(data, transform="log-diff")
    assert len(varsim.fit(data, transform=["log-diff", "b=diff"]).data) == 149
    assert len(varsim.fit(data, transform="log-diff", start="6").data) == 145
