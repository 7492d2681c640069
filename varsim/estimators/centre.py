"""The intercept, and any other terms, of a fit whose rows are weighted.

Weights that are small where errors are large would centre a skewed series near its mode, and long
forecasts would settle there. So the weights decide only the lags' coefficients. The terms get
theirs from unweighted least squares, without any absurd values, and then the intercept is moved.

Let z be the series less their fit on the terms, and μ its mean. The fit is

    zₜ - μ = A₁(zₜ₋₁ - μ) + ... + Aₚ(zₜ₋ₚ - μ) + δ + errors

With no *drift* δ, a stable fit's forecasts settle at μ exactly. Least squares would take the mean
residual for δ. That mean is one of two things, and `_Growth` judges which.

- For a stationary series it is an accident of the first and last values, which a large root
  magnifies. So it is multiplied by max(0, 1 - 1/t²), where t is its ratio to its standard error
  (the non-negative garrote). That moves the intercept by one standard error at most.
- For a trending series it is the growth. A rare jump is no part of that, so the few largest
  residuals are clipped. And growth changes over the decades, so δ moves towards the mean of the
  recent ones, as far as that differs by more than chance.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from varsim.estimators.design import Design, partial_out, regress
from varsim.estimators.regression import TINY, Regression
from varsim.estimators.unit_roots import are_persistent
from varsim.numerics import Array

CLEAR_DRIFT = 3.0  # standard errors, which the ends of a stationary series or a walk seldom give
RECENCY = 5.0  # for the recent drift, the last row counts e to this power more than the first
JUMP = 4.0  # standard deviations, which one Gaussian error in 16,000 exceeds
# Standard deviations. April 2020 reached about 100 in US data, and a code such as 999999 far more.
ABSURD = 200.0
MOST_WILD = 5  # absurd values or jumps in a series. More are part of its law, and count in full


@dataclass(frozen=True, eq=False)
class Centre:
    """All that the terms' coefficients depend on, apart from the lags' coefficients.

    The (p + 1)d columns are those of y, and then those of x.
    """

    on_terms: Array  # (k, (p + 1)d): each column's unweighted fit on the terms
    end_effects: Array  # ((p + 1)d,): each column's mean of z - μ
    drift_variances: Array  # (d,): the squared standard errors of δ
    persistent: Array  # (d,): which series may be trending
    growth: "_Growth"

    @classmethod
    def of(cls, design: Design, regression: Regression, absurd: Array) -> "Centre":
        """From the rows that the `regression` keeps, less the series' `absurd_parts`."""
        kept = regression.kept
        terms = design.unpenalised[kept]
        columns = np.hstack([design.y[kept], design.x[kept]])
        if absurd.any():
            columns -= np.hstack([design.responses_of(absurd), design.regressors_of(absurd)])[kept]
        on_terms = regress(columns, terms)
        deviations = columns - np.dot(terms, on_terms)
        y, x = np.hsplit(deviations, [design.dimension])
        variances = regression.autoregression_errors(x, y).var(axis=0)

        persistent = are_persistent(regression)
        roots = regression.autoregressions.coefs.sum(axis=1)
        pulls = np.maximum(1 - roots, 0) * y.std(axis=0)
        recency = np.exp(np.linspace(0, RECENCY, len(terms)))
        contrast = partial_out(recency[:, None] / recency.sum(), terms)[:, 0]
        return cls(
            on_terms,
            _end_effects(design, design.series - absurd, kept),
            variances / regression.informative_rows,
            persistent,
            _Growth(deviations, contrast, pulls[persistent], regression.informative_rows),
        )

    def shift(self, coefs: Array) -> Array:
        """The (k, d) `Solution.shift` that goes with these (d, P) coefficients."""
        to_residuals = np.vstack([np.eye(len(coefs)), -coefs.T])
        mean_residuals = self.end_effects @ to_residuals
        drifts = _garrote(mean_residuals, self.drift_variances) * mean_residuals
        if self.persistent.any():
            some = self.persistent
            growth, share = self.growth.of(to_residuals[:, some], mean_residuals[some])
            drifts[some] += share * (growth - drifts[some])
        shift = self.on_terms @ to_residuals
        shift[0] += drifts - mean_residuals
        return shift


