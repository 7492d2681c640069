"""Regressions whose turbulent rows count for less: the base of `minnesota`, `factor` and `auto`."""

from abc import abstractmethod
from typing import Literal, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field

from varsim.blocks.revisions import ROBUST_INTERCEPT
from varsim.estimators.base import Estimator
from varsim.estimators.centre import MOST_WILD, Centre, absurd_parts
from varsim.estimators.covariance.conditioning import invert, shrunk_covariance
from varsim.estimators.design import Design
from varsim.estimators.estimate import Solution
from varsim.estimators.regression import TINY, Regression
from varsim.estimators.sample import Sample
from varsim.numerics import Array

DEGREES = 5  # of the Student's t that a row's errors are taken to follow: a usual heavy tail
REWEIGHTINGS = 5  # steps of the EM algorithm for that law
FADING = 0.8  # of a neighbour's share in a row's volatility, for each step away
NEIGHBOURS = 40  # on each side; the next would count for 0.8⁴¹, or 1e-4
STICKY = 0.5  # the share of rows without a move, beyond which the median error is zero
BIASED = 2.0  # standard errors, about what four switches give, and heavy tails one time in 40
SPIKE_ROWS = 3  # the longest run of values that is taken for a spike, and not for two switches
SPIKE = 3.0  # times a series' usual move. A larger spike is weighted down to count as that much


class Weighted(Estimator):
    """A dense estimator that may give turbulent rows less weight."""

    dense = True
    standardize: Literal[True] = True
    robust: bool = Field(True, description="Give turbulent rows less weight.")

    def numerics(self) -> set[str]:
        names = super().numerics()
        if self.robust:
            names.add(ROBUST_INTERCEPT)
        return names

    @abstractmethod
    def coefficients(self, regression: Regression) -> Array:
        """The (d, P) coefficients of the lags."""

    def solve(self, sample: Sample, design: Design) -> Solution:
        if not self.robust:
            return Solution(self.coefficients(Regression.of(design, np.ones(design.rows))))
        regression = Regression.of(design, row_weights(sample, design))
        coefs = self.coefficients(regression)
        centre = Centre.of(design, regression, absurd_parts(design, regression))
        return Solution(coefs, shift=centre.shift(coefs))


class Volatility(NamedTuple):
    own: Array  # (N,): of each row, by its own errors
    nearby: Array  # (N,): by its neighbours'
    power: float  # from 0, if the errors look Gaussian, towards 1
    spike_weights: Array  # (N,): for the outliers of series that have no say in the volatility


def row_weights(sample: Sample, design: Design, own_share: float = 0.5) -> Array:
    """The inverse of each row's volatility, which is a mix of its own and its neighbours'."""
    own, nearby, power, spike_weights = sample.once(_volatility, design)
    return spike_weights * (own_share * own + (1 - own_share) * nearby) ** -power


def _volatility(design: Design) -> Volatility:
    """Under a Student's t with ν degrees of freedom, a row's weight is (ν + d)/(ν + q).

    Here q sums its squared, standardised residuals from d separate autoregressions. Series whose
    large errors are their dynamics, and no turbulence, are left out of that sum.
    """
    weights = np.ones(design.rows)
    counted = ~_is_sticky(design)
    for _ in range(REWEIGHTINGS):
        errors = _standardised_errors(design, Regression.of(design, weights))
        counted &= ~_is_biased(design, errors)
        errors = errors[:, counted]
        d = errors.shape[1]
        weights = (DEGREES + d) / (DEGREES + np.sum(errors**2, axis=1))
    spike_weights = _spike_weights(design, design.series[:, ~counted])
    if d == 0:
        return Volatility(weights, weights, 0.0, spike_weights)
    # Gaussian rows' squared Mahalanobis lengths are χ², whose variance is 2/d of its squared mean.
    omega = invert(shrunk_covariance(errors * np.sqrt(weights)[:, None]))
    lengths = np.sum(errors @ omega * errors, axis=1)
    gaussian_share = 2 / d * lengths.mean() ** 2 / max(lengths.var(), TINY)
    own = 1 / weights
    return Volatility(own, _neighbours_mean(own), max(1 - gaussian_share, 0), spike_weights)


def _is_sticky(design: Design) -> Array:
    """(d,): which series mostly keep their last value, as a 0/1 state or a list price does.

    Their every move would look like an outlier. Without those rows, they would have a unit root.
    """
    stays = design.series[1:] == design.series[:-1]
    return stays.mean(axis=0) > STICKY


def _is_biased(design: Design, errors: Array) -> Array:
    """(d,): which series' weighted fits leave errors e that lead from the last value x to the mean.

    Such a fit is too persistent, as for a noisy series that switches between two levels. An
    outlier is followed by such an error too, so a row's trust v is small after a large error. With
    x and e centred, the score Σvxe/√(Σv²x²e²) is standard normal if there is no bias.
    """
    trust = DEGREES / (DEGREES + errors[:-1] ** 2)
    x = design.x[1:, : design.dimension]
    x = x - np.average(x, axis=0, weights=trust)
    products = trust * x * (errors[1:] - np.average(errors[1:], axis=0, weights=trust))
    return products.sum(axis=0) < -BIASED * np.linalg.norm(products, axis=0)


def _spike_weights(design: Design, series: Array) -> Array:
    """(N,): small in the rows that hold a spike of these series, as a response or as a lag.

    A running median follows a switch, but not a spike. So a spike's size is its distance from that.
    It is an outlier only if it is also larger than any switch, and than spikes that recur.
    """
    padded = np.pad(series, [(SPIKE_ROWS, SPIKE_ROWS), (0, 0)], mode="reflect")
    windows = sliding_window_view(padded, 2 * SPIKE_ROWS + 1, axis=0)
    running_medians = np.sort(windows, axis=2)[..., SPIKE_ROWS]
    largest_switches = np.abs(np.diff(running_medians, axis=0)).max(axis=0)
    moves = np.abs(np.diff(series, axis=0))
    usual_moves = np.array([np.median(own[own > 0]) if own.any() else 1.0 for own in moves.T])
    sizes = np.abs(series - running_medians)
    recurring_sizes = np.sort(sizes, axis=0)[-1 - min(MOST_WILD, len(sizes) - 1)]
    reach = np.maximum(SPIKE * np.maximum(usual_moves, recurring_sizes), largest_switches)
    excess = np.max(sizes / reach, axis=1, initial=1)
    responses = design.responses_of(np.arange(len(series)))
    by_lag = responses - np.arange(design.lags + 1)[:, None]
    return excess[by_lag].max(axis=0) ** -2


def _standardised_errors(design: Design, regression: Regression) -> Array:
    """The errors of the regression's autoregressions on the design's unweighted rows."""
    x = design.x - np.dot(design.unpenalised, regression.x_on_terms)
    y = np.copy(design.y)  # in its memory order, as in `partial_out`
    y -= np.dot(design.unpenalised, regression.y_on_terms)
    return regression.autoregression_errors(x, y) / np.sqrt(regression.autoregressions.variances)


def _neighbours_mean(values: Array) -> Array:
    """For each entry, the mean of the others, with weights that fade with their distance."""
    kernel = FADING ** np.abs(np.arange(-NEIGHBOURS, NEIGHBOURS + 1))
    kernel[NEIGHBOURS] = 0
    inside = slice(NEIGHBOURS, -NEIGHBOURS)
    sums = np.convolve(values, kernel)[inside]
    totals = np.convolve(np.ones(len(values)), kernel)[inside]
    return sums / totals
