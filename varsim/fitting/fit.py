"""Fitting an estimator to a user's series."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from varsim.blocks.axes import expand
from varsim.blocks.document import Document, plain
from varsim.data.notes import Note
from varsim.data.options import ReadOptions
from varsim.data.series.outliers import clipped
from varsim.data.series.read import Series, read_series
from varsim.errors import DataWarning, InputError, ResidualWarning, StabilityWarning
from varsim.estimators import Estimator, estimator_from
from varsim.estimators.registry import DEFAULT_ESTIMATOR, ESTIMATOR_SECTION
from varsim.fitting.fitted import Fit
from varsim.fitting.order import Order, calendar_notes, order_for
from varsim.fitting.terms import (
    LaggedExog,
    deterministic_terms,
    require_distinct_terms,
    sample_of,
    with_known_lags,
)
from varsim.inference.diagnostics import is_clearly_autocorrelated
from varsim.inference.doubts import advice_on_order
from varsim.machine import count_jobs
from varsim.wording import flag, some

NEAR_UNIT_ROOT = 0.98  # a shock then takes 35 steps to halve
MOST_PERSISTENT = 3  # series that a warning names

Choice = str | Mapping[str, Any]  # of an estimator: a label, or a mapping like a config's block


def fit(
    data: Any,
    lags: int | str = 1,
    estimator: str | Mapping[str, Any] = DEFAULT_ESTIMATOR,
    *,
    trend: str = "c",
    seasons: int | None = None,
    exog: Any = None,
    exog_lags: int = 0,
    max_lags: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    **read_options: Any,
) -> Fit:
    """Fit a VAR to an array, a frame or a file of time series.

    Parameters
    ----------
    lags
        The order, or "auto" to choose one up to `max_lags`.
    estimator
        A label, or a mapping like a config's block.
    trend
        "c" for a constant, or "ct" for a linear trend too.
    seasons
        The number of seasons, which get dummies.
    exog
        Exogenous series: the names of columns of the data, or a frame or an array. They enter at
        the lags 0 to `exog_lags`. No penalty touches them, the trend or the dummies.
    read_options
        How to read the data, as the flags of `varsim fit` say it: `columns`, `missing` and so on.
    """
    deterministic = deterministic_terms(trend, seasons)
    options = ReadOptions.of(read_options | {"exog": exog}, fit)
    series = read_and_warn(data, options)
    frame = series.frame
    if options.outliers == "clip":
        frame = pd.DataFrame(clipped(frame.to_numpy()), frame.index, frame.columns)
    chosen = choose_estimator(estimator)
    lagged_exog = LaggedExog.of(series.exog, exog_lags)
    whole = sample_of(frame, series.times, deterministic, lagged_exog, seed, count_jobs(jobs))
    whole = chosen.prepared(whole)
    order = order_for(whole, lagged_exog, lags, max_lags, chosen)
    sample = replace(with_known_lags(whole, order.lags, lagged_exog), lags=order.lags)
    require_distinct_terms(sample, lagged_exog, frame.columns)
    about_calendar = [Note(text) for text in calendar_notes(order, sample, series)]
    for note in about_calendar:
        warnings.warn(str(note), DataWarning, stacklevel=2)

    estimate = (chosen.at_order(None) if chosen.lags == "auto" else chosen).fit(sample)
    estimate.require_coefs()
    sample.forget()
    for caution in estimate.solution.cautions:
        warnings.warn(caution, stacklevel=2)
    result = Fit(frame, series.notes + about_calendar, estimate, series.levels, lagged_exog)
    _warn_of_roots(result)
    _warn_of_autocorrelation(result, order)
    return result


def read_and_warn(data: Any, options: ReadOptions) -> Series:
    """Read the data, and pass on each note about them as a warning."""
    series = read_series(data, options)
    for note in series.notes:
        warnings.warn(str(note), DataWarning, stacklevel=3)
    return series


def choose_estimator(choice: Choice) -> Estimator:
    if isinstance(choice, str):
        return estimator_from(choice)
    document = Document(plain({"estimators": choice}), "the estimator")
    blocks = [document.data["estimators"]]
    first, *others = expand(document, ["estimators"], blocks, ESTIMATOR_SECTION)
    if others:
        raise InputError("give the estimator one value for each option, not lists")
    return first.block


def _warn_of_roots(result: Fit) -> None:
    radius = result.spectral_radius
    if radius < NEAR_UNIT_ROOT:
        return
    state = "near a unit root" if result.stable else "unstable"
    advice = f"Difference series that trend, with {flag('transform', 'diff')} or log-diff."
    if result.transformed:
        roughness = result.data.diff().var() / result.data.var()
        advice = (
            f"After the transformations, the most persistent series are "
            f"{some(roughness.nsmallest(MOST_PERSISTENT).index)}. If one trends, give it another "
            f"{flag('transform', 'NAME=KIND')}."
        )
    message = f"the fitted model is {state}: its spectral radius is {radius:.4f}. {advice}"
    warnings.warn(message, StabilityWarning, stacklevel=3)


def _warn_of_autocorrelation(result: Fit, order: Order) -> None:
    if is_clearly_autocorrelated(result._estimate):
        advice = advice_on_order(result._estimate, order.longest_tried)
        message = f"the residuals are autocorrelated, as {flag('diagnostics')} shows. {advice}"
        warnings.warn(message, ResidualWarning, stacklevel=3)
