"""The bootstrap of medians."""

import numpy as np

from varsim.study.statistics import medians


def test_resampled_medians_are_those_of_the_resamples():
    for size in (1, 2, 9, 200):
        scores = np.random.default_rng(size).standard_normal(size)
        expected = [np.median(np.repeat(scores, counts)) for counts in medians._counts(size).T]
        np.testing.assert_allclose(medians.resampled(scores), expected)
