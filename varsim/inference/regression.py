"""The regression that intervals and tests rest on: the design's, with two changes.

Its rows are weighted, so that a few turbulent ones cannot decide a result. And a series may have
*extra lags* of its own, beyond the order fitted. Without those, too short an order leaves
autocorrelation, which other series then appear to explain.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from varsim.estimators.design import Design, nonzero_scale, partial_out
from varsim.numerics import Array

# Volatility is an exponential mean of past squared shocks. It forgets quickly, since a shock
# matters here only while it is among the regressors.
MEMORY = 0.6
TURBULENT = 2.0  # times the median variance. Calmer rows are weighted alike, so noise costs little
SINGULAR = 1e-10  # a singular value below this share of the largest is rounding error
USUAL_LONGEST_LAG = 13  # a year of months, and one more for a season that multiplies a first lag
LONGEST_SEASON = 53  # a year of weeks. Every lag up to it is searched, so more would be slow
CLEAR_SEASON = 4.5  # standard errors: among 100 series and 50 lags, that is chance one time in 60
SHORT_ORDER = 3  # the lags that may multiply a season, as in (1 - φ₁L - φ₂L² - φ₃L³)(1 - ΦL¹²)
OBSERVATIONS_PER_LAG = 4  # choosing among the extra lags costs at most a quarter of the rows


def _shocks(design: Design) -> Array:
    """Each series' AR(1) errors, with unit variance."""
    x = design.x[:, : design.dimension]
    slopes = np.sum(x * design.y, axis=0) / nonzero_scale(np.sum(x**2, axis=0))
    shocks = design.y - x * slopes
    return shocks / nonzero_scale(shocks.std(axis=0))


def _whitened(design: Design) -> Array:
    """Each series' errors with `SHORT_ORDER` lags, with unit variance. A season is still there."""
    shocks = _shocks(design)
    padded = np.pad(shocks, ((SHORT_ORDER, 0), (0, 0)))
    earlier = np.stack(
        [padded[SHORT_ORDER - lag : -lag].T for lag in range(1, SHORT_ORDER)], axis=2
    )
    basis = np.linalg.qr(earlier)[0]
    left = shocks - np.einsum("jtk,jk->tj", basis, np.einsum("jtk,tj->jk", basis, shocks))
    return left / nonzero_scale(left.std(axis=0))


