"""The intercept, and any other terms, of a fit whose rows are weighted.

Weights that are small where errors are large would centre a skewed series near its mode, and long
forecasts would settle there. So the weights decide only the lags' coefficients. The terms get
theirs from unweighted least squares, with three changes.

First, a few wild values in a series are clipped: see `_tamed`.

Second, let z be the series less their fit on the terms, and μ its mean. The fit is

    zₜ - μ = A₁(zₜ₋₁ - μ) + ... + Aₚ(zₜ₋ₚ - μ) + δ + errors

With no *drift* δ, a stable fit's forecasts settle at μ exactly. Least squares would take the mean
residual for δ. For a trending series that is its growth. For a stationary one it is an accident of
the first and last values, which a large root magnifies. So it is multiplied by max(0, 1 - 1/t²),
where t is its ratio to its standard error (the non-negative garrote). That moves the intercept by
one standard error at most.

Third, the growth of real series changes over the decades. So where a drift is beyond doubt, it
moves towards the mean residual of the recent rows, as far as that differs by more than chance.
A trend hides a wild value or a jump from the first step, but the errors show it. So this third
step leaves out the rows around a wild error.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from varsim.estimators.design import Design, partial_out, regress
from varsim.estimators.regression import TINY, Regression
from varsim.numerics import Array

CLEAR_DRIFT = 3.0  # standard errors, which the ends of a stationary series or a walk seldom give
RECENCY = 5.0  # for the recent drift, the last row counts e to this power more than the first
MOST_WILD = 5  # values in a series. More are part of its law, and count in its mean


@dataclass(frozen=True, eq=False)
class Centre:
    """All that the terms' coefficients depend on, apart from the lags' coefficients.

    The (p + 1)d columns are those of y, and then those of x.
    """

    on_terms: Array  # (k, (p + 1)d): each column's unweighted fit on the terms
    end_effects: Array  # ((p + 1)d,): each column's mean of z - μ
    drift_variances: Array  # (d,): the squared standard errors of δ
    recent_changes: Array  # ((p + 1)d,): each column's recent mean less its whole mean
    calm: "_Calm"

    @classmethod
    def of(cls, design: Design, regression: Regression) -> "Centre":
        """From the rows that the `regression` keeps."""
        terms = design.unpenalised[regression.kept]
        columns = np.hstack([design.y[regression.kept], design.x[regression.kept]])
        weighted_fit = np.hstack([regression.y_on_terms, regression.x_on_terms])
        deviations = _tamed(columns - np.dot(terms, weighted_fit))
        on_terms = weighted_fit + regress(deviations, terms)
        y, x = np.hsplit(deviations, [design.dimension])
        errors = regression.autoregression_errors(x, y)
        drift_variances = np.maximum(errors.var(axis=0), TINY) / regression.informative_rows
        recency = np.exp(np.linspace(0, RECENCY, len(terms)))
        contrast = partial_out(recency[:, None] / recency.sum(), terms)[:, 0]
        calm = _Calm.of(deviations, errors, contrast, regression)
        end_effects = _end_effects(design, regression)
        return cls(on_terms, end_effects, drift_variances, contrast @ deviations, calm)

    def shift(self, coefs: Array) -> Array:
        """The (k, d) `Solution.shift` that goes with these (d, P) coefficients."""
        to_residuals = np.vstack([np.eye(len(coefs)), -coefs.T])
        shift = self.on_terms @ to_residuals
        drift = self.end_effects @ to_residuals
        kept_drift = _garrote(drift, self.drift_variances) * drift

        calm = self.calm
        calm_drift = drift - np.sum(calm.wild_means * to_residuals.T, axis=1)
        change = self.recent_changes @ to_residuals
        change -= np.sum(calm.wild_changes * to_residuals.T, axis=1)
        growth = _garrote(calm_drift, calm.drift_variances) * calm_drift
        growth += _garrote(change, calm.change_variances) * change
        trend_share = _garrote(calm_drift, CLEAR_DRIFT**2 * calm.drift_variances)
        shift[0] += (1 - trend_share) * kept_drift + trend_share * growth - drift
        return shift


class _Calm(NamedTuple):
    """For each equation's drift, the rows that are not near a wild error of its autoregression."""

    # (d, (p + 1)d): what the other rows add to each column's mean, and to its recent change. The
    # whole model may explain their errors, so it is these that are kept.
    wild_means: Array
    wild_changes: Array
    drift_variances: Array  # (d,): the squared standard errors on the calm rows
    change_variances: Array

    @classmethod
    def of(
        cls, deviations: Array, errors: Array, contrast: Array, regression: Regression
    ) -> "_Calm":
        """`contrast` gives the recent change. A wild value spoils the errors of p more rows."""
        is_wild = _tamed(errors) != errors
        is_near = np.zeros_like(is_wild)
        for row, series in np.argwhere(is_wild):
            is_near[max(row - regression.lags, 0) : row + regression.lags + 1, series] = True
        is_calm = ~is_near | (is_near.mean(axis=0) > 0.5)  # Too few calm rows would show nothing.
        wild_means = np.zeros((errors.shape[1], deviations.shape[1]))
        wild_changes = np.zeros_like(wild_means)
        for series in np.flatnonzero(~is_calm.all(axis=0)):
            calm = is_calm[:, series]
            excess = deviations[~calm] - deviations[calm].mean(axis=0)
            wild_means[series] = excess.sum(axis=0) / len(deviations)
            wild_changes[series] = contrast[~calm] @ excess
        variances = errors.var(axis=0, where=is_calm)
        calm_rows = regression.informative_rows * is_calm.mean(axis=0)
        return cls(
            wild_means,
            wild_changes,
            drift_variances=np.maximum(variances, TINY) / calm_rows,
            change_variances=np.maximum(variances * (contrast @ contrast), TINY**2),
        )


def _garrote(estimates: Array, variances: Array) -> Array:
    """max(0, 1 - 1/t²)."""
    return 1 - variances / np.maximum(estimates**2, variances)


def _end_effects(design: Design, regression: Regression) -> Array:
    """The mean of z - μ at lags 0 to p. It is not zero, as each lag misses some observations."""
    observations = np.arange(len(design.series))[:, None]
    responses = design.responses_of(observations)[regression.kept, 0]
    # (p + 1, n): whether a column at that lag holds that observation
    holds = np.zeros((design.lags + 1, len(observations)))
    for lag, at_lag in enumerate(holds):
        at_lag[responses - lag] = 1
    seen = holds.any(axis=0)
    taken_out_by_design = regress(design.responses_of(design.series), design.unpenalised)
    weighted_fit = np.dot(design.terms, taken_out_by_design + regression.y_on_terms)
    z = _tamed((design.series - weighted_fit)[seen])
    means_by_lag = holds[:, seen] @ z / len(responses)
    return (means_by_lag - z.mean(axis=0)).ravel()


def _tamed(deviations: Array) -> Array:
    """Deviations from a robust fit, with the wild ones in each column clipped.

    The largest k are wild if each of their squares exceeds k times the sum of all the others. They
    are clipped to the root of that sum. So each moves the mean of n by about a standard error at
    most, and the clipping moves it by about √(k/n) standard deviations at most.
    """
    most = min(MOST_WILD, len(deviations) // 4)
    squares = np.sort(deviations**2, axis=0)
    sums_below = np.cumsum(squares, axis=0)
    reach = np.full(deviations.shape[1], np.inf)
    for count in range(1, most + 1):
        rest = sums_below[-count - 1]
        reach = np.where(squares[-count] > count * rest, np.sqrt(rest), reach)
    return np.clip(deviations, -reach, reach)
