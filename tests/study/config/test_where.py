"""One filter serves cells, estimators and the rows of frames."""

import pandas as pd
import pytest

from varsim.study.config.where import selected_rows, selects

ROWS = [{"d": 3, "estimator": "ols"}, {"d": 6, "estimator": "ols"}, {"d": None, "estimator": "ar"}]


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ({}, [0, 1, 2]),
        ({"d": [3, 6]}, [0, 1]),
        ({"d": [6.0], "estimator": ["ols", "ar"]}, [1]),
        ({"d": [3], "estimator": ["ar"]}, []),
        ({"metric": ["coef"]}, [0, 1, 2]),  # A name that the rows lack restricts nothing.
    ],
)
def test_mappings_and_frames_are_filtered_alike(where, kept):
    assert [number for number, row in enumerate(ROWS) if selects(where, row)] == kept
    assert list(selected_rows(where, pd.DataFrame(ROWS)).index) == kept
