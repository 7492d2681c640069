"""By simulation: do the intervals and marks keep what they promise?"""

import numpy as np
import pytest
from scipy import stats

from tests.study.statistics.simulated import paired_scores
from varsim.study.statistics import means as st
from varsim.study.statistics import medians


def coverage(estimates, truth):
    return np.mean(np.abs(estimates.value - truth) <= st.margin(estimates.se, estimates.size))


@pytest.mark.parametrize("missing", [0, 0.1])
def test_intervals_cover_95_percent(missing):
    scores = paired_scores()
    scores[np.random.default_rng(1).random(scores.shape) < missing] = np.nan
    top, bottom = st.estimate(1.3 * scores[0]), st.estimate(scores[1])
    assert coverage(bottom, np.exp(0.125)) == pytest.approx(0.95, abs=0.015)
    assert coverage(st.estimate(scores[1], "rms"), np.exp(0.25)) == pytest.approx(0.95, abs=0.02)
    assert coverage(st.ratio(top, bottom), 1.3) == pytest.approx(0.95, abs=0.015)
    assert coverage(st.ratio(top, bottom, paired=False), 1.3) > 0.98  # pairing matters
    middle, se = medians.median(scores[1])
    assert np.mean(np.abs(middle - 1) <= 1.97 * se) == pytest.approx(0.95, abs=0.015)


def test_unpaired_ratios_cover_for_independent_cells():
    top, bottom = st.estimate(paired_scores(1, 1)[0]), st.estimate(paired_scores(1, 2)[0, :, :120])
    assert coverage(st.ratio(top, bottom, paired=False), 1) == pytest.approx(0.95, abs=0.015)


def test_estimates_agree_with_scipy():
    scores = paired_scores()[0, :3]
    np.testing.assert_allclose(st.estimate(scores).se, stats.sem(scores, axis=1))
    np.testing.assert_allclose(medians.median(scores)[0], np.median(scores, axis=1))


def test_extremes_are_flagged_and_ordinary_skew_is_not():
    scores = paired_scores()[0, :300]
    assert np.mean([st.driven_by_extremes(row) for row in scores]) < 0.01
    assert st.driven_by_extremes(np.append(scores[0], 40))