class _Growth(NamedTuple):
    """What the growth of the persistent series depends on."""

    deviations: Array  # (N, (p + 1)d): what the terms leave of the columns
    contrast: Array  # (N,): the weights that give a recent mean less the whole mean
    pulls: Array  # the step back towards μ that a series' own lags give, a standard deviation away
    informative_rows: int

    def of(self, to_residuals: Array, mean_residuals: Array) -> tuple[Array, Array]:
        """Each one's recent growth; and how far it is a trending series, from 0 to 1.

        For that, the growth must be beyond doubt and beyond the pull. Clipping a stationary series'
        spikes leaves a clear mean too, but one that the pull cancels near μ.
        """
        residuals = self.deviations @ to_residuals + mean_residuals
        medians = np.sort(residuals, axis=0)[len(residuals) // 2]
        residuals -= medians
        reach = _reach(residuals)
        clipped = np.clip(residuals, -reach, reach)
        growth = medians + clipped.mean(axis=0)
        doubt = CLEAR_DRIFT**2 * clipped.var(axis=0) / self.informative_rows
        share = _garrote(growth, doubt + self.pulls**2)

        # Even a clipped jump would pass for a change, if it is among the last rows.
        calm = np.where(clipped == residuals, residuals, 0.0)
        change = self.contrast @ calm
        change *= _garrote(change, calm.var(axis=0) * (self.contrast @ self.contrast))
        return growth + change, share


def _garrote(estimates: Array, variances: Array) -> Array:
    """max(0, 1 - 1/t²)."""
    variances = np.maximum(variances, TINY**2)
    return 1 - variances / np.maximum(estimates**2, variances)


def _reach(residuals: Array) -> Array:
    """c = `JUMP` times the root mean square s of each column, once that is clipped at ±cs.

    This is Huber's proposal 2. If the largest k of N are clipped, and the others' squares sum to S,
    then Ns² = S + kc²s². The right k is the one that gives the least s.

    But jumps that recur belong to the growth, so no more than `MOST_WILD` lie beyond the reach.
    """
    rows = len(residuals)
    squares = np.sort(residuals**2, axis=0)
    sums = np.cumsum(squares, axis=0)
    counts = np.arange(np.ceil(rows / JUMP**2), dtype=int)
    variances = sums[rows - 1 - counts] / (rows - counts * JUMP**2)[:, None]
    largest_kept = squares[-1 - min(MOST_WILD, rows - 1)]
    return np.sqrt(np.maximum(JUMP**2 * variances.min(axis=0), largest_kept))


def _end_effects(design: Design, series: Array, kept: Array) -> Array:
    """The mean of z - μ at lags 0 to p. It is not zero, as each lag misses some observations."""
    responses = design.responses_of(np.arange(len(series)))[kept]
    z = series - np.dot(design.terms, regress(series[responses], design.terms[responses]))
    by_lag = responses - np.arange(design.lags + 1)[:, None]
    return (z[by_lag].mean(axis=1) - z[np.unique(by_lag)].mean(axis=0)).ravel()


def absurd_parts(design: Design, regression: Regression) -> Array:
    """(n, d): how far each absurd value is from the weighted fit on the terms; 0 for the others.

    A value is absurd if it is `ABSURD` times as far out as is usual among all but the largest few.
    Rare events in a series that is otherwise constant are not: they are all that it has to say.
    """
    series = design.series
    taken_out_by_design = regress(design.responses_of(series), design.unpenalised)
    z = series - np.dot(design.terms, taken_out_by_design + regression.y_on_terms)
    z -= np.median(z, axis=0)
    most = min(MOST_WILD, len(z) // 4)
    usual_squares = np.sort(z**2, axis=0)[: len(z) - most].mean(axis=0)
    is_absurd = z**2 > ABSURD**2 * usual_squares
    if is_absurd.any():
        is_absurd &= np.count_nonzero(series != np.median(series, axis=0), axis=0) > most
    return np.where(is_absurd, z, 0.0)
