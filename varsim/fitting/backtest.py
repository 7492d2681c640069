"""Rolling-origin forecasts, against a univariate autoregression."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from varsim.data.options import ReadOptions
from varsim.data.series.outliers import clipped
from varsim.errors import InputError, NotApplicableError, SolverError
from varsim.estimators import Estimator, Sample, estimator_from, fewest_rows
from varsim.estimators.registry import DEFAULT_ESTIMATOR
from varsim.fitting.accuracy import BENCHMARK, accuracy
from varsim.fitting.fit import Choice, choose_estimator, read_and_warn
from varsim.fitting.order import order_for
from varsim.machine import count_jobs
from varsim.numerics import Array
from varsim.progress import listening, report
from varsim.wording import flag

DEFAULT_RIVALS = [
    DEFAULT_ESTIMATOR,
    "row-lasso SA BIC",
    "row-dantzig TSA BIC",
    "spike-slab",
    "ridge",
    "auto",
]

Callback = Callable[[int, int, float], None]  # origins done, of how many, and the seconds left


@dataclass(frozen=True)
class Backtest:
    actual: pd.DataFrame  # the rows that were forecast
    rivals: dict[str, Estimator]  # by label, the benchmark first
    errors: dict[str, Array]  # each estimator's, in the shape of `actual`
    problems: dict[str, str]  # why an estimator could not be fitted
    lags: int
    horizon: int

    def summary(self) -> pd.DataFrame:
        """A row for each estimator."""
        table = accuracy(self.errors, self.problems, self.actual.index, self.horizon)
        place = table.columns.get_loc("problem")
        table.insert(place + 1, "lags", self.lags)
        table.insert(place + 2, "origins", len(self.actual))
        table.insert(place + 3, "horizon", self.horizon)
        return table

    def forecasts(self) -> pd.DataFrame:
        """A row for each estimator, date and series."""
        actual = self.actual.rename_axis(columns="series").stack().rename("actual").reset_index()
        by_label = {}
        for label, errors in self.errors.items():
            if label not in self.problems:
                error = errors.ravel()
                by_label[label] = actual.assign(forecast=actual["actual"] - error, error=error)
        rows = pd.concat(by_label, names=["estimator"])
        return rows.reset_index(0).reset_index(drop=True)


def backtest(
    data: Any,
    origins: int,
    lags: int | str = 1,
    estimators: Sequence[Choice] = (),
    *,
    forecasts: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Forecast each of the last `origins` rows from the rows `horizon` or more before it.

    The result has a row for each estimator, with its errors relative to `ar`'s; or else all the
    `forecasts`. The other keywords are `run_backtest`'s.
    """
    done = run_backtest(data, origins, lags, estimators, **options)
    return done.forecasts() if forecasts else done.summary()


def run_backtest(
    data: Any,
    origins: int,
    lags: int | str = 1,
    estimators: Sequence[Choice] = (),
    *,
    horizon: int = 1,
    refit: int = 1,
    seed: int = 0,
    jobs: int | None = None,
    progress: Callback | None = None,
    **read_options: Any,
) -> Backtest:
    """Every fit, with its clipping, scaling and tuning, sees only earlier rows.

    A fit serves `refit` origins. `progress` hears the origins done, their number and the seconds
    left.
    """
    options = ReadOptions.of(read_options)
    if options.missing == "interpolate":
        raise InputError(
            "interpolation would leak the future into a backtest. "
            f"Use {flag('missing', 'drop-series')}."
        )
    frame = read_and_warn(data, options).frame
    choices = [estimators] if isinstance(estimators, str) else estimators
    chosen = [choose_estimator(choice) for choice in choices or DEFAULT_RIVALS]
    values = frame.to_numpy()
    threads = count_jobs(jobs)
    first = len(values) - origins - horizon + 1  # how many rows the first fit sees
    shortest_order = lags if isinstance(lags, int) else 1
    if origins < 1 or horizon < 1 or first < fewest_rows(shortest_order):
        raise InputError(
            f"{origins} origins at horizon {horizon} leave too few of the {len(values)} rows to "
            "fit on. Use fewer origins or lags."
        )
    if refit < 1:
        raise InputError("refit must be at least 1")
    prepare = clipped if options.outliers == "clip" else np.asarray
    order = order_for(prepare(values[:first]), lags, chosen[0], threads)
    rivals = {estimator.title: estimator for estimator in [estimator_from(BENCHMARK), *chosen]}
    whole = Sample(values, order, seed, threads=threads)
    with _calling(progress):
        errors, problems = forecast_errors(whole, first, horizon, rivals, refit, prepare)
    if BENCHMARK in problems:
        raise InputError(f"the benchmark cannot be fitted: {problems[BENCHMARK]}")
    return Backtest(frame[-origins:], rivals, errors, problems, order, horizon)


def _calling(callback: Callback | None) -> AbstractContextManager[None]:
    """Pass the reports of progress to the user's function, if there is one."""
    if not callback:
        return nullcontext()
    return listening(lambda now: callback(now.done, now.total, now.seconds_left or 0.0))


def forecast_errors(
    whole: Sample,
    first: int,
    horizon: int,
    rivals: dict[str, Estimator],
    refit: int = 1,
    prepare: Callable[[Array], Array] = np.asarray,
) -> tuple[dict[str, Array], dict[str, str]]:
    """Each estimator's (origins, d) errors, and why any could not be fitted.

    An origin is the number of rows that are known. They run from `first` to `horizon` before the
    end, in batches of `refit` that share the fit at their first origin.
    """
    origins = range(first, len(whole.data) - horizon + 1)
    batches = [origins[start : start + refit] for start in range(0, len(origins), refit)]
    errors = {label: np.full((len(origins), whole.data.shape[1]), np.nan) for label in rivals}
    problems: dict[str, str] = {}

    def fill_in(batch: range) -> dict[str, str]:
        """Write the batch's errors, and return the problems that it met."""
        pasts = [prepare(whole.data[:origin]) for origin in batch]
        known = whole.select(slice(batch[0]))
        sample = replace(known, data=pasts[0], threads=1, peers=tuple(rivals.values()))
        met = {}
        for label in [label for label in rivals if label not in problems]:
            try:
                estimate = rivals[label].fit(sample)
            except (NotApplicableError, SolverError) as error:
                met[label] = str(error)
                continue
            for origin, past in zip(batch, pasts, strict=True):
                ahead = slice(origin, origin + horizon)
                forecasts = estimate.forecast(horizon, past, whole.terms[ahead])
                errors[label][origin - first] = whole.data[ahead][-1] - forecasts[-1]
        sample.forget()
        return met

    threads = whole.threads if all(rival.thread_safe for rival in rivals.values()) else 1
    start = time.monotonic()
    with threadpool_limits(1), ExitStack() as stack:
        pool = ThreadPoolExecutor(threads)
        stack.callback(pool.shutdown, cancel_futures=True)  # so that Ctrl-C need not wait
        for batch, met in zip(batches, pool.map(fill_in, batches), strict=True):
            problems.update(met | problems)  # the earliest problem is the one to report
            done = batch.stop - first
            seconds_left = (time.monotonic() - start) * (len(origins) / done - 1)
            report(done, len(origins), seconds_left=seconds_left)
    return errors, problems
