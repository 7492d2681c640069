"""Simulated studies, whose true means and medians are known."""

import numpy as np

STUDIES, REPLICATIONS = 4000, 200


def paired_scores(count=2, seed=0):
    """Skewed scores, as errors are, that are strongly correlated between estimators."""
    rng = np.random.default_rng(seed)
    common = rng.standard_normal((STUDIES, REPLICATIONS))
    return np.exp(0.4 * common + 0.3 * rng.standard_normal((count, STUDIES, REPLICATIONS)))
