"""Fitting an estimator to a user's series."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from varsim.blocks.axes import expand
from varsim.blocks.document import Document, plain
from varsim.data.options import ReadOptions
from varsim.data.series.outliers import clipped
from varsim.data.series.read import Series, read_series
from varsim.errors import DataWarning, GridWarning, InputError, NotApplicableError, StabilityWarning
from varsim.estimators import Estimator, Sample, estimator_from, fewest_rows
from varsim.estimators.criteria import Candidates, information
from varsim.estimators.registry import ESTIMATOR_SECTION
from varsim.fitting.fitted import Fit
from varsim.machine import count_jobs
from varsim.numerics import Array
from varsim.wording import counted

DEFAULT_ESTIMATOR = "row-lasso TSA BIC"
MAX_REGRESSORS = 5000
MAX_WORK = 3e12  # series x regressors x (the largest model)²: roughly a quarter of an hour
MAX_AUTO_LAGS = 8
NEAR_UNIT_ROOT = 0.98


def fit(
    data: Any,
    lags: int | str = 1,
    estimator: str | Mapping[str, Any] = DEFAULT_ESTIMATOR,
    *,
    seed: int = 0,
    jobs: int | None = None,
    **reading: Any,
) -> Fit:
    """Fit a VAR to an array, a frame or a file of time series.

    `lags` is a number or "auto". `estimator` is a label, or a mapping like a config's block. The
    other keywords are the reading flags of `varsim fit`, such as `columns` and `missing`.
    """
    options = ReadOptions.of(reading)
    series = read_aloud(data, options)
    if options.outliers == "clip":
        frame = series.frame
        series = replace(
            series, frame=pd.DataFrame(clipped(frame.to_numpy()), frame.index, frame.columns)
        )
    return fit_series(series, lags, choose_estimator(estimator), seed, jobs)


def read_aloud(data: Any, options: ReadOptions) -> Series:
    series = read_series(data, options)
    for note in series.notes:
        warnings.warn(note, DataWarning, stacklevel=3)
    return series


def choose_estimator(choice: str | Mapping[str, Any]) -> Estimator:
    if isinstance(choice, str):
        return estimator_from(choice)
    document = Document(plain({"estimators": choice}), "the estimator")
    first, *others = expand(
        document, ["estimators"], [document.data["estimators"]], ESTIMATOR_SECTION
    )
    if others:
        raise InputError("give the estimator one value for each option, not lists")
    return first.block


def fit_series(
    series: Series, lags: int | str, estimator: Estimator, seed: int, jobs: int | None
) -> Fit:
    values, threads = series.frame.to_numpy(), count_jobs(jobs)
    sample = Sample(values, order_for(values, lags, estimator, threads), seed, threads=threads)
    estimate = estimator.fit(sample)
    for caution in estimator.cautions(sample, estimate.design):
        warnings.warn(caution, GridWarning, stacklevel=3)
    sample.forget()
    result = Fit(series.frame, series.notes, estimate, series.levels)
    if (radius := result.spectral_radius) >= NEAR_UNIT_ROOT:
        state = "near a unit root" if result.stable else "unstable"
        advice = "Difference series that trend, with --transform diff or log-diff."
        message = f"the fitted model is {state}: its spectral radius is {radius:.4f}. {advice}"
        warnings.warn(message, StabilityWarning, stacklevel=3)
    return result


def _size_fault(n: int, d: int, lags: int) -> str | None:
    if n < fewest_rows(lags):
        most = n - fewest_rows(0)
        remedy = f"Use --lags {most} or fewer." if most > 0 else "Give more data."
        needed = f"need at least {fewest_rows(lags)} rows, and there are {n}"
        return f"fits of {counted(lags, 'lag')} {needed}. {remedy}"
    if d * lags > MAX_REGRESSORS or d * d * lags * min(d * lags, n / 2) ** 2 > MAX_WORK:
        return (
            f"{d:,} series, {counted(lags, 'lag')} and {n:,} rows are past the size limit: at most "
            f"{MAX_REGRESSORS:,} regressors P = series x lags, and series x P x min(P, rows/2)² at "
            f"most {MAX_WORK:.0e}. Use fewer --lags or --columns."
        )
    return None


def order_for(values: Array, lags: int | str, estimator: Estimator, threads: int) -> int:
    lags = estimator.lags or lags
    if lags != "auto" and (isinstance(lags, bool) or not isinstance(lags, Integral) or lags < 1):
        raise InputError(f"lags must be a whole number from 1, or auto, not {lags!r}")
    if fault := _size_fault(len(values), values.shape[1], 1 if lags == "auto" else int(lags)):
        raise InputError(fault)
    judge = estimator_from(DEFAULT_ESTIMATOR) if estimator.dense else estimator
    return _best_order(values, judge, threads) if lags == "auto" else int(lags)


def _best_order(values: Array, estimator: Estimator, threads: int) -> int:
    """The order with the least extended BIC (γ = 1) over all equations, on the same rows.

    Each lag costs a further √d log N. A sparse fit pays next to nothing for lags that it leaves
    empty, so without that cost chance would decide among the orders that are long enough.
    """
    n, d = values.shape
    possible = [p for p in range(1, MAX_AUTO_LAGS + 1) if not _size_fault(n, d, p)]
    longest = max(p for p in possible if p == 1 or 5 * p <= n)
    scores: list[float] = []
    for lags in range(1, longest + 1):
        try:
            estimate = estimator.fit(Sample(values[longest - lags :], lags, threads=threads))
        except NotApplicableError:
            if scores:
                break
            raise
        estimate.sample.forget()
        mse, size = (
            np.mean(estimate.residuals**2, axis=0),
            np.count_nonzero(estimate.scaled, axis=1),
        )
        mse = np.maximum(mse, 1e-12 * values.var(axis=0))
        models = Candidates(mse[:, None], size[:, None], np.ones(1), n - longest, d * lags)
        scores.append(information(models, "ebic", 0, 1).sum())
    each_lag = np.sqrt(d) * np.log(n - longest)
    return 1 + int(np.argmin(scores + each_lag * np.arange(len(scores))))
