"""Choosing the lag order: `lags: auto`."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from varsim.errors import NotApplicableError
from varsim.estimators.criteria import Candidates, information
from varsim.estimators.sample import Sample
from varsim.numerics import Array

if TYPE_CHECKING:
    from varsim.estimators.base import Estimator

MAX_REGRESSORS = 5000  # their Gram matrix then takes 200 MB
MAX_WORK = 3e12  # series x regressors x (the largest model)²: roughly a quarter of an hour
USUAL_MAX_LAGS = 8  # two years of quarters
ROWS_PER_LAG = 5  # all orders are compared without the longest one's first rows: a fifth at most
LARGEST_SHARE = 0.5  # of the rows. With more coefficients, the error falls to 0 by chance alone
LEAST_MSE = 1e-12  # of a series' variance: an exact fit must not get a criterion of minus infinity


def is_too_large(sample: Sample, lags: int) -> bool:
    n, d = sample.data.shape
    regressors = d * lags
    largest_model = min(regressors, n / 2)
    return regressors > MAX_REGRESSORS or d * regressors * largest_model**2 > MAX_WORK


def longest_order(sample: Sample, max_lags: int | None) -> int:
    """`max_lags`, or else the usual limit, as far as the sample bears it."""
    if max_lags:
        return max_lags
    n = len(sample.data)
    most = min(USUAL_MAX_LAGS, n // ROWS_PER_LAG, n - sample.rows_needed(0))
    possible = [lags for lags in range(1, most + 1) if not is_too_large(sample, lags)]
    return max(possible, default=1)


def best_order(estimator: "Estimator", sample: Sample, max_lags: int | None) -> int:
    """The order with the least extended BIC (γ = 1) over all equations, on the same N rows.

    Each lag costs a further √d log N. A sparse fit pays next to nothing for lags that it leaves
    empty, so without that cost chance would decide among the orders that are long enough.
    """
    n, d = sample.data.shape
    longest = longest_order(sample, max_lags)
    sample.require_rows(longest)
    judge = _judge_for(estimator)
    cost_of_lag = np.sqrt(d) * np.log(n - longest)
    least_mse = LEAST_MSE * sample.data.var(axis=0)
    scores: list[float] = []
    for lags in range(1, longest + 1):
        same_rows = replace(sample.select(slice(longest - lags, None)), lags=lags, entropy=0)
        try:
            score = _extended_bic(judge, same_rows, least_mse)
        except NotApplicableError:
            if not scores:
                raise
            break  # such as least squares, once it runs out of rows
        scores.append(score + cost_of_lag * (lags - 1))
    return 1 + int(np.argmin(scores))


def _judge_for(estimator: "Estimator") -> "Estimator":
    """The estimator whose fits are compared. It fits the order of the sample that it is given."""
    # The registry imports every estimator, and each of those imports this file.
    from varsim.estimators.registry import DEFAULT_ESTIMATOR, estimator_from

    return estimator_from(DEFAULT_ESTIMATOR) if estimator.dense else estimator.at_order(None)


def _extended_bic(estimator: "Estimator", sample: Sample, least_mse: Array) -> float:
    estimate = estimator.fit(sample)
    sample.forget()
    mse = np.maximum(np.mean(estimate.residuals**2, axis=0), least_mse)
    size = np.count_nonzero(estimate.scaled, axis=1)
    rows = estimate.design.informative_rows
    if sample.lags > 1 and size.max() > LARGEST_SHARE * rows:
        return np.inf
    models = Candidates(mse[:, None], size[:, None], np.ones(1), rows, estimate.design.regressors)
    return information(models, "ebic", eric_nu=0, ebic_gamma=1).sum()
