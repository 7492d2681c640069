"""By simulation: do the intervals and marks keep what they promise?"""

import numpy as np
import pytest
from scipy import stats

from varsim.inference import means as st

STUDIES, REPLICATIONS = 4000, 200


def paired_scores(count=2, seed=0):
    """Skewed scores, as errors are, that are strongly correlated between estimators."""
    rng = np.random.default_rng(seed)
    common = rng.standard_normal((STUDIES, REPLICATIONS))
    return np.exp(0.4 * common + 0.3 * rng.standard_normal((count, STUDIES, REPLICATIONS)))


def coverage(estimates, truth):
    return np.mean(np.abs(estimates.value - truth) <= st.margin(estimates.se, estimates.size))


@pytest.mark.parametrize(("statistic", "truth"), [("mean", np.exp(0.125)), ("median", 1)])
@pytest.mark.parametrize("missing", [0, 0.1])
def test_intervals_cover_95_percent(statistic, truth, missing):
    scores = paired_scores()
    scores[np.random.default_rng(1).random(scores.shape) < missing] = np.nan
    top, bottom = st.estimate(1.3 * scores[0], statistic), st.estimate(scores[1], statistic)
    assert coverage(bottom, truth) == pytest.approx(0.95, abs=0.015)
    assert coverage(st.ratio(top, bottom), 1.3) == pytest.approx(0.95, abs=0.015)
    assert coverage(st.ratio(top, bottom, paired=False), 1.3) > 0.98  # pairing matters


def test_unpaired_ratios_cover_for_independent_cells():
    top, bottom = st.estimate(paired_scores(1, 1)[0]), st.estimate(paired_scores(1, 2)[0, :, :120])
    assert coverage(st.ratio(top, bottom, paired=False), 1) == pytest.approx(0.95, abs=0.015)


def test_the_truly_best_is_marked_95_percent_of_the_time_and_a_clear_loser_never():
    scores = paired_scores(7) * np.array([1] * 6 + [1.4])[:, None, None]
    studies = map(st.estimate, scores.transpose(1, 0, 2))
    marked = np.mean([st.tied_with(s, st.best_of(s.value, "lower")) for s in studies], axis=0)
    assert 0.95 <= marked[:6].mean() < 0.98 and marked[6] == 0


def test_estimates_agree_with_scipy():
    scores = paired_scores()[0, :3]
    np.testing.assert_allclose(st.estimate(scores).se, stats.sem(scores, axis=1))
    np.testing.assert_allclose(st.estimate(scores, "median").value, np.median(scores, axis=1))


def test_extremes_are_flagged_and_ordinary_skew_is_not():
    scores = paired_scores()[0, :300]
    assert np.mean([st.driven_by_extremes(row) for row in scores]) < 0.01
    assert st.driven_by_extremes(np.append(scores[0], 40))
