"""Fitting an estimator to a user's series."""

import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd

from varsim.blocks.axes import expand
from varsim.blocks.document import Document, plain
from varsim.data.options import ReadOptions
from varsim.data.series.outliers import clipped
from varsim.data.series.read import Series, read_series
from varsim.errors import DataWarning, InputError, ResidualWarning, StabilityWarning
from varsim.estimators import Estimator, Sample, estimator_from
from varsim.estimators.registry import DEFAULT_ESTIMATOR, ESTIMATOR_SECTION
from varsim.fitting.fitted import Fit
from varsim.fitting.order import order_for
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
    seed: int = 0,
    jobs: int | None = None,
    **read_options: Any,
) -> Fit:
    """Fit a VAR to an array, a frame or a file of time series.

    `lags` is a number or "auto". `estimator` is a label, or a mapping like a config's block. The
    other keywords say how to read the data, as the flags of `varsim fit` do: `columns`, `missing`
    and so on.
    """
    options = ReadOptions.of(read_options)
    series = read_and_warn(data, options)
    frame = series.frame
    if options.outliers == "clip":
        frame = pd.DataFrame(clipped(frame.to_numpy()), frame.index, frame.columns)
    chosen = choose_estimator(estimator)
    values = frame.to_numpy()
    threads = count_jobs(jobs)
    sample = Sample(values, order_for(values, lags, chosen, threads), seed, threads=threads)
    estimate = chosen.fit(sample)
    sample.forget()
    for caution in estimate.solution.cautions:
        warnings.warn(caution, stacklevel=2)
    result = Fit(frame, series.notes, estimate, series.levels)
    _warn_of_roots(result)
    _warn_of_autocorrelation(result)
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


def _warn_of_autocorrelation(result: Fit) -> None:
    if is_clearly_autocorrelated(result._estimate):
        advice = advice_on_order(result._estimate)
        message = f"the residuals are autocorrelated, as {flag('diagnostics')} shows. {advice}"
        warnings.warn(message, ResidualWarning, stacklevel=3)
