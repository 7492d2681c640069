"""A user's series as a sample with unpenalised terms: a trend, seasons and exogenous series."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any, get_args

import numpy as np
import pandas as pd

from varsim.data.dates.seasons import calendar_of
from varsim.data.series.exogenous import Exogenous
from varsim.errors import InputError
from varsim.estimators import Sample
from varsim.estimators.design import orthonormal, partial_out, regress
from varsim.estimators.terms import Clock, Deterministic, Trend
from varsim.model import lag_matrix
from varsim.numerics import Array
from varsim.wording import counted, flag, some

LEAST_SHARE = 1e-6  # of a redundant term: another that makes up less of it is rounding error


def whole_number(keyword: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
        raise InputError(f"{flag(keyword)} must be a whole number from {least}, not {value!r}")
    return int(value)


def deterministic_terms(trend: Any, seasons: Any) -> Deterministic:
    if trend not in get_args(Trend):
        raise InputError(
            f"{flag('trend')} must be c for a constant, or ct for a linear trend too, not {trend!r}"
        )
    return Deterministic(trend, 1 if seasons is None else whole_number("seasons", seasons, 1))


@dataclass(frozen=True)
class LaggedExog:
    """The exogenous series, each at the lags 0 to `lags`."""

    exog: Exogenous
    lags: int

    @classmethod
    def of(cls, exog: Exogenous | None, lags: Any) -> "LaggedExog | None":
        lags = whole_number("exog_lags", lags, 0)
        if exog is None:
            if lags:
                raise InputError(f"{flag('exog_lags')} goes with {flag('exog')}")
            return None
        if lags >= len(exog.frame):
            raise InputError(f"{flag('exog_lags', lags)} leaves none of the {len(exog.frame)} rows")
        return cls(exog, lags)

    @property
    def labels(self) -> list[tuple[str, int]]:
        """Each column's series and lag."""
        return [(name, lag) for lag in range(self.lags + 1) for name in self.exog.frame.columns]

    def columns(self) -> Array:
        """In the data's rows. The first value stands in for earlier ones, in rows never fitted."""
        return self._lagged(self.exog.frame.to_numpy())

    def columns_ahead(self, future: pd.DataFrame) -> Array:
        return self._lagged(np.vstack([self.exog.frame, future]))[-len(future) :]

    def _lagged(self, values: Array) -> Array:
        rows = np.arange(len(values))
        return np.hstack([values[np.maximum(rows - lag, 0)] for lag in range(self.lags + 1)])


def sample_of(
    frame: pd.DataFrame,
    times: pd.Index,
    deterministic: Deterministic,
    exog: LaggedExog | None,
    seed: int,
    threads: int,
) -> Sample:
    """All the rows, for one lag. Seasons follow the calendar if there is one."""
    clock = Clock.of(len(frame))._replace(periods=calendar_of(times).periods)
    return Sample(
        frame.to_numpy(),
        lags=1,
        entropy=seed,
        threads=threads,
        deterministic=deterministic,
        clock=clock,
        extra_terms=exog.columns() if exog else None,
    )


def with_known_lags(sample: Sample, lags: int, exog: LaggedExog | None) -> Sample:
    """Without the first rows, as far as the exogenous series' lags reach back beyond `lags`."""
    if exog is None or exog.lags <= lags:
        return sample
    return sample.select(slice(exog.lags - lags, None))


def term_labels(sample: Sample, exog: LaggedExog | None) -> list[tuple[str, int]]:
    """The name and the lag of each of the sample's terms."""
    return [(name, 0) for name in sample.deterministic.names] + (exog.labels if exog else [])


def term_name(name: str, lag: int) -> str:
    return f"{name} (lag {lag})" if lag else name


def require_distinct_terms(sample: Sample, exog: LaggedExog | None, series: pd.Index) -> None:
    """Refuse a term that adds nothing to those before it, and a series that the terms explain."""
    if sample.term_count == 1:
        return
    terms = sample.terms[sample.lags :]
    if orthonormal(terms).shape[1] < sample.term_count - 1:
        names = [term_name(*label) for label in term_labels(sample, exog)]
        raise _redundancy(terms, names, sample.lags)
    values = np.hstack([sample.data[sample.lags :], lag_matrix(sample.data, sample.lags)])
    is_explained = (np.ptp(values, axis=0) > 0) & ~partial_out(values, terms).any(axis=0)
    if is_explained.any():
        lag, position = divmod(int(is_explained.argmax()), len(series))
        raise InputError(
            f"the series '{term_name(series[position], lag)}' is collinear with the trend, the "
            "seasons or the exogenous series. Leave out the series, or that term."
        )


def _redundancy(terms: Array, names: list[str], lags: int) -> InputError:
    """The error that names the first term at fault, and those that it is made of."""
    counts = range(2, len(names) + 1)
    last = next(k for k in counts if orthonormal(terms[:, :k]).shape[1] < k - 1) - 1
    term = terms[:, last : last + 1]
    if np.ptp(term) == 0:
        problem = (
            f"is constant in the rows that a fit of {counted(lags, 'lag')} explains, so it is the "
            "intercept again"
        )
    else:
        earlier = terms[:, :last]
        shares = np.abs(regress(term, earlier)[:, 0]) * np.ptp(earlier, axis=0) / np.ptp(term)
        parts = [names[k] for k in np.flatnonzero(shares > LEAST_SHARE)]
        problem = f"is collinear with {some(parts)}, so their coefficients cannot be told apart"
    return InputError(f"the term '{names[last]}' {problem}. Leave it out.")
