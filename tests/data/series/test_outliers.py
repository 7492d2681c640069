"""Outliers are named, and clipped if asked."""

import pytest

import varsim
from tests.fitting.series import SPIKED
from varsim.errors import DataWarning

pytestmark = pytest.mark.filterwarnings("ignore::varsim.errors.VarsimWarning")


def test_outliers_are_named_and_clipped():
    with pytest.warns(DataWarning, match="1 value over 10 .* in a; at row 140"):
        assert varsim.fit(SPIKED).data["a"].max() == 90
    low, middle, high = SPIKED["a"].quantile([0.25, 0.5, 0.75])
    assert varsim.fit(SPIKED, outliers="clip").data["a"].max() == pytest.approx(
        middle + 10 * (high - low)
    )
