"""A backtest's standard errors."""

import numpy as np
import pandas as pd
import pytest

from varsim.fitting.accuracy import accuracy

pytestmark = pytest.mark.filterwarnings("ignore::varsim.errors.VarsimWarning")


@pytest.mark.parametrize(("origins", "horizon"), [(60, 1), (60, 4), (60, 12), (120, 12)])
def test_backtest_intervals_cover_when_errors_overlap(origins, horizon):
    rng, inside = np.random.default_rng(horizon), []
    for _ in range(400):
        sums = rng.standard_normal((origins + horizon, 2, 5)).cumsum(axis=0)
        common, extra = (sums[horizon:] - sums[:-horizon]).transpose(1, 0, 2)
        errors = {"ar": common + 0.5 * extra, "mine": common - 0.5 * extra}
        row = accuracy(errors, {}, pd.RangeIndex(origins), horizon).iloc[1]
        inside.append(abs(row["geometric"] - 1) <= 1.96 * row["geometric_se"])
    assert 0.91 < np.mean(inside) < 0.99
