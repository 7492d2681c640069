"""Forecast intervals that include estimation error."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import stdtrit
from threadpoolctl import threadpool_limits

from varsim.errors import NotApplicableError
from varsim.estimators import Estimate, fewest_rows
from varsim.model import VAR
from varsim.numerics import Array
from varsim.progress import report

FOLDS = 10  # each fit then has nine tenths of the rows, so its error is near the whole fit's


def held_out_model(estimate: Estimate) -> VAR:
    """The fit, with the covariance of one-step errors on rows that were held out of it.

    That covariance includes estimation error, and lacks the optimism of residuals.
    """
    sample = estimate.sample
    lags = estimate.design.lags
    forecast_rows = np.arange(lags, len(sample.data))
    folds = np.array_split(forecast_rows, min(FOLDS, len(forecast_rows)))
    if len(sample.data) - len(folds[0]) < fewest_rows(lags):
        raise NotApplicableError("there are too few rows to hold some out for the estimation error")
    threads = sample.threads if estimate.estimator.thread_safe else 1
    one_thread_each = threadpool_limits(1) if threads > 1 else nullcontext()
    by_fold = []
    with one_thread_each, ThreadPoolExecutor(threads) as pool:
        for fold_errors in pool.map(partial(_held_out_errors, estimate), folds):
            by_fold.append(fold_errors)
            report(len(by_fold), len(folds), "held-out fits")
    errors = np.vstack(by_fold)
    return VAR(estimate.coefs, errors.T @ errors / len(errors))


def _held_out_errors(estimate: Estimate, held: Array) -> Array:
    """One-step errors on the `held` rows, from a fit to the rows after and then before them."""
    sample = estimate.sample
    after = np.arange(held[-1] + 1, len(sample.data))
    before = np.arange(held[0])
    rest = replace(sample.select(np.concatenate([after, before])), threads=1)
    fit = estimate.estimator.fit(rest)
    forecasts = [fit.forecast(1, sample.data[:row], sample.terms[row : row + 1]) for row in held]
    rest.forget()
    return sample.data[held] - np.vstack(forecasts)


def held_out_quantile(estimate: Estimate, level: float) -> float:
    """Student's, since the variances are estimated too."""
    return float(stdtrit(estimate.design.rows, (1 + level) / 2))
