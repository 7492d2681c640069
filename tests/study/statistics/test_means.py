"""By simulation: do the intervals and marks keep what they promise?"""

import numpy as np
import pytest
from scipy import stats

from varsim.study.statistics import means as st
from varsim.study.statistics import medians
from varsim.study.statistics.rivals import standing

STUDIES, REPLICATIONS = 4000, 200


def paired_scores(count=2, seed=0):
    """Skewed scores, as errors are, that are strongly correlated between estimators."""
    rng = np.random.default_rng(seed)
    common = rng.standard_normal((STUDIES, REPLICATIONS))
    return np.exp(0.4 * common + 0.3 * rng.standard_normal((count, STUDIES, REPLICATIONS)))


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


def population(kind):
    """Three estimators' scores, the first of them truly the best or as good."""
    common, *own = np.random.default_rng(2).standard_normal((4, 100_000))
    own, behind = np.array(own), np.arange(3)[:, None]
    return {
        "closely paired": np.exp(0.4 * (0.995 * common + 0.1 * own) + 0.002 * behind),
        "skewed": 1 + 0.1 * np.exp(0.6 * common + 0.8 * own + 0.02 * behind),
        "tenths": np.clip(np.round(7.45 + 0.3 * behind + common + 0.7 * own), 1, 10) / 10,
        "two values": 1.0 + (0.8 * common + 0.6 * own + 0.02 * behind > 0.03),
    }[kind]


@pytest.mark.parametrize("statistic", ["mean", "median"])
@pytest.mark.parametrize("kind", ["closely paired", "skewed", "tenths", "two values"])
def test_ties_and_ratios_hold_for_awkward_scores_at_20_replications(kind, statistic):
    scores, rng, marked, covered = population(kind), np.random.default_rng(3), [], []
    true = getattr(np, statistic)(scores, axis=1)
    for _ in range(300):
        found = standing(scores[:, rng.integers(100_000, size=20)], "lower", statistic, baseline=0)
        marked.append(found.tied[true.argmin()])
        covered.append(
            np.abs(found.ratio - true / true[0])[1:] <= st.margin(found.ratio_se, 20)[1:]
        )
    assert np.mean(marked) > 0.93 and np.mean(covered) > 0.92


def test_resampled_medians_are_those_of_the_resamples():
    for size in (1, 2, 9, 200):
        scores = np.random.default_rng(size).standard_normal(size)
        expected = [np.median(np.repeat(scores, counts)) for counts in medians._counts(size).T]
        np.testing.assert_allclose(medians.resampled(scores), expected)


def test_failures_cannot_make_a_winner_or_spoil_the_others():
    good = paired_scores(1)[0, 0]
    picky, rare = (np.where(good < np.quantile(good, q), 1.2 * good, np.nan) for q in (0.8, 0.02))
    found = standing(np.array([rare, picky, good, 1.1 * good]), "lower")
    assert list(found.best) == list(found.tied) == [False, False, True, False]
    assert found.ratio == pytest.approx([1.2, 1.2, 1, 1.1])
    assert list(found.shared) == [4, 160, 160, 160]


def test_unpaired_ratios_cover_for_independent_cells():
    top, bottom = st.estimate(paired_scores(1, 1)[0]), st.estimate(paired_scores(1, 2)[0, :, :120])
    assert coverage(st.ratio(top, bottom, paired=False), 1) == pytest.approx(0.95, abs=0.015)


def test_the_truly_best_is_marked_95_percent_of_the_time_and_a_clear_loser_never():
    scores = paired_scores(7) * np.array([1] * 6 + [1.4])[:, None, None]
    marked = np.mean([standing(s, "lower").tied for s in scores.transpose(1, 0, 2)], axis=0)
    assert 0.95 <= marked[:6].mean() < 0.98 and marked[6] == 0


def test_estimates_agree_with_scipy():
    scores = paired_scores()[0, :3]
    np.testing.assert_allclose(st.estimate(scores).se, stats.sem(scores, axis=1))
    np.testing.assert_allclose(medians.median(scores)[0], np.median(scores, axis=1))


def test_extremes_are_flagged_and_ordinary_skew_is_not():
    scores = paired_scores()[0, :300]
    assert np.mean([st.driven_by_extremes(row) for row in scores]) < 0.01
    assert st.driven_by_extremes(np.append(scores[0], 40))
