"""Tests for autocorrelated residuals, which say that the order is too short.

With residuals e, and ẽ for what the own lags leave of the lagged residuals, lag h has

    tₕ = Σₜ eₜ ẽₜ₋ₕ / √(Σₜ e²ₜ ẽ²ₜ₋ₕ).

This is Breusch and Godfrey's test for that lag, in a form that allows for changing volatility.

Residuals can be autocorrelated at the right order too: a sparse fit's if it misses links, and a
dense fit's if it overfits. So the tests are made on both kinds, and the larger p-value counts.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from varsim.estimators import Estimate
from varsim.estimators.design import Design, nonzero_scale
from varsim.inference.combining import smaller_gram, strong_or_many, sum_of_squares_p
from varsim.inference.estimates import NEGLIGIBLE
from varsim.inference.pilot import ROWS_PER_REGRESSOR, Pilot, lenient_pilot
from varsim.inference.regression import (
    USUAL_LONGEST_LAG,
    Regression,
    longest_lag,
    volatility_weights,
)
from varsim.numerics import Array

ROWS_PER_LAG = 5  # a longer lag's products would cover too little of the sample
# A fit warns only of what is beyond doubt, and large enough to matter: a hundredth of a variance.
CLEAR_P = 0.001
CLEAR_CORRELATION = 0.1
MANY_LAGS = 4  # when there are too few rows for least squares
LAG_COST = 1  # in N log(mse): what a useless coefficient adds to the errors of forecasts
CHANCE_SHARE = 0.05  # of the series may get some extra lag by chance


class Diagnostics(NamedTuple):
    """The arrays have an entry for each series, and then one for all together."""

    lag: Array  # where the autocorrelation is clearest
    autocorrelation: Array  # of the fit's residuals at that lag
    statistic: Array  # Σ t²ₕ
    p: Array
    lags_tested: int
    better_order: int | None  # the order to try if this one is too short, unless none would help


class _Tests(NamedTuple):
    t: Array  # as [series][lag]
    p: Array  # for each series, and then overall


def is_clearly_autocorrelated(estimate: Estimate) -> bool:
    """The quick checks come first, which spares most good fits the rest."""
    scaled = _unit_columns(estimate.residuals)
    beyond = estimate.design.lags + 1
    between = np.abs(scaled[beyond:].T @ scaled[:-beyond]).max()
    if max(between, np.abs(_autocorrelations(estimate)).max()) < CLEAR_CORRELATION:
        return False
    return _dense_tests(estimate).p[-1] < CLEAR_P and diagnose(estimate).p[-1] < CLEAR_P


def diagnose(estimate: Estimate) -> Diagnostics:
    sample = estimate.sample
    pilot = sample.once(lenient_pilot, _standardized(estimate))
    dense = _dense_tests(estimate)
    # A fit without links between its series is judged without them.
    sparse = sample.once(_sparse_tests, pilot) if has_links(estimate) else dense
    t = np.where((sparse.p > dense.p)[:-1, None], sparse.t, dense.t)

    series = np.append(np.arange(len(t)), np.abs(t).max(axis=1).argmax())
    positions = np.abs(t).argmax(axis=1)[series]
    statistics = np.sum(t**2, axis=1)
    return Diagnostics(
        lag=positions + 1,
        autocorrelation=_autocorrelations(estimate)[series, positions],
        statistic=np.append(statistics, statistics.sum()),
        p=np.maximum(sparse.p, dense.p),
        lags_tested=t.shape[1],
        better_order=_better_order(pilot),
    )


def suits_least_squares(design: Design) -> bool:
    """Whether least squares can rule out that missed links cause the autocorrelation."""
    return design.degrees >= ROWS_PER_REGRESSOR * design.regressors


def _standardized(estimate: Estimate) -> Design:
    return estimate.sample.design(estimate.design.lags, standardize=True)


def has_links(estimate: Estimate) -> bool:
    between_series = ~np.eye(estimate.design.dimension, dtype=bool)
    return bool(estimate.coefs[:, between_series].any())


def _lags_to_test(design: Design) -> int:
    return min(max(longest_lag(design), design.lags + 1), design.rows // ROWS_PER_LAG)


def _unit_columns(values: Array) -> Array:
    return values / nonzero_scale(np.linalg.norm(values, axis=0))


def _autocorrelations(estimate: Estimate) -> Array:
    """Of the fit's residuals, as [series][lag]."""
    scaled = _unit_columns(estimate.residuals)
    lags = range(1, _lags_to_test(estimate.design) + 1)
    return np.column_stack([np.einsum("tj,tj->j", scaled[h:], scaled[:-h]) for h in lags])


def _sparse_tests(pilot: Pilot) -> _Tests:
    """On the pilot's residuals, without its extra lags."""
    regression = pilot.regression
    within_order = regression.lags <= regression.design.lags
    return _tests(regression.fit(pilot.support & within_order).residuals, regression)


def _dense_tests(estimate: Estimate) -> _Tests:
    """On the residuals of least squares if there are rows enough, and else on the fit's own."""
    design = _standardized(estimate)
    if has_links(estimate) and suits_least_squares(design):
        return estimate.sample.once(_least_squares_tests, design)
    return estimate.sample.once(_own_tests, estimate)


def _weighted_regression(design: Design) -> Regression:
    return Regression(design, volatility_weights(design), np.arange(design.regressors))


