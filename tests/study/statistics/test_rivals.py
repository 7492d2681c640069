"""By simulation: the best, the ties with it, and the ratios to it."""

import numpy as np
import pytest

from tests.study.statistics.simulated import paired_scores
from varsim.study.statistics import means as st
from varsim.study.statistics.rivals import standing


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


def test_failures_cannot_make_a_winner_or_spoil_the_others():
    good = paired_scores(1)[0, 0]
    picky, rare = (np.where(good < np.quantile(good, q), 1.2 * good, np.nan) for q in (0.8, 0.02))
    found = standing(np.array([rare, picky, good, 1.1 * good]), "lower")
    assert list(found.best) == list(found.tied) == [False, False, True, False]
    assert found.ratio == pytest.approx([1.2, 1.2, 1, 1.1])
    assert list(found.shared) == [4, 160, 160, 160]


def test_the_truly_best_is_marked_95_percent_of_the_time_and_a_clear_loser_never():
    scores = paired_scores(7) * np.array([1] * 6 + [1.4])[:, None, None]
    marked = np.mean([standing(s, "lower").tied for s in scores.transpose(1, 0, 2)], axis=0)
    assert 0.95 <= marked[:6].mean() < 0.98 and marked[6] == 0
