"""Forecast intervals that include estimation error."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import stdtrit
from threadpoolctl import threadpool_limits

from varsim.errors import NotApplicableError
from varsim.estimators import Estimate
from varsim.estimators.design import ROUNDING, nonzero_scale, regress
from varsim.estimators.sample import FEWEST_RESIDUALS
from varsim.model import VAR
from varsim.numerics import Array
from varsim.progress import report

FOLDS = 10  # each fit then has nine tenths of the rows, so its error is near the whole fit's
# An estimator that needs an unbroken series is tested on this share of the rows at each end.
END_SHARE = 0.25
NOTABLE_SHARE = 0.2  # more variance, at which a 95% interval covers under 93%


def held_out_model(estimate: Estimate) -> VAR:
    """The fit, with the covariance of one-step errors on rows that were held out of it.

    That covariance includes estimation error, and lacks the optimism of residuals.
    """
    folds = _folds(estimate)
    threads = estimate.sample.threads if estimate.estimator.thread_safe else 1
    one_thread_each = threadpool_limits(1) if threads > 1 else nullcontext()
    by_fold = []
    with one_thread_each, ThreadPoolExecutor(threads) as pool:
        each = pool.map if threads > 1 else map
        for fold_errors in each(partial(_held_out_errors, estimate), folds):
            by_fold.append(fold_errors)
            report(len(by_fold), len(folds), "held-out fits")
    errors = np.vstack(by_fold)
    return VAR(estimate.coefs, errors.T @ errors / len(errors))


def _folds(estimate: Estimate) -> list[range]:
    """Runs of the regression's rows: all rows, or else those near the ends of the series."""
    rows = estimate.design.rows
    if estimate.estimator.reads_series:
        most_lost = max(int(END_SHARE * rows), 1)
        folds = _runs(0, most_lost, FOLDS // 2) + _runs(rows - most_lost, rows, FOLDS // 2)
    else:
        folds = _runs(0, rows, FOLDS)
        most_lost = len(folds[0])
    if estimate.design.informative_rows - most_lost < FEWEST_RESIDUALS:
        raise NotApplicableError("there are too few rows to hold some out for the estimation error")
    return folds


def _runs(start: int, stop: int, count: int) -> list[range]:
    runs = np.array_split(np.arange(start, stop), min(count, stop - start))
    return [range(run[0], run[-1] + 1) for run in runs]


def _held_out_errors(estimate: Estimate, held: range) -> Array:
    """One-step errors on the `held` rows of the regression, from a fit without them."""
    sample = estimate.sample
    lags = estimate.design.lags
    if not estimate.estimator.reads_series:
        rest = replace(sample, gap=held, peers=())
    elif held.start < estimate.design.rows / 2:
        rest = sample.select(slice(held.stop, None))
    else:
        rest = sample.select(slice(held.start + lags))
    fit = estimate.estimator.at_order(lags).fit(replace(rest, threads=1))
    times = lags + np.array(held)
    forecasts = [fit.forecast(1, sample.data[:t], sample.terms[t : t + 1]) for t in times]
    fit.sample.forget()
    errors = sample.data[times] - np.vstack(forecasts)
    return errors[_are_determined(sample.terms[times], fit.design.unpenalised)]


def _are_determined(terms: Array, known: Array) -> Array:
    """Whether the `known` rows of the terms show what effect each of these rows has.

    They do not for an event whose dummy is 0 in all of them. The whole fit does know that effect,
    so it is no part of its errors.
    """
    units = nonzero_scale(np.ptp(np.vstack([known, terms]), axis=0))
    moves = (terms - known[0]) / units
    known_moves = (known - known[0]) / units
    seen = np.linalg.pinv(known_moves, ROUNDING) @ known_moves
    return np.isclose(moves @ seen, moves, atol=np.sqrt(ROUNDING)).all(axis=1)


def held_out_quantile(estimate: Estimate, level: float) -> float:
    """Student's, since the variances are estimated too."""
    errors = sum(map(len, _folds(estimate)))
    return float(stdtrit(errors, (1 + level) / 2))


def doubts_of_terms(estimate: Estimate, future_terms: Array) -> list[str]:
    """The held-out rows show the error in the terms' effects only at their usual values.

    At the terms u, it adds the share u'(U'U)⁻¹u to a forecast's variance: all of it again, for a
    dummy that was 1 only once.
    """
    design = estimate.design
    terms = design.unpenalised
    if terms.shape[1] == 1:
        return []
    on_basis = regress(design.basis[:, 1:], terms)
    largest = 1 / design.rows + np.sum((future_terms @ on_basis) ** 2, axis=1).max()
    if largest - terms.shape[1] / design.rows < NOTABLE_SHARE:
        return []
    return [
        "the intervals are too narrow: the terms' future values are unlike nearly all "
        f"past ones, and the error in their effects adds about {largest:.0%} to a step's variance."
    ]
