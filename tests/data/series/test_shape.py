"""Which columns are series, and what they are called."""

import numpy as np
import pandas as pd
import pytest

from tests.data.samples import (
    MONTHLY,
    VALUES,
    read,
)
from varsim.errors import InputError


def test_lookalikes_stay_series(saved):
    counts = np.random.default_rng(0).poisson([3, 2, 800], (36, 3))
    frame = pd.DataFrame(counts, columns=["day", "night", "year"]).assign(
        x=np.linspace(-150, 90, 36) ** 3 / 1e4
    )
    frame.loc[8, "x"] = -99
    assert np.allclose(read(saved(frame.to_csv(index=False))).frame, frame)
    bare = read(np.column_stack([np.arange(36), VALUES]))
    assert bare.frame.shape == (36, 4) and "could count time: y1" in bare.notes[0]


def test_repeated_names_are_told_apart(read_file):
    assert list(read_file(MONTHLY.set_axis(["a", "a", "a.2"], axis=1).to_csv()).frame) == [
        "a",
        "a.2_",
        "a.2",
    ]


@pytest.mark.filterwarnings("error")
def test_values_at_the_end_of_the_range_get_an_error_and_no_warning():
    with pytest.raises(InputError, match="gdp: too large"):
        read(MONTHLY.assign(gdp=[1e308, -1e308] * 20))
