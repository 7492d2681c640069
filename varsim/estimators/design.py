"""The regression that estimators solve.

With n observations of d series and p lags, it has N = n - p rows:

    Y = X B' + U C + errors

X holds the P = dp lagged series. U holds k unpenalised regressors, the *terms*: a constant, and any
trend, seasonal dummies and exogenous series. No penalty or prior touches C. So whatever B is, the
best C is least squares, and B can be found from what U leaves of X and Y (Frisch, Waugh and
Lovell). Estimators see only what is left.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from varsim.errors import NotApplicableError
from varsim.model import lag_matrix, unstack
from varsim.numerics import Array
from varsim.numerics.solvers import Moments

ROUNDING = 1e-10  # of a column's spread: if the terms leave less, they explain it exactly
FEWEST_FITTED = 2  # rows before a fold: the constant leaves nothing of one


def regress(values: Array, terms: Array, weights: Array | None = None) -> Array:
    """The (k, m) least-squares coefficients of m columns of `values` on k columns of `terms`.

    The first term is the constant. The rows' `weights`, if any, have a mean of 1. Another term
    that does not vary in these rows, such as a dummy for a later event, gets the coefficient 0.
    """

    def average(matrix: Array) -> Array:
        return matrix.mean(axis=0) if weights is None else weights @ matrix / len(matrix)

    means = average(values)
    if terms.shape[1] == 1:
        return means[None]
    moves, units = _moves(terms[:, 1:])
    root = 1.0 if weights is None else np.sqrt(weights)[:, None]
    solution = np.linalg.lstsq(root * (moves - average(moves)), root * (values - means), ROUNDING)
    slopes = solution[0] / units[:, None]
    return np.vstack([means - average(terms[:, 1:]) @ slopes, slopes])


def _moves(terms: Array) -> tuple[Array, Array]:
    """Each column less its first value, over the largest such move; and those divisors.

    So a dummy is not lost in rounding beside a series in billions, and a constant is exactly 0.
    """
    moves = terms - terms[0]
    units = nonzero_scale(np.abs(moves).max(axis=0))
    return moves / units, units


def orthonormal(terms: Array) -> Array:
    """A basis of what the terms add to the constant, with a column for each that adds anything."""
    left, values, _ = np.linalg.svd(centred(_moves(terms[:, 1:])[0]), full_matrices=False)
    return left[:, values > ROUNDING * values.max(initial=0)]


def partial_out(values: Array, terms: Array, weights: Array | None = None) -> Array:
    """What least squares on the `terms` leaves of each column; exact zeros if it leaves none."""
    left = np.subtract(values, values[0], dtype=float)
    # In place: the memory order decides a fit's last digits, and those seed a calibrated study.
    left -= np.dot(terms, regress(left, terms, weights))
    if terms.shape[1] > 1:
        left[:, np.ptp(left, axis=0) <= ROUNDING * np.ptp(values, axis=0)] = 0
    return left


def untied(residuals: Array, basis: Array) -> Array:
    """N - m uncorrelated rows with the same sums of products (Theil's BLUS residuals).

    Fitting m orthonormal columns B ties the residuals E together: with two years of dummies, each
    row is minus the row a year before. A reflection takes B to the first m rows, where it leaves
    no residual. The other rows become E₂ - B₂(B₁ + S)⁻¹E₁, for the rotation S nearest to B₁.
    """
    count = basis.shape[1]
    if count == 0:
        return residuals
    left, _, right = np.linalg.svd(basis[:count])
    from_first_rows = np.linalg.solve(basis[:count] + left @ right, residuals[:count])
    return residuals[count:] - basis[count:] @ from_first_rows


def centred(values: Array) -> Array:
    return partial_out(values, np.ones((len(values), 1)))


def nonzero_scale(spread: Array) -> Array:
    """Standard deviations that are safe to divide by: 1 for a series that does not vary."""
    return np.where(spread > 0, spread, 1.0)


class Fold(NamedTuple):
    """Rows to fit on, and later rows to forecast. Both have the past's fit of U taken out."""

    past: "Design"
    x: Array
    y: Array


@dataclass(frozen=True, eq=False)
class Design:
    """The regression on the *fitting scale*, where each series is divided by its `scale`."""

    series: Array  # (n, d), on the fitting scale
    scale: Array  # (d,)
    lags: int
    terms: Array  # (n, k): the unpenalised regressors at each observation, the constant first
    gap: range = range(0)  # rows that are held out. They count in none of what follows

    @property
    def rows(self) -> int:
        """N."""
        return len(self.series) - self.lags - len(self.gap)

    def regressors_of(self, series: Array) -> Array:
        """X, from observations on any scale."""
        return self._without_gap(lag_matrix(series, self.lags))

    def responses_of(self, series: Array) -> Array:
        """Y, from observations on any scale."""
        return self._without_gap(series[self.lags :])

    def _without_gap(self, rows: Array) -> Array:
        return np.delete(rows, self.gap, axis=0) if self.gap else rows

    @property
    def dimension(self) -> int:
        """d."""
        return len(self.scale)

    @property
    def regressors(self) -> int:
        """P."""
        return self.dimension * self.lags

    @property
    def unpenalised(self) -> Array:
        """U, (N, k)."""
        return self.responses_of(self.terms)

    @cached_property
    def basis(self) -> Array:
        """The constant, and then orthonormal columns that with it span U."""
        terms = self.unpenalised
        return terms if terms.shape[1] == 1 else np.hstack([terms[:, :1], orthonormal(terms)])

    @property
    def degrees(self) -> int:
        """N - k: the degrees of freedom that are left before any lag is fitted."""
        return self.rows - self.basis.shape[1]

    @property
    def informative_rows(self) -> int:
        """N, less one for each term beside the constant. Rules that are stated in N use this."""
        return self.degrees + 1

    @cached_property
    def x(self) -> Array:
        """What U leaves of X, (N, P). The columns are all series at lag 1, then at lag 2, ..."""
        return partial_out(self.regressors_of(self.series), self.unpenalised)

    @cached_property
    def y(self) -> Array:
        """What U leaves of Y, (N, d)."""
        return partial_out(self.responses_of(self.series), self.unpenalised)

    @cached_property
    def moments(self) -> Moments:
        return Moments.of(self.x, self.y)

    @property
    def varying(self) -> Array:
        """Which of the P regressors are not constant."""
        return np.ptp(self.x, axis=0) > 0

    @cached_property
    def least_residuals(self) -> Array:
        """What least squares on all regressors leaves of y; less, if they are collinear."""
        basis = np.linalg.qr(self.x)[0]
        return self.y - basis @ (basis.T @ self.y)

    def least_squares_on(self, support: Array) -> Array:
        """The (d, P) least-squares coefficients that are zero wherever `support` is false.

        Where they are not unique, these are the shortest.
        """
        coefs = np.zeros(support.shape)
        for equation, kept in enumerate(support):
            coefs[equation, kept] = np.linalg.lstsq(self.x[:, kept], self.y[:, equation])[0]
        return coefs

    def require_room(self, regressors: int) -> None:
        """Refuse least squares on so many regressors that no degree of freedom is left."""
        if regressors >= self.degrees:
            count = self.rows - self.degrees
            terms = "an intercept" if count == 1 else f"{count} unpenalised terms"
            raise NotApplicableError(
                f"least squares on {regressors} regressors and {terms} needs more than "
                f"{regressors + count} rows, and there are {self.rows}"
            )

    def part(self, first: int, stop: int) -> "Design":
        """The regression on the rows from `first` up to `stop` alone."""
        if stop > self.gap.start:
            stop += len(self.gap)
        if first >= self.gap.start:
            first += len(self.gap)
        holds_gap = first < self.gap.start < self.gap.stop < stop
        gap = range(self.gap.start - first, self.gap.stop - first) if holds_gap else range(0)
        observations = slice(first, stop + self.lags)
        return Design(
            self.series[observations], self.scale, self.lags, self.terms[observations], gap
        )

    def forward_folds(
        self, count: int, share: float = 0.5, window: int | None = None
    ) -> Iterator[Fold]:
        """Cut the last `share` of the rows into up to `count` runs.

        Each run is to be forecast from all rows before it, or from the last `window` of those.
        """
        x = self.regressors_of(self.series)
        y = self.responses_of(self.series)
        terms = self.unpenalised
        held_out = max(math.ceil(round(share * self.rows, 6)), 1)  # 0.1 x 30 is just over 3
        if self.rows - held_out < FEWEST_FITTED:
            raise NotApplicableError(
                f"holding out {held_out} of {self.rows} rows leaves too few to fit. "
                "Lower `cv_share`."
            )
        edges = np.linspace(self.rows - held_out, self.rows, min(count, held_out) + 1)
        for start, stop in pairwise(edges.astype(int).tolist()):
            first = max(start - window, 0) if window else 0
            past = slice(first, start)
            later_x = x[start:stop] - terms[start:stop] @ regress(x[past], terms[past])
            later_y = y[start:stop] - terms[start:stop] @ regress(y[past], terms[past])
            yield Fold(self.part(first, start), later_x, later_y)

    def in_units(self, coefs: Array) -> Array:
        """(d, P) coefficients on the fitting scale as (p, d, d) in the data's units."""
        return unstack(coefs) * self.scale[:, None] / self.scale
