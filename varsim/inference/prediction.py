"""Forecast intervals that include estimation error."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
from scipy.special import stdtrit
from threadpoolctl import threadpool_limits

from varsim.blocks.plugins import Plugin
from varsim.errors import NotApplicableError
from varsim.estimators import Estimate, fewest_rows
from varsim.model import VAR, lag_matrix, side_by_side
from varsim.numerics import Array
from varsim.progress import report

FOLDS = 10


def held_out_model(estimate: Estimate) -> VAR:
    """The fit, with the covariance of one-step errors on rows that were held out of it.

    That includes estimation error, and lacks the optimism of residuals. Each of ten blocks is
    forecast by a fit to the rows after it followed by those before it.
    """
    sample, lags, estimator = estimate.sample, estimate.design.lags, estimate.estimator
    data, x = sample.data, lag_matrix(sample.data, lags)
    blocks = np.array_split(np.arange(len(x)), min(FOLDS, len(x)))
    if len(data) - len(blocks[0]) < fewest_rows(lags):
        raise NotApplicableError("there are too few rows to hold some out for the estimation error")

    def errors(held: Array) -> Array:
        rest = np.vstack([data[held[-1] + lags + 1 :], data[: held[0] + lags]])
        fit = estimator.fit(own := replace(sample, data=rest, threads=1, peers=()))
        found = data[held + lags] - x[held] @ side_by_side(fit.coefs).T - fit.intercept
        own.forget()
        return found

    pieces = []
    threads = 1 if isinstance(estimator, Plugin) else sample.threads
    with (
        threadpool_limits(1) if threads > 1 else nullcontext(),
        ThreadPoolExecutor(threads) as pool,
    ):
        for piece in pool.map(errors, blocks):
            pieces.append(piece)
            report(len(pieces), len(blocks), "held-out fits")
    return VAR(estimate.coefs, np.vstack(pieces).T @ np.vstack(pieces) / len(x))


def held_out_quantile(estimate: Estimate, level: float) -> float:
    """Student's, since the variances are estimated too."""
    return float(stdtrit(estimate.design.rows, (1 + level) / 2))
