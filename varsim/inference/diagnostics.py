"""Tests for autocorrelated residuals, which say that the order is too short.

Each equation is refitted by least squares on its own lags and its clearer links. Otherwise what a
penalty shrank away, or least squares overfitted, would look like a missing lag. With residuals e,
and ẽ for what the own lags leave of the lagged residuals, lag h has

    tₕ = Σₜ eₜ ẽₜ₋ₕ / √(Σₜ e²ₜ ẽ²ₜ₋ₕ).

This is Breusch and Godfrey's test for that lag, in a form that allows for changing volatility.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from varsim.estimators import Estimate
from varsim.estimators.design import Design, nonzero_scale
from varsim.inference.combining import smaller_gram, strong_or_many, sum_of_squares_p
from varsim.inference.debias import NEGLIGIBLE
from varsim.inference.pilot import LONGEST_LAG, ROWS_PER_REGRESSOR, Pilot, pilot_at_cost
from varsim.numerics import Array

ROWS_PER_LAG = 5  # a longer lag's products would cover too little of the sample
# A fit warns only of what is beyond doubt, and large enough to matter: a hundredth of a variance.
CLEAR_P = 0.001
CLEAR_AUTOCORRELATION = 0.1
QUICK_LOOK_SHARE = 0.75  # of that, since the fit's residuals differ a little from those tested


class Diagnostics(NamedTuple):
    """The first four have an entry for each series, and then one for all together."""

    lag: Array  # where the autocorrelation is clearest
    autocorrelation: Array  # at that lag
    statistic: Array  # Σ t²ₕ
    p: Array
    clearest: int  # the series whose lag and autocorrelation stand for all
    lags_tested: int
    better_order: int  # the order to try, if this one is too short

    @property
    def is_clear(self) -> bool:
        largest = np.abs(self.autocorrelation).max()
        return bool(self.p[-1] < CLEAR_P and largest >= CLEAR_AUTOCORRELATION)


def may_be_autocorrelated(estimate: Estimate) -> bool:
    """A quick look at the fit's own residuals, which spares most long samples the tests."""
    residuals = estimate.residuals
    scaled = residuals / nonzero_scale(np.linalg.norm(residuals, axis=0))
    lags = range(1, _lags_to_test(estimate.design) + 1)
    largest = max(np.abs(np.einsum("tj,tj->j", scaled[h:], scaled[:-h])).max() for h in lags)
    return bool(largest >= QUICK_LOOK_SHARE * CLEAR_AUTOCORRELATION)


def _lags_to_test(design: Design) -> int:
    return min(max(LONGEST_LAG, design.lags + 1), design.rows // ROWS_PER_LAG)


def diagnose(estimate: Estimate) -> Diagnostics:
    """A fit without links between its series is judged without them."""
    design = estimate.sample.design(estimate.design.lags, standardize=True)
    between_series = ~np.eye(design.dimension, dtype=bool)
    has_links = bool(estimate.coefs[:, between_series].any())
    return estimate.sample.once(_diagnose, design, has_links)


def _diagnose(design: Design, has_links: bool) -> Diagnostics:
    """A series' test combines each lag's t with the sum of their squares.

    The overall test combines every t with each lag's sum of squares over the series.
    """
    # A link that is left out leaves autocorrelation, so links cost less here than for intervals.
    link_cost = 2 * np.log(design.regressors) if has_links else np.inf  # Foster and George's
    pilot = pilot_at_cost(design, np.full(design.regressors, link_cost))
    residuals = _residuals(pilot).T
    lags_tested = _lags_to_test(design)
    padded = np.pad(residuals, ((0, 0), (lags_tested, 0)))
    lagged = np.stack([padded[:, lags_tested - h : -h] for h in range(1, lags_tested + 1)], axis=1)

    shares = _shares(residuals, _without_own_lags(lagged, pilot))
    t = shares.sum(axis=2)
    single_p = 2 * ndtr(-np.abs(t))
    _, p = strong_or_many(single_p, _sum_p(shares)[:, None])
    _, overall_p = strong_or_many(single_p.ravel(), _sum_p(shares.swapaxes(0, 1)))

    clearest = int(np.abs(t).max(axis=1).argmax())
    series = np.append(np.arange(len(t)), clearest)
    positions = np.abs(t).argmax(axis=1)[series]
    covariances = np.sum(residuals[series] * lagged[series, positions], axis=1)
    statistics = np.sum(t**2, axis=1)
    return Diagnostics(
        lag=positions + 1,
        autocorrelation=covariances / nonzero_scale(np.sum(residuals[series] ** 2, axis=1)),
        statistic=np.append(statistics, statistics.sum()),
        p=np.append(p, overall_p),
        clearest=clearest,
        lags_tested=lags_tested,
        better_order=_better_order(pilot, int(positions[-1]) + 1),
    )


def _residuals(pilot: Pilot) -> Array:
    """Weighted, and without the extra lags. A series that is fitted exactly gets zeros."""
    regression = pilot.regression
    within_order = regression.lags <= regression.design.lags
    residuals = regression.fit(pilot.support & within_order).residuals
    return residuals * (residuals.std(axis=0) > NEGLIGIBLE)


def _without_own_lags(lagged: Array, pilot: Pilot) -> Array:
    """What least squares on each series' own lags leaves of it, as [series][lag][row]."""
    design = pilot.regression.design
    x = pilot.regression.x[:, : design.regressors]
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


def _sum_p(shares: Array) -> Array:
    """Tests of the sums of squared t statistics, from shares as [test][statistic][row]."""
    totals = np.sum(shares.sum(axis=2) ** 2, axis=1)
    sizes = np.einsum("ast,ast->at", shares, shares)
    return sum_of_squares_p(totals, sizes, smaller_gram(shares))


def _better_order(pilot: Pilot, clearest_lag: int) -> int:
    """The longest extra lag that has at least half as many series as the commonest one."""
    design = pilot.regression.design
    extra_lags = pilot.regression.lags[design.regressors :]
    if not len(extra_lags):
        return max(clearest_lag, design.lags + 1)
    counts = np.bincount(extra_lags)
    return int(np.flatnonzero(counts >= counts.max() / 2)[-1])
