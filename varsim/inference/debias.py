"""Choosing the estimates on which intervals, tests and bands rest.

`ols` gets plain least squares. For every other estimator the choice depends on the data and the
order alone: corrected least squares if its bias is the smaller, or else de-sparsified estimates.
"""

import numpy as np

from varsim.errors import NotApplicableError, SeriesError
from varsim.estimators import Estimate, Sample
from varsim.estimators.covariance.conditioning import spread_and_correlation
from varsim.estimators.design import Design
from varsim.inference.choice import (
    HARMLESS_BIAS,
    falls_short,
    is_harmless,
    misses_spreads,
    omits_more_than_is_left,
)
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
    """For any estimator but `ols`. Classical errors belong to the same estimates as robust ones."""
    if not robust:
        return sample.once(best_suited, sample, lags, True).with_classical_errors()
    design = sample.design(lags, standardize=True)
    _require_variation(design)
    dense = _corrected(design)
    if dense is not None and is_harmless(dense):
        return dense
    pilot = sparse_pilot(design)
    _require_errors(pilot)
    if dense is not None and omits_more_than_is_left(pilot, dense):
        return dense
    z, bias_shares, twins = instruments(pilot)
    lenient = lenient_pilot(design, twins) if twins.any() else sample.once(lenient_pilot, design)
    sparse = Desparsified(pilot, z, True, bias_shares, twins, lenient, dense)
    if dense is not None and (falls_short(sparse, dense) or misses_spreads(sparse, dense)):
        return dense
    return sparse


def _corrected(design: Design) -> Corrected | None:
    """None where least squares cannot be had, or its bias is beyond correction."""
    if not has_room_for_all(design) or _is_collinear(design):
        return None
    pilot = dense_pilot(design)
    if _is_exact(pilot).any() or _explodes_with_needed_lags(pilot):
        return None
    fit = _without_stray_lags(Corrected.of(pilot))
    return fit if fit.largest_bias <= LARGEST_BIAS**2 else None


def _without_stray_lags(fit: Corrected) -> Corrected:
    """Among rates and their spreads, a stray extra lag breaks the sums that bind the series.

    The responses then go where the data never do, which blows up the bias. Such lags are dropped.
    """
    are_stray = 0 < len(fit.pilot.extra_inverses) <= fit.design.dimension / 2
    if are_stray and fit.joint_bias > HARMLESS_BIAS:
        plain = Corrected.of(fit.pilot.without_extra_lags())
        if BLOWN_UP * plain.largest_bias < fit.largest_bias:
            return plain
    return fit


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
