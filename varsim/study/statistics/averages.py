"""A metric's own kind of average, in the form that gives paired errors."""

import numpy as np

from varsim.numerics import Array
from varsim.study.statistics import means, medians


def average(scores: Array, statistic: str) -> means.Estimates:
    """The `mean`, `rms` or `median` along the last axis, leaving out NaN.

    To first order a median moves with the number of scores above it. So its terms are their signs,
    scaled to give the standard error of `medians.median`. Ties share equally.
    """
    if statistic != "median":
        return means.estimate(scores, statistic)
    value, se = medians.median(scores)
    known = np.isfinite(scores)
    size = known.sum(axis=-1)
    signs = means.estimate(np.where(known, np.sign(scores - value[..., None]), np.nan))
    with np.errstate(divide="ignore", invalid="ignore"):
        factor = np.where(signs.se > 0, se / signs.se, 0.0)
    return means.Estimates(value, signs.terms * factor[..., None], size)
