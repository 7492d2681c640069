"""A VAR fitted to a user's series."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from varsim.data.dates.seasons import calendar_of
from varsim.data.dates.spacing import following
from varsim.data.notes import Note
from varsim.data.options import listed
from varsim.data.series.transforms import Levels
from varsim.errors import (
    InferenceWarning,
    InputError,
    NotApplicableError,
    SeriesError,
    StabilityWarning,
    suggest,
)
from varsim.estimators import Estimate
from varsim.estimators.design import nonzero_scale
from varsim.fitting.levels import interval_in_levels
from varsim.fitting.terms import LaggedExog, term_labels, term_name
from varsim.inference.debias import debiased
from varsim.inference.diagnostics import diagnose
from varsim.inference.doubts import doubts_of_bands, doubts_of_group_test, doubts_of_intervals
from varsim.inference.estimates import Debiased, check_level
from varsim.inference.granger import group_test, pair_tests, q_values
from varsim.inference.intervals import coefficient_intervals
from varsim.inference.prediction import doubts_of_terms, held_out_model, held_out_quantile
from varsim.inference.responses import response_bands
from varsim.inference.terms import term_intervals
from varsim.model import VAR
from varsim.model.innovations import impact
from varsim.numerics import Array
from varsim.wording import flag

MAX_HORIZON = 10_000  # a guard against a slip of the finger, which would fill the memory
OVERALL = "(overall)"  # in place of a name


class GrangerTest(NamedTuple):
    statistic: float
    p: float


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Everything is in the data's units, after any transformation."""

    data: pd.DataFrame
    _notes: list[Note]
    _estimate: Estimate
    _levels: Levels | None = None
    _exog: LaggedExog | None = None

    def __repr__(self) -> str:
        return f"<Fit: VAR({self.lags}) in {len(self.series)} series by {self.estimator}>"

    @property
    def notes(self) -> list[str]:
        """What was done to the data."""
        return [str(note) for note in self._notes]

    @property
    def series(self) -> list[str]:
        return list(self.data.columns)

    @property
    def dates(self) -> pd.DatetimeIndex | None:
        return self.data.index if isinstance(self.data.index, pd.DatetimeIndex) else None

    @property
    def estimator(self) -> str:
        return self._estimate.estimator.title

    @property
    def lags(self) -> int:
        return len(self.coefs)

    @property
    def coefs(self) -> Array:
        """(p, d, d), as [lag][equation][regressor]."""
        return self._estimate.coefs

    @property
    def standardized_coefs(self) -> Array:
        """In standard deviations of the equation's series for one of the regressor's."""
        spread = self.data.std().to_numpy()
        return self.coefs * spread / nonzero_scale(spread)[:, None]

    @property
    def intercept(self) -> Array:
        return self._estimate.intercept

    @property
    def term_coefs(self) -> pd.DataFrame:
        """A row for the intercept, and for any trend, seasonal dummy and exogenous series."""
        names = pd.Index([term_name(*label) for label in self._term_labels], name="term")
        return pd.DataFrame(self._estimate.unpenalised_coefs, names, self.series, copy=True)

    @cached_property
    def residuals(self) -> pd.DataFrame:
        residuals = self._estimate.residuals
        return pd.DataFrame(residuals, self.data.index[-len(residuals) :], self.series)

    @property
    def sigma(self) -> Array:
        """The innovation covariance."""
        return self._estimate.model.sigma

    @property
    def spectral_radius(self) -> float:
        return self._estimate.model.spectral_radius

    @property
    def stable(self) -> bool:
        return self._estimate.model.stable

    @property
    def weights(self) -> dict[str, float]:
        """What `auto` chose: the share of each fit that it mixed. Empty for other estimators."""
        return dict(self._estimate.solution.weights)

    @property
    def transformed(self) -> bool:
        return self._levels is not None

    @property
    def levels(self) -> pd.DataFrame:
        """The series before any transformation."""
        return self._levels.raw if self._levels else self.data

    def positions(self, names: Any) -> list[int]:
        """Of the series in a name, a list or `a,b`."""
        found = listed(names, self.series)
        for name in found:
            if self._exog and (name, 0) in self._exog.labels:
                raise InputError(f"'{name}' is exogenous. {flag('inference')} tests its effects.")
            if name not in self.series:
                raise InputError(f"there is no series '{name}'. {suggest(name, self.series)}")
        return [self.series.index(name) for name in dict.fromkeys(found)]

    def autocovariance(self, lag: int = 0) -> Array:
        """Cov(Xₜ₊ₕ, Xₜ), (d, d)."""
        self._require_stable("autocovariances")
        return self._estimate.model.autocovariance(lag)

    def spectral_density(self, frequencies: Any) -> Array:
        """Σₕ Γ(h) exp(-ihω) / 2π at frequencies in radians, (len, d, d)."""
        self._require_stable("spectral density")
        return self._estimate.model.spectral_density(frequencies)

    def forecast(
        self, steps: int = 1, *, levels: bool = False, exog_future: Any = None
    ) -> pd.DataFrame:
        """A row for each step ahead, dated if the calendar is regular.

        `levels` undoes the transformations. After logs, that gives the median. `exog_future` is a
        frame, an array or a file with a column of next values, untransformed, for each exogenous
        series.
        """
        if not 1 <= steps <= MAX_HORIZON:
            raise InputError(f"the forecast horizon must be between 1 and {MAX_HORIZON:,}")
        if exog_future is not None and self._exog is None:
            raise InputError(f"{flag('exog_future')} goes with {flag('exog')}")
        dates, terms = self._ahead(steps, exog_future)
        values = self._estimate.forecast(steps, future_terms=terms)
        if levels and self._levels:
            values = self._levels.restore(values)
        index = pd.RangeIndex(1, steps + 1, name="step") if dates is None else dates
        return pd.DataFrame(values, index, self.series)

    def forecast_interval(
        self,
        steps: int = 1,
        level: float = 0.95,
        *,
        levels: bool = False,
        estimation_error: bool = False,
        exog_future: Any = None,
    ) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
        """(forecast, lower, upper). Including `estimation_error` takes ten more fits.

        Any `exog_future` is taken as certain.
        """
        check_level(level)
        middle = self.forecast(steps, exog_future=exog_future)
        if estimation_error:
            model = self._held_out
            quantile = held_out_quantile(self._estimate, level)
            _, terms = self._ahead(steps, exog_future)
            _warn_of(doubts_of_terms(self._estimate, terms), stacklevel=3)
        else:
            model = self._estimate.model
            quantile = ndtri((1 + level) / 2)
        if levels and self._levels:
            return interval_in_levels(self._levels, middle, model, level, quantile)
        half_width = quantile * np.sqrt(model.forecast_variances(steps))
        return middle, middle - half_width, middle + half_width

    def links(self) -> pd.DataFrame:
        """The non-zero coefficients, strongest first."""
        lag, equation, regressor = np.nonzero(self.coefs)
        links = pd.DataFrame(
            {
                "equation": self._names[equation],
                "regressor": self._names[regressor],
                "lag": lag + 1,
                "coefficient": self.coefs[lag, equation, regressor],
                "standardized": self.standardized_coefs[lag, equation, regressor],
            }
        )
        return links.sort_values("standardized", key=abs, ascending=False, ignore_index=True)

    def inference(self, level: float = 0.95, *, robust: bool | None = None) -> pd.DataFrame:
        """A row for each coefficient: its de-sparsified estimate, interval and p-value.

        Errors are `robust` to conditional heteroskedasticity, but by default classical for `ols`.
        If there are terms beside the intercept, rows for all the terms come last.
        """
        with self._inferring(robust) as desparsified:
            intervals = coefficient_intervals(desparsified, level)
        lag, equation, regressor = np.indices(self.coefs.shape).reshape(3, -1)
        names = pd.Index(self.series)  # converted to pandas' text once, not for each row
        of_lags = pd.DataFrame(
            {
                "lag": lag + 1,
                "equation": names[equation],
                "regressor": names[regressor],
                **{name: values.ravel() for name, values in intervals._asdict().items()},
            }
        )
        if len(self._term_labels) == 1:
            return of_lags
        of_terms = self._term_rows(term_intervals(desparsified, level)._asdict())
        return pd.concat([of_lags, of_terms], ignore_index=True)

    def granger(self, causes: Any, effects: Any, *, robust: bool | None = None) -> GrangerTest:
        """Test that no lag of the `causes` helps to predict the `effects`, given all the rest."""
        sources = self.positions(causes)
        targets = self.positions(effects)
        if not sources or not targets or set(sources) & set(targets):
            raise InputError("a Granger test needs causes and effects, with no series in both")
        with self._inferring(robust) as desparsified:
            test = GrangerTest(*group_test(desparsified, sources, targets))
        _warn_of(doubts_of_group_test(desparsified, len(sources), len(targets)), stacklevel=3)
        return test

    def network(self, *, robust: bool | None = None) -> pd.DataFrame:
        """Granger tests of all pairs, clearest first, with q-values for false discoveries."""
        if len(self.series) < 2:
            raise InputError("a network needs two series or more")
        with self._inferring(robust) as desparsified:
            statistics, p = pair_tests(desparsified)
        effect, cause = np.nonzero(~np.eye(len(self.series), dtype=bool))
        tests = pd.DataFrame(
            {
                "cause": self._names[cause],
                "effect": self._names[effect],
                "statistic": statistics[effect, cause],
                "p": p[effect, cause],
                "q": q_values(p[effect, cause]),
            }
        )
        return tests.sort_values("statistic", ascending=False, ignore_index=True)

    def diagnostics(self) -> pd.DataFrame:
        """Tests for autocorrelated residuals: a row for each series, and a last one for all.

        A small `p` says that the order is too short. `lag` is where that is clearest, and
        `autocorrelation` is the residuals' at that lag. `statistic` sums the lags' squared t
        statistics, and `p` combines it with the largest of them. The overall `p` also covers
        correlation between series. The tests allow for changing volatility.
        """
        found = diagnose(self._estimate)
        return pd.DataFrame(
            {
                "series": [*self.series, OVERALL],
                "lag": found.lag,
                "autocorrelation": found.autocorrelation,
                "statistic": found.statistic,
                "p": found.p,
            }
        )

    def irf(self, steps: int = 10, shocks: str = "plain") -> Array:
        """Responses at the horizons 0 to `steps`, as [horizon][response][shock]; see `VAR.irf`.

        Here and in `fevd` and `spillovers`, shocks do not come from a thresholded `sigma`, but from
        a covariance that is shrunk smoothly, and so does not jump with the seed.
        """
        return self._responding(shocks).irf(steps, shocks)

    def irf_bands(
        self,
        steps: int = 10,
        level: float = 0.95,
        shocks: str = "plain",
        *,
        robust: bool | None = None,
    ) -> tuple[Array, Array, Array]:
        """(de-sparsified responses, lower, upper), each laid out as `irf`. Bands are pointwise."""
        self.irf(steps, shocks)  # for its checks
        with self._inferring(robust) as desparsified:
            middle, lower, upper = response_bands(desparsified, steps, level, shocks)
        _warn_of(doubts_of_bands(self._estimate, steps, shocks, robust), stacklevel=3)
        return middle, lower, upper

    def fevd(self, steps: int = 10, shocks: str = "orthogonal") -> Array:
        """Each shock's share in the errors 1 to `steps` ahead, as [series][step][shock]."""
        return self._responding(shocks).fevd(steps, shocks)

    def spillovers(self, steps: int = 10) -> pd.DataFrame:
        """Diebold and Yilmaz's table: the percent of a row's forecast error due to each column.

        A fit that shrinks its coefficients tends to understate spillovers. Any fit's noise inflates
        them when the series are many or persistent.
        """
        return pd.DataFrame(100 * self.fevd(steps, "generalised")[:, -1], self.series, self.series)

    def _ahead(self, steps: int, exog_future: Any) -> tuple[pd.DatetimeIndex | None, Array]:
        """The forecasts' dates, if they are known, and the terms there."""
        sample = self._estimate.sample
        clock = sample.times.following(steps)
        dates = None if self.dates is None else following(self.dates, steps)
        if self._exog is None:
            return dates, sample.terms_at(clock)
        future = self._exog.exog.ahead(exog_future, steps)
        if dates is None and self.dates is not None and isinstance(future.index, pd.DatetimeIndex):
            dates = future.index.rename("date")  # they show the holidays to come
            periods = calendar_of(self.dates.append(dates)).periods[-steps - 1 :]
            clock = clock._replace(periods=sample.times.periods[-1] + periods[1:] - periods[0])
        return dates, sample.terms_at(clock, self._exog.columns_ahead(future))

    @property
    def _names(self) -> Array:
        return np.array(self.series, object)

    @property
    def _term_labels(self) -> list[tuple[str, int]]:
        return term_labels(self._estimate.sample, self._exog)

    def _term_rows(self, values: dict[str, Array]) -> pd.DataFrame:
        """A tidy row for each term and equation, from (k, d) arrays."""
        labels = [(lag, series, name) for name, lag in self._term_labels for series in self.series]
        rows = pd.DataFrame(labels, columns=["lag", "equation", "regressor"])
        return rows.assign(**{name: array.ravel() for name, array in values.items()})

    def _term_inference(self, level: float, robust: bool | None) -> pd.DataFrame:
        """The last rows of `inference`, without the work for the others."""
        with self._inferring(robust) as desparsified:
            return self._term_rows(term_intervals(desparsified, level)._asdict())

    @cached_property
    def _held_out(self) -> VAR:
        return held_out_model(self._estimate)

    @contextmanager
    def _inferring(self, robust: bool | None) -> Iterator[Debiased]:
        """The estimates for an interval or test, with warnings where it is known to fail."""
        self._warn_if_unstable("intervals and tests may not hold", stacklevel=5)
        with self._naming():
            yield debiased(self._estimate, robust)
        _warn_of(doubts_of_intervals(self._estimate, robust), stacklevel=5)

    @contextmanager
    def _naming(self) -> Iterator[None]:
        """Put a series' name in an error that knows only its position."""
        try:
            yield
        except SeriesError as error:
            name = self.series[error.position]
            raise NotApplicableError(f"'{name}' {error.problem}") from None

    def _responding(self, shocks: str) -> VAR:
        self._warn_if_unstable("responses do not die out", stacklevel=4)
        model = self._estimate.model if shocks == "plain" else self._estimate.steady_model
        with self._naming():
            impact(model.sigma, shocks)
        return model

    def _warn_if_unstable(self, consequence: str, stacklevel: int) -> None:
        if not self.stable:
            message = f"the fitted model is unstable, so {consequence}"
            warnings.warn(message, StabilityWarning, stacklevel)

    def _require_stable(self, what: str) -> None:
        if not self.stable:
            raise InputError(f"the fitted model is unstable, so it has no {what}")


def _warn_of(doubts: list[str], stacklevel: int) -> None:
    for doubt in doubts:
        warnings.warn(doubt, InferenceWarning, stacklevel)
