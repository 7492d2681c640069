"""Rolling-origin forecasts, against a univariate autoregression."""

import time
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri
from threadpoolctl import threadpool_limits

from varsim.data.options import ReadOptions
from varsim.data.series.outliers import clipped
from varsim.errors import DataWarning, InputError, NotApplicableError, SolverError
from varsim.estimators import Estimator, Sample, estimator_from
from varsim.estimators.registry import DEFAULT_ESTIMATOR
from varsim.fitting.accuracy import BENCHMARK, accuracy
from varsim.fitting.fit import Choice, choose_estimator, read_and_warn
from varsim.fitting.order import calendar_notes, order_for
from varsim.fitting.terms import (
    LaggedExog,
    deterministic_terms,
    require_distinct_terms,
    sample_of,
    with_known_lags,
)
from varsim.inference.estimates import check_level
from varsim.machine import count_jobs
from varsim.numerics import Array
from varsim.progress import listening, report
from varsim.wording import flag, some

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
    spreads: dict[str, Array]  # the standard deviations that its fits gave those errors
    problems: dict[str, str]  # why an estimator could not be fitted
    lags: int
    horizon: int
    level: float  # of the intervals
    exog: list[str]  # the names of any exogenous series

    def half_widths(self, label: str) -> Array:
        return ndtri((1 + self.level) / 2) * self.spreads[label]

    def coverage(self, label: str) -> float:
        """The share of intervals that held the value. A constant series has none that count."""
        varied = (self.errors[BENCHMARK] ** 2).mean(axis=0) > 0
        if label in self.problems or not varied.any():
            return np.nan
        return float(np.mean((np.abs(self.errors[label]) <= self.half_widths(label))[:, varied]))

    def summary(self) -> pd.DataFrame:
        """A row for each estimator."""
        table = accuracy(self.errors, self.problems, self.actual.index, self.horizon)
        place = table.columns.get_loc("problem")
        table.insert(place + 1, "lags", self.lags)
        table.insert(place + 2, "origins", len(self.actual))
        table.insert(place + 3, "horizon", self.horizon)
        return table.assign(coverage=list(map(self.coverage, self.errors)), level=self.level)

    def forecasts(self) -> pd.DataFrame:
        """A row for each estimator, date and series."""
        actual = self.actual.rename_axis(columns="series").stack().rename("actual").reset_index()
        by_label = {}
        for label, errors in self.errors.items():
            if label not in self.problems:
                forecast = actual["actual"] - errors.ravel()
                half_width = self.half_widths(label).ravel()
                by_label[label] = actual.assign(
                    forecast=forecast,
                    error=errors.ravel(),
                    lower=forecast - half_width,
                    upper=forecast + half_width,
                )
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
    level: float = 0.95,
    trend: str = "c",
    seasons: int | None = None,
    exog: Any = None,
    exog_lags: int = 0,
    max_lags: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: Callback | None = None,
    **read_options: Any,
) -> Backtest:
    """Every fit, with its clipping, scaling and tuning, sees only earlier rows.

    A fit serves `refit` origins, and its intervals have that `level`. Every estimator gets the
    `trend`, `seasons` and `exog` of `fit`, and so does the benchmark. `progress` hears the origins
    done, their number and the seconds left.
    """
    check_level(level)
    deterministic = deterministic_terms(trend, seasons)
    options = ReadOptions.of(read_options | {"exog": exog}, run_backtest)
    if options.missing == "interpolate":
        raise InputError(
            "interpolation would leak the future into a backtest. "
            f"Use {flag('missing', 'drop-series')}."
        )
    if refit < 1:
        raise InputError("refit must be at least 1")
    series = read_and_warn(data, options)
    frame = series.frame
    choices = [estimators] if isinstance(estimators, str) else estimators
    chosen = [choose_estimator(choice) for choice in choices or DEFAULT_RIVALS]
    lagged_exog = LaggedExog.of(series.exog, exog_lags)
    whole = sample_of(frame, series.times, deterministic, lagged_exog, seed, count_jobs(jobs))
    prepare = clipped if options.outliers == "clip" else np.asarray

    known = _before_first_origin(whole, origins, horizon, lags)
    known = chosen[0].prepared(replace(known, data=prepare(known.data)))
    order = order_for(known, lagged_exog, lags, max_lags, chosen[0])
    shortest = min(order.lags, *(_fewest_lags(rival, order.lags) for rival in chosen))
    whole = replace(with_known_lags(whole, shortest, lagged_exog), lags=order.lags)
    require_distinct_terms(whole, lagged_exog, frame.columns)
    exog_names = list(series.exog.frame.columns) if series.exog else []
    for note in calendar_notes(order, known, series) + about_exog(exog_names):
        warnings.warn(note, DataWarning, stacklevel=2)

    rivals = {estimator.title: estimator for estimator in [estimator_from(BENCHMARK), *chosen]}
    first = len(whole.data) - origins - horizon + 1
    with _calling(progress):
        errors, spreads, problems = forecast_errors(whole, first, horizon, rivals, refit, prepare)
    if BENCHMARK in problems:
        raise InputError(f"the benchmark cannot be fitted: {problems[BENCHMARK]}")
    actual = frame[-origins:]
    return Backtest(
        actual, rivals, errors, spreads, problems, order.lags, horizon, level, exog_names
    )


def _before_first_origin(whole: Sample, origins: int, horizon: int, lags: int | str) -> Sample:
    """The rows that the first fit sees."""
    count = len(whole.data) - origins - horizon + 1
    needed = whole.rows_needed(lags if isinstance(lags, int) else 1)
    if origins < 1 or horizon < 1 or count < needed:
        fewer = "origins or lags" if whole.term_count == 1 else "origins, lags or terms"
        raise InputError(
            f"{origins} origins at horizon {horizon} leave too few of the {len(whole.data)} rows "
            f"to fit on. Use fewer {fewer}."
        )
    return whole.select(slice(count))


def _fewest_lags(estimator: Estimator, order: int) -> int:
    return 1 if estimator.lags == "auto" else estimator.lags or order


def about_exog(names: list[str]) -> list[str]:
    if not names:
        return []
    return [
        f"The backtest uses the true future values of the exogenous series ({some(names)}). "
        "Forecasts that must guess them will do worse."
    ]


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
) -> tuple[dict[str, Array], dict[str, Array], dict[str, str]]:
    """Each estimator's (origins, d) errors, their stated spreads, and why any could not be fitted.

    An origin is the number of rows that are known. They run from `first` to `horizon` before the
    end, in batches of `refit` that share the fit at their first origin.
    """
    origins = range(first, len(whole.data) - horizon + 1)
    batches = [origins[start : start + refit] for start in range(0, len(origins), refit)]
    errors = {label: np.full((len(origins), whole.data.shape[1]), np.nan) for label in rivals}
    spreads = {label: errors[label].copy() for label in rivals}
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
                estimate.require_coefs()
            except (NotApplicableError, SolverError) as error:
                met[label] = str(error)
                continue
            terms = rivals[label].prepared(whole).terms
            spread = np.sqrt(estimate.error_variances(horizon))
            for origin, past in zip(batch, pasts, strict=True):
                ahead = slice(origin, origin + horizon)
                forecasts = estimate.forecast(horizon, past, terms[ahead])
                errors[label][origin - first] = whole.data[ahead][-1] - forecasts[-1]
                spreads[label][origin - first] = spread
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
    return errors, spreads, problems