def longest_lag(design: Design) -> int:
    """The longest extra lag to consider: the usual one, or a few past a season.

    A season shows as the lag at which some series' shocks are most correlated, if that is clear.
    """
    room = len(design.series) // OBSERVATIONS_PER_LAG
    usual = min(USUAL_LONGEST_LAG, room)
    lags = np.arange(SHORT_ORDER + 1, min(LONGEST_SEASON, room, design.rows // 2) + 1)
    if not len(lags):
        return usual
    shocks = _whitened(design)
    products = np.array([np.einsum("tj,tj->j", shocks[lag:], shocks[:-lag]) for lag in lags])
    peaks = lags[products.argmax(axis=0)]
    # A sum of products that a few rows decide has a large sum of squares.
    earlier = np.maximum(np.arange(design.rows)[:, None] - peaks, 0)
    variances = np.sum((shocks * np.take_along_axis(shocks, earlier, axis=0)) ** 2, axis=0)
    is_clear = products.max(axis=0) > CLEAR_SEASON * np.sqrt(np.maximum(variances, design.rows))
    return int(np.max(peaks[is_clear] + SHORT_ORDER, initial=usual))


def volatility_weights(design: Design) -> Array:
    """For each row, 1 in calm times, and otherwise one over the series' common volatility.

    A row's weight depends on earlier rows alone, so its error is still unpredictable after
    weighting.
    """
    squares = np.mean(_shocks(design) ** 2, axis=1)
    variances = [float(np.median(squares))]
    for square in squares[:-1].tolist():
        variances.append(MEMORY * variances[-1] + (1 - MEMORY) * square)
    # Series that seldom move have a median near zero, and their every move would be turbulent.
    calm = max(TURBULENT * np.median(variances), squares.mean() / TURBULENT)
    return 1 / np.sqrt(np.maximum(np.array(variances) / (calm or 1.0), 1))


def hat_sums(basis: Array) -> Array:
    """The sums of the hat matrix's entries 1, 2, ..., N - 1 rows below its diagonal.

    They are the summed autocovariances of the regressors' orthonormal `basis`.
    """
    length = next_fast_len(2 * len(basis))
    spectrum = np.sum(np.abs(rfft(basis, length, axis=0)) ** 2, axis=1)
    return irfft(spectrum, length)[1 : len(basis)]


class Equations(NamedTuple):
    """Weighted least squares in m equations. Rows that an equation does not use hold zeros."""

    coefs: Array  # (m, Q)
    residuals: Array  # (N, m), weighted
    leverage: Array  # (N, m)
    rows: Array  # (m,) how many each uses
    degrees: Array  # (m,) of freedom

    @property
    def share_left(self) -> Array:
        """The share of the errors' variance that the residuals keep: the mean of 1 - leverage."""
        return self.degrees / self.rows


@dataclass(frozen=True, eq=False)
class Regression:
    """It has Q regressors: the design's P, and then the extra lags."""

    design: Design
    weights: Array  # (N,) what each row is multiplied by
    columns: Array  # (Q,) each regressor's column in a lag matrix of any length

    @property
    def series(self) -> Array:
        """Which series each regressor is a lag of."""
        return self.columns % self.design.dimension

    @property
    def lags(self) -> Array:
        """Each regressor's lag, from 1."""
        return self.columns // self.design.dimension + 1

    @property
    def is_own(self) -> Array:
        """(d, Q): whether a regressor is a lag of that equation's series."""
        return self.series == np.arange(self.design.dimension)[:, None]

    def own_roots(self, coefs: Array) -> Array:
        """The sum of each equation's own lags among (d, Q) `coefs`: for an AR(1), its root."""
        return np.sum(coefs * self.is_own, axis=1)

    def weighted(self, values: Array, first_row: int = 0) -> Array:
        """What weighted least squares on the unpenalised regressors leaves, times the weights."""
        weights = self.weights[first_row:]
        terms = self.design.basis[first_row:]
        left = partial_out(values[first_row:], terms, weights**2 / np.mean(weights**2))
        return weights[:, None] * left

    @cached_property
    def term_echoes(self) -> Array | None:
        """The `hat_sums` of the terms beside the constant, if there are any.

        Fitting those terms lowers the residuals' sum of products at lag h by σ² times the h-th.
        So S seasonal dummies leave a correlation of about -S/N at lag S.
        """
        if self.design.basis.shape[1] == 1:
            return None
        constant_first = np.linalg.qr(self.weights[:, None] * self.design.basis)[0]
        return hat_sums(constant_first[:, 1:])

    @property
    def smooth_terms(self) -> float:
        """About how many of those terms are smooth, as a trend is: each has a first echo of 1."""
        return 0.0 if self.term_echoes is None else max(self.term_echoes[0], 0.0)

    @cached_property
    def lagged(self) -> Array:
        """(N, Q), unweighted. The first observation stands in for earlier ones."""
        times = np.arange(self.design.lags, len(self.design.series))
        return self.design.series[np.maximum(times[:, None] - self.lags, 0), self.series]

    @cached_property
    def x(self) -> Array:
        return self.weighted(self.lagged)

    @cached_property
    def y(self) -> Array:
        return self.weighted(self.design.y)

    def fit(self, support: Array, equations: list[int] | slice = slice(None)) -> Equations:
        """Those equations, each on its row of the (d, Q) `support`.

        An equation with extra lags leaves out the first rows, where these are unknown.
        """
        support = support[equations]
        y = self.y[:, equations]
        sizes = np.zeros(len(support)), np.zeros(len(support))
        fitted = Equations(np.zeros(support.shape), np.zeros(y.shape), np.zeros(y.shape), *sizes)
        terms = self.weights[:, None] * self.design.basis
        terms = terms / np.abs(terms).max(axis=0)
        first_rows = np.max(support * self.lags, axis=1, initial=self.design.lags)
        first_rows -= self.design.lags
        for first in np.unique(first_rows):
            group = np.flatnonzero(first_rows == first)
            found = _least_squares(self.x[first:], terms[first:], y[first:, group], support[group])
            fitted.coefs[group] = found.coefs
            fitted.residuals[first:, group] = found.residuals
            fitted.leverage[first:, group] = found.leverage
            fitted.rows[group] = found.rows
            fitted.degrees[group] = found.degrees
        return fitted

    @cached_property
    def least_squares_instruments(self) -> Array:
        """X(X'X)⁻¹ for the design's regressors, (N, P)."""
        x = self.x[:, : self.design.regressors]
        return np.linalg.solve(x.T @ x, x.T).T

    def responses(self, coefs: Array, impact: Array | None = None) -> Iterator[Array]:
        """R₀, R₁, ...: how the Q regressors respond to each series' shock, 1, 2, ... steps later.

        Each is (Q, d). Its first d rows are the moving-average matrix Φₕ of the (d, Q) `coefs`.
        With an `impact` of (d, k), they are the responses to those k shocks.
        """
        impact = np.eye(self.design.dimension) if impact is None else impact
        lags = self.lags
        series = self.series
        recent = np.zeros((lags.max(), *impact.shape))  # a ring, with Φₕ at h modulo its length
        recent[0] = impact
        for h in count(1):
            response = recent[(h - lags) % len(recent), series]
            yield response
            recent[h % len(recent)] = coefs @ response


def _least_squares(x: Array, terms: Array, y: Array, support: Array) -> Equations:
    """Each column of y on the `terms`, and on the columns of x in its row of `support`.

    The regressors that all equations have are taken out once (Frisch, Waugh and Lovell).
    """
    is_common = support.all(axis=0)
    basis, inverse = _decomposed(np.hstack([x[:, is_common], terms]))
    residuals = y - basis @ (basis.T @ y)
    leverage = np.tile(np.sum(basis**2, axis=1, keepdims=True), len(support))
    rows = np.full(len(support), len(y))
    degrees = rows - basis.shape[1]
    coefs = np.zeros(support.shape)
    for equation, kept in enumerate(support & ~is_common):
        if kept.any():
            own_basis, own_inverse = _decomposed(x[:, kept] - basis @ (basis.T @ x[:, kept]))
            projected = own_basis.T @ residuals[:, equation]
            coefs[equation, kept] = own_inverse @ projected
            residuals[:, equation] -= own_basis @ projected
            leverage[:, equation] += np.sum(own_basis**2, axis=1)
            degrees[equation] -= own_basis.shape[1]
    left = y - x @ coefs.T
    coefs[:, is_common] = (inverse[: is_common.sum()] @ (basis.T @ left)).T
    return Equations(coefs, residuals, leverage, rows, degrees)


def _decomposed(matrix: Array) -> tuple[Array, Array]:
    """An orthonormal basis of the columns, and the map from its coordinates to coefficients."""
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    kept = values > SINGULAR * values[0]
    return left[:, kept], right[kept].T / values[kept]
