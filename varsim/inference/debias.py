"""Choosing the estimates on which intervals, tests and bands rest.

`ols` gets plain least squares. For every other estimator the choice depends on the data and the
order alone: corrected least squares if its bias is the smaller, or else de-sparsified estimates.
"""

import numpy as np

from varsim.errors import NotApplicableError, SeriesError
from varsim.estimators import Estimate, Sample
from varsim.estimators.covariance.conditioning import spread_and_correlation
from varsim.estimators.design import Design
from varsim.inference.choice import falls_short, omits_more_than_is_left
from varsim.inference.dense import Corrected
from varsim.inference.estimates import NEGLIGIBLE, Debiased
from varsim.inference.instruments import instruments
from varsim.inference.pilot import (
    Pilot,
    dense_pilot,
    has_room_for_all,
    least_squares_pilot,
    lenient_pilot,
    sparse_pilot,
)
from varsim.inference.sparse import Desparsified
from varsim.inference.stability import growth
from varsim.numerics import Array

COLLINEAR = 1e-11  # an eigenvalue of the regressors' correlation that only rounding keeps from 0
# Estimates that are off by half a standard error take the coverage from 95% to 92%.
HARMFUL_SHIFT = 0.5
LARGEST_BIAS = 5.0  # standard errors. The formula for a larger one means nothing
EXPLOSIVE_RATE = 1.05  # a step, which is beyond what estimates of unit roots give
BLOWN_UP = 4  # times the squared bias. Real extra lags change it far less


def debiased(estimate: Estimate, robust: bool | None = None) -> Debiased:
    """By default least squares gets its classical errors, and any other estimator robust ones."""
    is_least_squares = estimate.estimator.is_least_squares
    if robust is None:
        robust = not is_least_squares
    method = least_squares if is_least_squares else best_suited
    return estimate.sample.once(method, estimate.sample, estimate.design.lags, robust)


def least_squares(sample: Sample, lags: int, robust: bool) -> Debiased:
    design = sample.design(lags, standardize=True)
    _require_variation(design)
    if _is_collinear(design):
        raise NotApplicableError("the lags are collinear, so least squares has no standard errors")
    pilot = least_squares_pilot(design)
    _require_errors(pilot)
    return Debiased(pilot, pilot.regression.least_squares_instruments, robust)


def best_suited(sample: Sample, lags: int, robust: bool) -> Debiased:
    """The estimates for any estimator but `ols`."""
    design = sample.design(lags, standardize=True)
    _require_variation(design)
    is_dense = sample.once(_suits_all_regressors, sample, design)
    return sample.once(_corrected if is_dense else _desparsified, sample, design, robust)


def _desparsified(sample: Sample, design: Design, robust: bool) -> Desparsified:
    pilot = sample.once(sparse_pilot, design)
    _require_errors(pilot)
    z, bias_shares = sample.once(instruments, pilot)
    lenient = sample.once(lenient_pilot, design)
    return Desparsified(pilot, z, robust, bias_shares, lenient)


def _corrected(sample: Sample, design: Design, robust: bool) -> Corrected:
    """Among rates and their spreads, a stray extra lag breaks the sums that bind the series.

    The responses then go where the data never do, which blows up the bias. Such lags are dropped.
    """
    pilot = sample.once(dense_pilot, design)
    fit = Corrected.of(pilot, robust)
    are_stray = 0 < len(pilot.extra_inverses) <= design.dimension / 2
    if are_stray and fit.joint_bias > HARMFUL_SHIFT**2:
        plain = Corrected.of(pilot.without_extra_lags(), robust)
        if BLOWN_UP * plain.largest_bias < fit.largest_bias:
            return plain
    return fit


def _suits_all_regressors(sample: Sample, design: Design) -> bool:
    """Whether least squares' bias is negligible, or a sparse pilot's would be larger."""
    if not has_room_for_all(design) or _is_collinear(design):
        return False
    pilot = sample.once(dense_pilot, design)
    if _is_exact(pilot).any() or _explodes_with_needed_lags(pilot):
        return False
    dense = sample.once(_corrected, sample, design, True)
    if max(dense.largest_bias, dense.joint_bias) <= HARMFUL_SHIFT**2:
        return True
    if dense.largest_bias > LARGEST_BIAS**2 or _is_exact(sample.once(sparse_pilot, design)).any():
        return False
    if omits_more_than_is_left(sample.once(sparse_pilot, design), dense):
        return True
    return falls_short(sample.once(_desparsified, sample, design, True), dense)


def _explodes_with_needed_lags(pilot: Pilot) -> bool:
    """As on a large panel with totals and spreads. Its bias would be huge, and slow to work out."""
    if len(pilot.extra_inverses) <= len(pilot.support) / 2:
        return False
    return growth(pilot.regression, pilot.equations.coefs)[0] > EXPLOSIVE_RATE


def _is_collinear(design: Design) -> bool:
    _, correlation = spread_and_correlation(design.moments.gram)
    return not np.linalg.eigvalsh(correlation)[0] > COLLINEAR


def _require_variation(design: Design) -> None:
    lags_vary = design.x.any(axis=0).reshape(design.lags, -1).all(axis=0)
    varying = design.y.any(axis=0) & lags_vary
    if not varying.all():
        raise SeriesError(int(varying.argmin()), "is constant, so has no intervals. Leave it out.")


def _is_exact(pilot: Pilot) -> Array:
    return pilot.equations.residuals.std(axis=0) < NEGLIGIBLE


def _require_errors(pilot: Pilot) -> None:
    exact = _is_exact(pilot)
    if exact.any():
        problem = "is fitted exactly, so has no intervals. Leave it out."
        raise SeriesError(int(exact.argmax()), problem)