def _least_squares_tests(design: Design) -> _Tests:
    regression = _weighted_regression(design)
    everything = np.ones((design.dimension, design.regressors), bool)
    return _tests(regression.fit(everything).residuals, regression)


def _own_tests(estimate: Estimate) -> _Tests:
    """The own lags are refitted, so that what a penalty shrank away does not count."""
    regression = _weighted_regression(_standardized(estimate))
    residuals = regression.weighted(estimate.residuals / regression.design.scale)
    return _tests(_without_own_lags(residuals.T[:, None], regression)[:, 0].T, regression)


def _tests(residuals: Array, regression: Regression) -> _Tests:
    """A series' test combines each lag's t with the sum of their squares.

    The overall test combines each lag's sum of squares over the series with every t, and with the
    correlations between series at the first lag beyond the order.
    """
    design = regression.design
    residuals = residuals * (residuals.std(axis=0) > NEGLIGIBLE)  # an exact fit leaves rounding
    count = _lags_to_test(design)
    padded = np.pad(residuals.T, ((0, 0), (count, 0)))
    lagged = np.stack([padded[:, count - h : -h] for h in range(1, count + 1)], axis=1)
    present = residuals
    if regression.term_echoes is not None:
        # Fitting the terms took a share of the earlier errors off each residual. This puts it back.
        present = residuals + (regression.term_echoes[:count] @ lagged).T / design.degrees
    # Those terms also tie the rows together, so a sum varies more than its rows would suggest.
    excess = design.rows / design.informative_rows

    shares = _shares(present.T, _without_own_lags(lagged, regression))
    t = shares.sum(axis=2) / np.sqrt(excess)
    _, p = strong_or_many(_two_sided(t), _sum_p(shares, excess)[:, None])
    between = _between_series(present, residuals, design.lags + 1) / np.sqrt(excess)
    single_p = _two_sided(np.append(t, between))
    _, overall_p = strong_or_many(single_p, _sum_p(shares.swapaxes(0, 1), excess))
    return _Tests(t, np.append(p, overall_p))


def _two_sided(t: Array) -> Array:
    return 2 * ndtr(-np.abs(t))


def _between_series(present: Array, residuals: Array, lag: int) -> Array:
    """For every pair of series, the t statistic of their residuals' correlation at that lag."""
    later = present[lag:]
    earlier = residuals[:-lag]
    robust = (later**2).T @ earlier**2
    classical = np.outer(np.mean(residuals**2, axis=0), np.sum(earlier**2, axis=0))
    return later.T @ earlier / nonzero_scale(np.sqrt(np.maximum(robust, classical)))


def _without_own_lags(lagged: Array, regression: Regression) -> Array:
    """What least squares on each series' own lags leaves of it, as [series][lag][row]."""
    design = regression.design
    x = regression.x[:, : design.regressors]
    own_lags = x.reshape(design.rows, design.lags, design.dimension).transpose(2, 0, 1)
    basis = np.linalg.qr(own_lags[:, :, : design.rows // ROWS_PER_REGRESSOR])[0]
    return lagged - lagged @ basis @ basis.swapaxes(1, 2)


def _shares(residuals: Array, lagged: Array) -> Array:
    """Each row's share in each t statistic, as [series][lag][row].

    As for the coefficients, the robust variance may not fall below the classical one.
    """
    products = lagged * residuals[:, None]
    robust = np.einsum("jht,jht->jh", products, products)
    classical = np.einsum("jht,jht->jh", lagged, lagged) * np.mean(residuals**2, axis=1)[:, None]
    return products / nonzero_scale(np.sqrt(np.maximum(robust, classical)))[..., None]


def _sum_p(shares: Array, excess: float) -> Array:
    """Tests of the sums of squared t statistics, from shares as [test][statistic][row]."""
    totals = np.sum(shares.sum(axis=2) ** 2, axis=1) / excess
    sizes = np.einsum("ast,ast->at", shares, shares)
    return sum_of_squares_p(totals, sizes, smaller_gram(shares))


def _better_order(pilot: Pilot) -> int | None:
    """The longest worthwhile extra lag that has at least half as many series as the commonest one.

    Links may need the next lag even if no series needs its own. But what a long order or a faint
    season leaves is seldom cured by that lag, unless most series need it.
    """
    design = pilot.regression.design
    extra = slice(design.regressors, None)
    lags = pilot.regression.lags[extra]
    counts = np.bincount(lags, minlength=design.lags + 2)
    squares = np.sum(pilot.equations.coefs[:, extra] ** 2, axis=0)
    # A coefficient φ lowers N log(mse) by about Nφ², which must pay for the lags before it too.
    gains = design.rows * np.bincount(lags, squares, len(counts)) / np.maximum(counts, 1)
    pays = gains > LAG_COST * (np.arange(len(counts)) - design.lags)
    worthwhile = counts * pays
    is_long = design.lags >= (USUAL_LONGEST_LAG if suits_least_squares(design) else MANY_LAGS)
    has_faint_season = np.max(counts * ~pays) > design.dimension / 2
    if (is_long or has_faint_season) and worthwhile.max() <= design.dimension / 2:
        return None
    if worthwhile.max() <= CHANCE_SHARE * design.dimension:
        return design.lags + 1
    return int(np.flatnonzero(worthwhile >= worthwhile.max() / 2)[-1])
