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

from varsim.estimators import Estimate, Sample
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
from varsim.model.var import has_links
from varsim.numerics import Array

ROWS_PER_LAG = 5  # a longer lag's products would cover too little of the sample
# A fit warns only of what is beyond doubt, and large enough to matter: a hundredth of a variance.
CLEAR_P = 0.001
CLEAR_CORRELATION = 0.1
WIDE = 30  # series. With more, tests of all would take several times as long as the fit
WORST_TESTED, OTHERS_TESTED = 4, 12  # the series of a wide panel that are tested first
SUSPICIOUS_P = 0.25  # in those, which calls for tests of all. A real panel of 49 gave 0.1 and 3e-6
MANY_LAGS = 4  # when there are too few rows for least squares
LAG_COST = 1  # in N log(mse): what a useless coefficient adds to the errors of forecasts
CHANCE_SHARE = 0.05  # of the series may get some extra lag by chance
CHANCE_AMONG_FEW = 1  # and so may this many of those tested first, which include the worst

Series = tuple[int, ...]  # whose equations are tested. Their regressors come from all the series


class Diagnostics(NamedTuple):
    """The arrays have an entry for each series, and then one for all together."""

    lag: Array  # where the autocorrelation is clearest
    autocorrelation: Array  # of the fit's residuals at that lag
    statistic: Array  # Σ t²ₕ
    p: Array
    lags_tested: int


class _Tests(NamedTuple):
    t: Array  # as [series][lag]
    p: Array  # for each series, and then overall


def is_clearly_autocorrelated(estimate: Estimate) -> bool:
    """The quick checks come first, which spares most good fits the rest."""
    if estimate.sample.once(_largest_correlations, estimate).max() < CLEAR_CORRELATION:
        return False
    return _both_reject(estimate, _deciding_series(estimate), CLEAR_P)


def better_order(estimate: Estimate) -> int | None:
    """The order to try if this one is too short, unless none would help."""
    series = _deciding_series(estimate)
    pilot = estimate.sample.once(_pilot, estimate.sample, _standardized(estimate), series)
    return _better_order(pilot, series)


def diagnose(estimate: Estimate) -> Diagnostics:
    every_series = tuple(range(estimate.design.dimension))
    dense = _dense_tests(estimate, every_series)
    sparse = _sparse_tests(estimate, every_series)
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
    )


def suits_least_squares(design: Design) -> bool:
    """Whether least squares can rule out that missed links cause the autocorrelation."""
    return design.degrees >= ROWS_PER_REGRESSOR * design.regressors


def _deciding_series(estimate: Estimate) -> Series:
    """A few of a wide panel, if they settle the question either way; and else all.

    The few are those that look worst, and others that are spread evenly. Bonferroni's bound allows
    for having chosen them.
    """
    d = estimate.design.dimension
    if d <= WIDE:
        return tuple(range(d))
    worst = np.argsort(estimate.sample.once(_largest_correlations, estimate))[-WORST_TESTED:]
    spread = np.linspace(0, d - 1, OTHERS_TESTED).astype(int)
    few = tuple(np.union1d(worst, spread).tolist())
    are_clean = not _both_reject(estimate, few, SUSPICIOUS_P)
    if are_clean or _both_reject(estimate, few, CLEAR_P * len(few) / d):
        return few
    return tuple(range(d))


def _both_reject(estimate: Estimate, series: Series, level: float) -> bool:
    return all(tests(estimate, series).p[-1] < level for tests in (_dense_tests, _sparse_tests))


def _largest_correlations(estimate: Estimate) -> Array:
    """(d,): of each residual with its own lags, or with any at the first lag beyond the order."""
    scaled = _unit_columns(estimate.residuals)
    beyond = estimate.design.lags + 1
    between = scaled[beyond:].T @ scaled[:-beyond]
    return np.abs(np.hstack([_autocorrelations(estimate), between, between.T])).max(axis=1)


def _standardized(estimate: Estimate) -> Design:
    return estimate.sample.design(estimate.design.lags, standardize=True)


