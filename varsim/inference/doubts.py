"""Where intervals, tests and bands are known to fail, in words for the user."""

import numpy as np

from varsim.errors import SeriesError
from varsim.estimators import Estimate
from varsim.inference.debias import Debiased, debiased, instrumented
from varsim.numerics import Array

# Estimates that are off by half a standard error take the coverage from 95% to 92%.
HARMFUL_SHIFT = 0.5
LARGEST_SHIFT = 2.0  # that one series counts for in the mean over all
HARMFUL_RATIO = 1.2  # standard errors too small by this factor take it to 90%
HARMFUL_F_SHIFT = 0.25  # standard deviations of the statistic: a 5% test then rejects 8%
DOMINANT_SHARE = 0.5  # of an instrument's sum of squares, in one row
# With a root within this many times 1/N of 1, a sample cannot tell it from a unit root.
NEAR_UNIT_ROOT = 10
LEAST_PERSISTENT = 0.8  # however few the rows, a smaller root is not called near 1
ROWS_PER_STEP = 20  # on random walks, bands cover under 92% beyond N/20 steps

OTHER_ESTIMATORS = "Any other --estimator gets intervals, tests and bands that allow for this."


def doubts_of_least_squares(estimate: Estimate, robust: bool | None) -> list[str]:
    """Nothing for any other estimator."""
    if not estimate.estimator.is_least_squares:
        return []
    fit = debiased(estimate, robust)
    doubts = []
    shift = _own_lags_shift(estimate, fit)
    if shift > HARMFUL_SHIFT * (1 + 1 / np.sqrt(fit.design.dimension)):  # the mean is noisy
        doubts.append(
            "least squares is biased here, so its intervals cover too seldom and its tests find "
            f"false links: own lags are off by {shift:.1f} standard errors or more on average. The "
            f"series are too many or too persistent for the rows, or the lags too few. "
            f"{OTHER_ESTIMATORS}"
        )
    if not fit.robust and _robust_ratio(estimate) > HARMFUL_RATIO + 1 / np.sqrt(fit.design.rows):
        doubts.append(
            "the residuals' volatility changes, so the classical errors of least squares are too "
            "small. Use --robust."
        )
    if fit.robust and _has_dominant_row(fit):
        doubts.append(
            "single rows decide some of the coefficients, so the robust tests of least squares "
            f"find false links. {OTHER_ESTIMATORS}"
        )
    return doubts


def _own_lags_shift(estimate: Estimate, fit: Debiased) -> float:
    """How many standard errors least squares is from the instrumented estimates, on average.

    This is the largest such mean over the series, among each own lag and the sum of them.
    """
    design = fit.design
    try:
        other = instrumented(estimate.sample, design.lags, robust=True)
    except SeriesError:  # the weights or extra lags leave a series no error: nothing to compare
        return 0.0
    shape = -1, design.lags, design.dimension
    differences = np.einsum("jlj->lj", (fit.coefs - other.coefs).reshape(shape))
    instruments = fit.instruments.reshape(shape).transpose(1, 0, 2)
    variances = np.sum(_with_sum(instruments) ** 2, axis=1) * fit.variances
    shifts = _with_sum(differences) / np.sqrt(variances)
    return float(np.abs(shifts.clip(-LARGEST_SHIFT, LARGEST_SHIFT).mean(axis=1)).max())


def _with_sum(by_lag: Array) -> Array:
    return np.concatenate([by_lag, by_lag.sum(axis=0, keepdims=True)])


def _robust_ratio(estimate: Estimate) -> float:
    """Robust over classical errors, for the typical own first lag."""
    ratios = debiased(estimate, robust=True).se / debiased(estimate, robust=False).se
    return float(np.median(ratios.diagonal()))


def _has_dominant_row(fit: Debiased) -> bool:
    squares = fit.instruments**2
    return bool((squares.max(axis=0) > DOMINANT_SHARE * squares.sum(axis=0)).any())


def doubts_of_group_test(fit: Debiased, causes: int, effects: int) -> list[str]:
    """The F test inverts the effects' residual covariance, as if that were known.

    With b effects and ν degrees of freedom, that makes it ν/(ν - b - 1) times too large on average.
    """
    count = causes * effects * fit.design.lags
    excess = (effects - 1) / max(fit.degrees - effects - 1, 1)  # beyond a single equation's
    if fit.robust or excess * np.sqrt(count / 2) < HARMFUL_F_SHIFT:
        return []
    return ["for groups this large, the classical F test finds false links. Use --robust."]


def doubts_of_bands(estimate: Estimate, steps: int, robust: bool | None) -> list[str]:
    """Responses far ahead are high powers of a root, which the delta method takes for a line."""
    fit = debiased(estimate, robust)
    own_roots = np.sum(fit.pilot.equations.coefs * fit.pilot.regression.is_own, axis=1)
    root = max(estimate.model.spectral_radius, own_roots.max())
    rows = fit.design.rows
    trusted = rows // ROWS_PER_STEP
    if steps <= trusted or root < max(1 - NEAR_UNIT_ROOT / rows, LEAST_PERSISTENT):
        return []
    return [f"near a unit root, as here, bands are too narrow beyond horizon {trusted}."]
