"""The lag order of a fit to a user's series: checking it, or choosing it."""

from numbers import Integral
from typing import NamedTuple

from varsim.data.dates.seasons import calendar_of
from varsim.data.notes import NoteKind
from varsim.data.series.read import Series
from varsim.errors import InputError, NotApplicableError
from varsim.estimators import Estimator, Sample
from varsim.estimators.order import (
    MAX_REGRESSORS,
    MAX_WORK,
    best_order,
    is_too_large,
    longest_order,
)
from varsim.fitting.terms import LaggedExog, whole_number, with_known_lags
from varsim.wording import counted, flag


class Order(NamedTuple):
    lags: int
    longest_tried: int | None = None  # if it was chosen


def order_for(
    sample: Sample,
    exog: LaggedExog | None,
    lags: int | str,
    max_lags: int | None,
    estimator: Estimator,
) -> Order:
    """The order to fit. What the estimator names goes before `lags` and `max_lags`."""
    lags = estimator.lags or lags
    if max_lags is not None:
        max_lags = whole_number("max_lags", max_lags, 1)
        if lags != "auto":
            raise InputError(f"{flag('max_lags')} goes with {flag('lags', 'auto')}")
    if lags == "auto":
        sample = with_known_lags(sample, 1, exog)
        longest = longest_order(sample, estimator.order_rule.max_lags or max_lags)
        _require_size(sample, longest, "max_lags")
        return Order(best_order(estimator, sample, longest), longest)
    if isinstance(lags, bool) or not isinstance(lags, Integral) or lags < 1:
        raise InputError(f"lags must be a whole number from 1, or auto, not {lags!r}")
    _require_size(with_known_lags(sample, int(lags), exog), int(lags), "lags")
    return Order(int(lags))


def _require_size(sample: Sample, lags: int, keyword: str) -> None:
    n, d = sample.data.shape
    try:
        sample.require_rows(lags)
    except NotApplicableError as error:
        most = n - sample.rows_needed(0)
        remedy = "Give more data." if sample.term_count == 1 else "Give fewer terms or more data."
        if most > 0:
            remedy = f"Use {flag(keyword, most)} or fewer."
        raise InputError(f"{error}. {remedy}") from None
    if is_too_large(sample, lags):
        raise InputError(
            f"{d:,} series, {counted(lags, 'lag')} and {n:,} rows are past the size limit: at most "
            f"{MAX_REGRESSORS:,} regressors P = series x lags, and series x P x min(P, rows/2)² at "
            f"most {MAX_WORK:.0e}. Use fewer {flag(keyword)} or {flag('columns')}."
        )


def calendar_notes(order: Order, sample: Sample, series: Series) -> list[str]:
    """Where the calendar does not suit the seasons, or its cycle is beyond the orders tried."""
    cycle = calendar_of(series.times).cycle
    seasons = sample.deterministic.seasons
    if cycle is None:
        return []
    if seasons > 1:
        return _about_seasons(seasons, cycle, series)
    comes_round_twice = len(sample.data) >= 2 * cycle
    if order.longest_tried is None or cycle <= order.longest_tried or not comes_round_twice:
        return []
    return [
        f"The calendar repeats every {cycle} rows, but the longest order tried was "
        f"{order.longest_tried}. If the series are seasonal, give {flag('max_lags', cycle)} or "
        f"{flag('seasons', cycle)}."
    ]


def _about_seasons(seasons: int, cycle: int, series: Series) -> list[str]:
    if seasons % cycle:
        return [f"The calendar repeats every {cycle} rows, but the seasons repeat every {seasons}."]
    if any(note.kind is NoteKind.IN_UTC for note in series.notes):
        return [
            "The seasons follow UTC, so they slip by an hour when local clocks change. To follow "
            "the local clock, give the times without their offsets."
        ]
    return []