def _lags_to_test(sample: Sample, design: Design) -> int:
    longest = sample.once(longest_lag, design)
    return min(max(longest, design.lags + 1), design.rows // ROWS_PER_LAG)


def _unit_columns(values: Array) -> Array:
    return values / nonzero_scale(np.linalg.norm(values, axis=0))


def _autocorrelations(estimate: Estimate) -> Array:
    """Of the fit's residuals, as [series][lag]."""
    scaled = _unit_columns(estimate.residuals)
    lags = range(1, _lags_to_test(estimate.sample, _standardized(estimate)) + 1)
    return np.column_stack([np.einsum("tj,tj->j", scaled[h:], scaled[:-h]) for h in lags])


def _sparse_tests(estimate: Estimate, series: Series) -> _Tests:
    """A fit without links between its series is judged without them."""
    if not has_links(estimate.coefs):
        return _dense_tests(estimate, series)
    return estimate.sample.once(_pilot_tests, estimate.sample, _standardized(estimate), series)


def _pilot(sample: Sample, design: Design, series: Series) -> Pilot:
    if len(series) == design.dimension:  # the intervals use this one too
        return sample.once(lenient_pilot, design)
    return lenient_pilot(design, series=np.array(series))


def _pilot_tests(sample: Sample, design: Design, series: Series) -> _Tests:
    """On the pilot's residuals, without its extra lags."""
    pilot = sample.once(_pilot, sample, design, series)
    regression = pilot.regression
    within_order = regression.lags <= design.lags
    residuals = regression.fit(pilot.support & within_order, list(series)).residuals
    return _tests(residuals, regression, series, _lags_to_test(sample, design))


def _dense_tests(estimate: Estimate, series: Series) -> _Tests:
    """On the residuals of least squares if there are rows enough, and else on the fit's own."""
    design = _standardized(estimate)
    if has_links(estimate.coefs) and suits_least_squares(design):
        return estimate.sample.once(_least_squares_tests, estimate.sample, design, series)
    return estimate.sample.once(_own_tests, estimate, series)


def _weighted_regression(design: Design) -> Regression:
    return Regression(design, volatility_weights(design), np.arange(design.regressors))


def _least_squares_tests(sample: Sample, design: Design, series: Series) -> _Tests:
    regression = _weighted_regression(design)
    everything = np.ones((design.dimension, design.regressors), bool)
    residuals = regression.fit(everything, list(series)).residuals
    return _tests(residuals, regression, series, _lags_to_test(sample, design))


def _own_tests(estimate: Estimate, series: Series) -> _Tests:
    """The own lags are refitted, so that what a penalty shrank away does not count."""
    design = _standardized(estimate)
    regression = _weighted_regression(design)
    residuals = regression.weighted((estimate.residuals / design.scale)[:, series])
    left = _without_own_lags(residuals.T[:, None], regression, series)[:, 0].T
    return _tests(left, regression, series, _lags_to_test(estimate.sample, design))


def _tests(residuals: Array, regression: Regression, series: Series, count: int) -> _Tests:
    """Of the `series`' residuals at `count` lags. Each combines every t with their sum of squares.

    The overall test combines each lag's sum of squares over the series with every t, and with the
    correlations between series at the first lag beyond the order.
    """
    design = regression.design
    residuals = residuals * (residuals.std(axis=0) > NEGLIGIBLE)  # an exact fit leaves rounding
    padded = np.pad(residuals.T, ((0, 0), (count, 0)))
    lagged = np.stack([padded[:, count - h : -h] for h in range(1, count + 1)], axis=1)
    present = residuals
    if regression.term_echoes is not None:
        # Fitting the terms took a share of the earlier errors off each residual. This puts it back.
        present = residuals + (regression.term_echoes[:count] @ lagged).T / design.degrees
    # Those terms also tie the rows together, so a sum varies more than its rows would suggest.
    excess = design.rows / design.informative_rows

    shares = _shares(present.T, _without_own_lags(lagged, regression, series))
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


def _without_own_lags(lagged: Array, regression: Regression, series: Series) -> Array:
    """What least squares on each series' own lags leaves of it, as [series][lag][row]."""
    design = regression.design
    x = regression.x[:, : design.regressors]
    own_lags = x.reshape(design.rows, design.lags, design.dimension).transpose(2, 0, 1)
    basis = np.linalg.qr(own_lags[series, :, : design.rows // ROWS_PER_REGRESSOR])[0]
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


def _better_order(pilot: Pilot, series: Series) -> int | None:
    """The longest worthwhile extra lag that has at least half as many series as the commonest one.

    Links may need the next lag even if no series needs its own. But what a long order or a faint
    season leaves is seldom cured by that lag, unless most series need it.
    """
    design = pilot.regression.design
    extra = slice(design.regressors, None)
    lags = pilot.regression.lags[extra]
    counts = np.bincount(lags, minlength=design.lags + 2)
    coefs = pilot.regression.fit(pilot.support, list(series)).coefs
    squares = np.sum(coefs[:, extra] ** 2, axis=0)
    # A coefficient φ lowers N log(mse) by about Nφ², which must pay for the lags before it too.
    gains = design.rows * np.bincount(lags, squares, len(counts)) / np.maximum(counts, 1)
    pays = gains > LAG_COST * (np.arange(len(counts)) - design.lags)
    worthwhile = counts * pays
    is_long = design.lags >= (USUAL_LONGEST_LAG if suits_least_squares(design) else MANY_LAGS)
    has_faint_season = np.max(counts * ~pays) > len(series) / 2
    if (is_long or has_faint_season) and worthwhile.max() <= len(series) / 2:
        return None
    are_all = len(series) == design.dimension
    if worthwhile.max() <= (CHANCE_SHARE * len(series) if are_all else CHANCE_AMONG_FEW):
        return design.lags + 1
    return int(np.flatnonzero(worthwhile >= worthwhile.max() / 2)[-1])
