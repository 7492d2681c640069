"""Rolling-origin forecasts, against a univariate autoregression."""

import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from varsim.blocks.plugins import Plugin
from varsim.data.options import ReadOptions
from varsim.data.series.outliers import clipped
from varsim.errors import InputError, NotApplicableError, SolverError
from varsim.estimators import Estimator, Sample, estimator_from, fewest_rows
from varsim.fitting.accuracy import accuracy
from varsim.fitting.fit import DEFAULT_ESTIMATOR, choose_estimator, order_for, read_aloud
from varsim.machine import count_jobs
from varsim.model import VAR
from varsim.numerics import Array
from varsim.progress import listening, report

RIVALS = [DEFAULT_ESTIMATOR, "row-lasso SA BIC", "row-dantzig TSA BIC", "spike-slab", "ridge"]
RIVALS += ["auto"]

Progress = Callable[[int, int, float], None]  # origins done, of how many, and the seconds left
Choice = str | Mapping[str, Any]


@dataclass(frozen=True)
class Backtest:
    actual: pd.DataFrame  # the rows that were forecast
    errors: dict[str, Array]  # each estimator's, of that shape
    problems: dict[str, str]  # why an estimator could not be fitted
    lags: int
    horizon: int

    def summary(self) -> pd.DataFrame:
        table = accuracy(self.errors, self.problems, self.actual.index, self.horizon)
        settings = {"lags": self.lags, "origins": len(self.actual), "horizon": self.horizon}
        for place, (name, value) in enumerate(
            settings.items(), table.columns.get_loc("problem") + 1
        ):
            table.insert(place, name, value)
        return table

    def forecasts(self) -> pd.DataFrame:
        """A row for each estimator, date and series."""
        actual = self.actual.rename_axis(columns="series").stack().rename("actual").reset_index()
        pieces = [
            actual.assign(forecast=actual["actual"] - errors.ravel(), error=errors.ravel())
            for label, errors in self.errors.items()
            if label not in self.problems
        ]
        labels = [label for label in self.errors if label not in self.problems]
        return (
            pd.concat(pieces, keys=labels, names=["estimator"])
            .reset_index(0)
            .reset_index(drop=True)
        )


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
    progress: Progress | None = None,
    **reading: Any,
) -> Backtest:
    """Every fit, with its clipping, scaling and tuning, sees only earlier rows.

    A fit serves `refit` origins. `progress` hears the origins done, their number and the seconds
    left.
    """
    if (options := ReadOptions.of(reading)).missing == "interpolate":
        raise InputError(
            "interpolation would leak the future into a backtest. Use --missing drop-series."
        )
    frame = read_aloud(data, options).frame
    listed = [estimators] if isinstance(estimators, str) else estimators or RIVALS
    chosen = [choose_estimator(choice) for choice in listed]
    values, threads = frame.to_numpy(), count_jobs(jobs)
    first = len(values) - origins - horizon + 1  # the rows that the first fit sees
    if origins < 1 or horizon < 1 or first < fewest_rows(lags if isinstance(lags, int) else 1):
        raise InputError(
            f"{origins} origins at horizon {horizon} leave too few of the {len(values)} rows to "
            "fit on. Use fewer origins or lags."
        )
    if refit < 1:
        raise InputError("refit must be at least 1")
    prepare = clipped if options.outliers == "clip" else np.asarray
    order = order_for(prepare(values[:first]), lags, chosen[0], threads)
    rivals = {estimator.title: estimator for estimator in [estimator_from("ar"), *chosen]}
    whole = Sample(values, order, seed, threads=threads)
    with (
        listening(lambda now: progress(now.done, now.total, now.seconds_left or 0.0))
        if progress
        else nullcontext()
    ):
        errors, problems = forecast_errors(whole, first, horizon, rivals, refit, prepare)
    if "ar" in problems:
        raise InputError(f"the benchmark cannot be fitted: {problems['ar']}")
    return Backtest(frame[-origins:], errors, problems, order, horizon)


def forecast_errors(
    whole: Sample,
    first: int,
    horizon: int,
    rivals: dict[str, Estimator],
    refit: int = 1,
    prepare: Callable[[Array], Array] = np.asarray,
) -> tuple[dict[str, Array], dict[str, str]]:
    """Each estimator's (origins, d) errors, and why any could not be fitted."""
    ends = range(first, len(whole.data) - horizon + 1)
    errors = {label: np.full((len(ends), whole.data.shape[1]), np.nan) for label in rivals}
    problems: dict[str, str] = {}

    def from_one_fit(row: int) -> dict[str, str]:
        pasts = [prepare(whole.data[:end]) for end in ends[row : row + refit]]
        sample, found = Sample(pasts[0], whole.lags, whole.entropy, peers=(*rivals.values(),)), {}
        for label in [label for label in rivals if label not in problems]:
            try:
                estimate = rivals[label].fit(sample)
            except (NotApplicableError, SolverError) as error:
                found[label] = str(error)
                continue
            model = VAR(estimate.coefs, np.zeros_like(estimate.coefs[0]))
            for place, past in enumerate(pasts, row):
                forecast = model.forecast(past, horizon, estimate.intercept)[-1]
                errors[label][place] = whole.data[len(past) + horizon - 1] - forecast
        sample.forget()
        return found

    alone = any(isinstance(rival, Plugin) for rival in rivals.values())  # they seed the globals
    start, rows = time.monotonic(), range(0, len(ends), refit)
    with threadpool_limits(1), ExitStack() as stack:
        pool = ThreadPoolExecutor(1 if alone else whole.threads)
        stack.callback(pool.shutdown, cancel_futures=True)
        for row, found in zip(rows, pool.map(from_one_fit, rows), strict=True):
            problems.update(found | problems)
            done = min(row + refit, len(ends))
            seconds_left = (time.monotonic() - start) * (len(ends) / done - 1)
            report(done, len(ends), seconds_left=seconds_left)
    return errors, problems
