"""The lag order of a fit to a user's series: checking it, or choosing it."""

from numbers import Integral

import numpy as np

from varsim.errors import InputError, NotApplicableError
from varsim.estimators import Estimator, Sample, estimator_from, fewest_rows
from varsim.estimators.criteria import Candidates, information
from varsim.estimators.registry import DEFAULT_ESTIMATOR
from varsim.numerics import Array
from varsim.wording import counted, flag

MAX_REGRESSORS = 5000  # their Gram matrix then takes 200 MB
MAX_WORK = 3e12  # series x regressors x (the largest model)²: roughly a quarter of an hour
MAX_AUTO_LAGS = 8  # two years of quarters
ROWS_PER_LAG = 5  # all orders are compared without the longest one's first rows: a fifth at most
LEAST_MSE = 1e-12  # of a series' variance: an exact fit must not get a criterion of minus infinity


def order_for(values: Array, lags: int | str, estimator: Estimator, threads: int) -> int:
    """The order to fit. One that the estimator names goes before `lags`."""
    lags = estimator.lags or lags
    if lags == "auto":
        _require_size(values, 1)
        judge = estimator_from(DEFAULT_ESTIMATOR) if estimator.dense else estimator
        return _best_order(values, judge, threads)
    if isinstance(lags, bool) or not isinstance(lags, Integral) or lags < 1:
        raise InputError(f"lags must be a whole number from 1, or auto, not {lags!r}")
    _require_size(values, int(lags))
    return int(lags)


def _is_too_large(n: int, d: int, lags: int) -> bool:
    regressors = d * lags
    largest_model = min(regressors, n / 2)
    return regressors > MAX_REGRESSORS or d * regressors * largest_model**2 > MAX_WORK


def _require_size(values: Array, lags: int) -> None:
    n, d = values.shape
    if n < fewest_rows(lags):
        most = n - fewest_rows(0)
        remedy = f"Use {flag('lags', most)} or fewer." if most > 0 else "Give more data."
        raise InputError(
            f"fits of {counted(lags, 'lag')} need at least {fewest_rows(lags)} rows, and there "
            f"are {n}. {remedy}"
        )
    if _is_too_large(n, d, lags):
        raise InputError(
            f"{d:,} series, {counted(lags, 'lag')} and {n:,} rows are past the size limit: at most "
            f"{MAX_REGRESSORS:,} regressors P = series x lags, and series x P x min(P, rows/2)² at "
            f"most {MAX_WORK:.0e}. Use fewer {flag('lags')} or {flag('columns')}."
        )


def _longest_order(n: int, d: int) -> int:
    most = min(MAX_AUTO_LAGS, n // ROWS_PER_LAG, n - fewest_rows(0))
    possible = [lags for lags in range(1, most + 1) if not _is_too_large(n, d, lags)]
    return max(possible, default=1)


def _best_order(values: Array, estimator: Estimator, threads: int) -> int:
    """The order with the least extended BIC (γ = 1) over all equations, on the same N rows.

    Each lag costs a further √d log N. A sparse fit pays next to nothing for lags that it leaves
    empty, so without that cost chance would decide among the orders that are long enough.
    """
    n, d = values.shape
    longest = _longest_order(n, d)
    cost_of_lag = np.sqrt(d) * np.log(n - longest)
    least_mse = LEAST_MSE * values.var(axis=0)
    scores: list[float] = []
    for lags in range(1, longest + 1):
        sample = Sample(values[longest - lags :], lags, threads=threads)
        try:
            score = _extended_bic(estimator, sample, least_mse)
        except NotApplicableError:
            if not scores:
                raise
            break  # such as least squares, once it runs out of rows
        scores.append(score + cost_of_lag * (lags - 1))
    return 1 + int(np.argmin(scores))


def _extended_bic(estimator: Estimator, sample: Sample, least_mse: Array) -> float:
    estimate = estimator.fit(sample)
    sample.forget()
    mse = np.maximum(np.mean(estimate.residuals**2, axis=0), least_mse)
    size = np.count_nonzero(estimate.scaled, axis=1)
    design = estimate.design
    models = Candidates(mse[:, None], size[:, None], np.ones(1), design.rows, design.regressors)
    return information(models, "ebic", eric_nu=0, ebic_gamma=1).sum()
