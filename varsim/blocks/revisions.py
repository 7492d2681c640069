"""Every change to the numerics that moved a score, oldest first. Append only.

A correction names what it touched: a block's class, a base class for all blocks under it, or a
name that blocks list in their `numerics()`. A block's revision is 1 plus the corrections that
name it, and is part of its key in the store. So stored scores outlive any other change of code.
"""

from typing import NamedTuple

# What corrections have touched that is less than a whole class.
INVERSION = "inverting an estimated covariance"
FIXED_PENALTY_WEIGHTING = "Vec-Lasso's estimated weighting at a fixed penalty"
INTERVALS = "intervals, tests and bands"
HELD_OUT_ERRORS = "the estimation error in forecast intervals"
JUDGING_INFERENCE = "how intervals and tests are scored"
ROBUST_INTERCEPT = "the intercept of a fit whose turbulent rows count for less"


class Correction(NamedTuple):
    touches: str
    reason: str  # printed by the run that computes the scores again


CORRECTIONS: list[Correction] = [
    Correction(
        INVERSION,
        "Under correlated innovations the thresholded covariance could be nearly singular, which "
        "made its inverse, and Vec-Lasso's weights, arbitrary.",
    ),
    Correction(
        FIXED_PENALTY_WEIGHTING,
        "At a fixed penalty, Vec-Lasso could get the fit of another Vec-Lasso in the study that "
        "had a different `grid`.",
    ),
    Correction(
        INTERVALS,
        "On persistent series, or with too few lags, intervals and bands covered too seldom and "
        "tests found false links. Tests of blocks missed many weak links.",
    ),
    Correction(
        HELD_OUT_ERRORS,
        "Forecast intervals came from fits that joined the last row to the first, which made them "
        "too wide on persistent series.",
    ),
    Correction(
        JUDGING_INFERENCE,
        "A plug-in was scored on varsim's intervals and tests without asking for them. An interval "
        "within 1e-14 of the truth was taken to cover it. A coefficient that a plug-in had "
        "dropped, with a standard error of 0, did not count against its power.",
    ),
    Correction(
        ROBUST_INTERCEPT,
        "The weights of turbulent rows biased the intercept, so that long forecasts of a skewed "
        "series settled away from its mean.",
    ),
    Correction(
        "Minnesota",
        "The prior did not allow for unit roots, so series in levels were forecast badly.",
    ),
    Correction(
        "Auto",
        "Its fits did not allow for unit roots, and were weighed by their one-step errors alone.",
    ),
]
