"""Rolling-origin forecast errors against a univariate autoregression."""

import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from varsim.analysis.fitting import DEFAULT_ESTIMATOR, choose_estimator, order_for
from varsim.arrays import Array
from varsim.errors import DataWarning, InputError, NotApplicableError, SolverError
from varsim.estimators import Estimator, Sample, estimator_from, fewest_rows
from varsim.inference import means as st
from varsim.machine import count_jobs
from varsim.model import VAR
from varsim.reading.options import ReadOptions
from varsim.reading.series import read_series

RIVALS = [DEFAULT_ESTIMATOR, "row-lasso SA BIC", "row-dantzig TSA BIC", "spike-slab", "ridge"]

Progress = Callable[[int, int, float], None]  # origins done, of how many, and the seconds left


def backtest(
    data: Any,
    origins: int,
    lags: int | str = 1,
    estimators: Sequence[str | Mapping[str, Any]] = (),
    *,
    horizon: int = 1,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress | None = None,
    **reading: Any,
) -> pd.DataFrame:
    """Forecast each of the last `origins` rows from the rows `horizon` or more before it.

    Every fit, with its scaling and tuning, sees only those earlier rows. The result has a row for
    each estimator: the mean over series of its MSE relative to `ar`'s, with a standard error, the
    median of those ratios, and the share of series where it does better. `progress` is called
    after each origin with the origins done, their number and the seconds left.
    """
    if (options := ReadOptions(**reading)).missing == "interpolate":
        raise InputError("interpolation would leak the future into a backtest. Use drop-series.")
    series = read_series(data, options)
    for note in series.notes:
        warnings.warn(note, DataWarning, stacklevel=2)
    listed = [estimators] if isinstance(estimators, str) else estimators or RIVALS
    chosen = [choose_estimator(choice) for choice in listed]
    values, threads = series.frame.to_numpy(), count_jobs(jobs)
    first = len(values) - origins - horizon + 1  # the rows that the first fit sees
    if origins < 1 or horizon < 1 or first < fewest_rows(lags if isinstance(lags, int) else 1):
        raise InputError(
            f"{origins} origins at horizon {horizon} leave too few of the {len(values)} rows to "
            "fit on. Use fewer origins or lags."
        )
    order = order_for(values[:first], lags, chosen[0], threads)
    rivals = {estimator.title: estimator for estimator in [estimator_from("ar"), *chosen]}
    errors, problems = forecast_errors(
        Sample(values, order, seed, threads=threads), first, horizon, rivals, progress
    )
    if "ar" in problems:
        raise InputError(f"the benchmark cannot be fitted: {problems['ar']}")
    return _relative(errors, problems).assign(lags=order, origins=origins, horizon=horizon)


def forecast_errors(
    whole: Sample,
    first: int,
    horizon: int,
    rivals: dict[str, Estimator],
    progress: Progress | None = None,
) -> tuple[dict[str, Array], dict[str, str]]:
    """Each estimator's (origins, d) errors, and why any could not be fitted."""
    ends = range(first, len(whole.data) - horizon + 1)
    problems: dict[str, str] = {}

    def at_origin(end: int) -> dict[str, Any]:
        past = Sample(whole.data[:end], whole.lags, whole.entropy, peers=tuple(rivals.values()))
        found: dict[str, Any] = {}
        for label in [label for label in rivals if label not in problems]:
            try:
                estimate = rivals[label].fit(past)
            except (NotApplicableError, SolverError) as error:
                found[label] = error
                continue
            model = VAR(estimate.coefs, np.zeros_like(estimate.coefs[0]))
            forecast = model.forecast(past.data, horizon, estimate.intercept)[-1]
            found[label] = whole.data[end + horizon - 1] - forecast
        past.forget()
        return found

    errors = {label: np.full((len(ends), whole.data.shape[1]), np.nan) for label in rivals}
    start, pool = time.monotonic(), ThreadPoolExecutor(whole.threads)
    with threadpool_limits(1), ExitStack() as stack:
        stack.callback(pool.shutdown, cancel_futures=True)
        for row, found in enumerate(pool.map(at_origin, ends)):
            for label, error in found.items():
                if isinstance(error, Exception):
                    problems.setdefault(label, str(error))
                else:
                    errors[label][row] = error
            if progress:
                left = (time.monotonic() - start) * (len(ends) / (row + 1) - 1)
                progress(row + 1, len(ends), left)
    return errors, problems


def _relative(errors: dict[str, Array], problems: dict[str, str]) -> pd.DataFrame:
    """Series that `ar` forecasts without error, such as constants, have no ratio."""
    benchmark = errors["ar"] ** 2
    varied = benchmark.mean(axis=0) > 0
    rows: list[dict[str, Any]] = []
    for label, own in errors.items():
        if label in problems or not varied.any():
            rows.append(
                {"estimator": label, "problem": problems.get(label, "no errors to compare")}
            )
            continue
        ratios = st.ratio(st.estimate(own.T[varied] ** 2), st.estimate(benchmark.T[varied]))
        rows.append(
            {
                "estimator": label,
                "relative": ratios.value.mean(),
                "se": float(st.standard_error(ratios.terms.mean(axis=0), ratios.size[0])),
                "median": np.median(ratios.value),
                "better": np.mean(ratios.value < 1),
                "problem": "",
            }
        )
    return pd.DataFrame(
        rows, columns=["estimator", "relative", "se", "median", "better", "problem"]
    )
