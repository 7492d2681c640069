"""A VAR fitted to a user's series."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from varsim.data.dates.spacing import following
from varsim.data.notes import Note
from varsim.data.options import listed
from varsim.data.series.transforms import Levels
from varsim.errors import InputError, NotApplicableError, StabilityWarning, suggest
from varsim.estimators import Estimate
from varsim.estimators.auto import Auto
from varsim.inference.debias import Debiased, check_level, debiased
from varsim.inference.granger import group_test, pair_tests, q_values
from varsim.inference.prediction import held_out_model, held_out_quantile
from varsim.inference.responses import response_bands
from varsim.model import VAR
from varsim.model.innovations import impact
from varsim.numerics import Array

MAX_HORIZON = 10_000


class GrangerTest(NamedTuple):
    statistic: float
    p: float


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Everything is in the data's units, after any transformation."""

    data: pd.DataFrame
    notes: list[Note]  # what was done to the data
    _estimate: Estimate
    _levels: Levels | None = None

    def __repr__(self) -> str:
        return f"<Fit: VAR({self.lags}) in {len(self.series)} series by {self.estimator}>"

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
        return self.coefs * spread / np.where(spread > 0, spread, 1.0)[:, None]

    @property
    def intercept(self) -> Array:
        return self._estimate.intercept

    @cached_property
    def residuals(self) -> pd.DataFrame:
        return pd.DataFrame(self._estimate.residuals, self.data.index[self.lags :], self.series)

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
        is_auto = isinstance(self._estimate.estimator, Auto)
        return dict(self._estimate.given["weights"]) if is_auto else {}

    @property
    def transformed(self) -> bool:
        return self._levels is not None

    @property
    def levels(self) -> pd.DataFrame:
        """The series before any transformation."""
        return self._levels.raw if self._levels else self.data

    def positions(self, names: Any) -> list[int]:
        """Of the series in a name, a list or `a,b`."""
        for name in (found := listed(names, self.series)):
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

    def forecast(self, steps: int = 1, *, levels: bool = False) -> pd.DataFrame:
        """A row for each step ahead, dated if the calendar is regular.

        `levels` undoes the transformations. After logs, that gives the median.
        """
        if not 1 <= steps <= MAX_HORIZON:
            raise InputError(f"the forecast horizon must be between 1 and {MAX_HORIZON:,}")
        values = self._estimate.model.forecast(self.data.to_numpy(), steps, self.intercept)
        values = self._levels.restore(values) if levels and self._levels else values
        dates = None if self.dates is None else following(self.dates, steps)
        index = pd.RangeIndex(1, steps + 1, name="step") if dates is None else dates
        return pd.DataFrame(values, index, self.series)

    def forecast_interval(
        self,
        steps: int = 1,
        level: float = 0.95,
        *,
        levels: bool = False,
        estimation_error: bool = False,
    ) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
        """(forecast, lower, upper). Including `estimation_error` takes ten more fits."""
        check_level(level)
        middle, back = self.forecast(steps), self._levels if levels else None
        model, quantile = self._estimate.model, ndtri((1 + level) / 2)
        if estimation_error:
            model, quantile = self._held_out, held_out_quantile(self._estimate, level)
        reach = quantile * np.sqrt(model.forecast_variances(steps, back.sums if back else None))
        if not back:
            return middle, middle - reach, middle + reach
        middle, one, other = (
            pd.DataFrame(back.restore(middle.to_numpy(), side * reach), middle.index, self.series)
            for side in (0, -1, 1)
        )
        return middle, np.minimum(one, other), np.maximum(one, other)

    def links(self) -> pd.DataFrame:
        """The non-zero coefficients, strongest first."""
        lag, equation, regressor = places = np.nonzero(self.coefs)
        names = np.array(self.series, object)
        links = {"equation": names[equation], "regressor": names[regressor], "lag": lag + 1}
        links |= {
            "coefficient": self.coefs[places],
            "standardized": self.standardized_coefs[places],
        }
        return pd.DataFrame(links).sort_values(
            "standardized", key=abs, ascending=False, ignore_index=True
        )

    def inference(self, level: float = 0.95, *, robust: bool | None = None) -> pd.DataFrame:
        """A row for each coefficient: its de-sparsified estimate, interval and p-value.

        Errors are `robust` to conditional heteroskedasticity, but by default classical for `ols`.
        """
        fit, names = self._debiased(robust), np.array(self.series, object)
        lag, equation, regressor = np.indices(self.coefs.shape).reshape(3, -1)
        lower, upper = fit.interval(level)
        numbers = {"estimate": fit.coefs, "se": fit.se, "lower": lower, "upper": upper, "p": fit.p}
        return pd.DataFrame(
            {"lag": lag + 1, "equation": names[equation], "regressor": names[regressor]}
            | {name: values.ravel() for name, values in numbers.items()}
        )

    def granger(self, causes: Any, effects: Any, *, robust: bool | None = None) -> GrangerTest:
        """Test that no lag of the `causes` helps to predict the `effects`, given all the rest."""
        sources, targets = self.positions(causes), self.positions(effects)
        if not sources or not targets or set(sources) & set(targets):
            raise InputError("a Granger test needs causes and effects, with no series in both")
        return GrangerTest(*group_test(self._debiased(robust), sources, targets))

    def network(self, *, robust: bool | None = None) -> pd.DataFrame:
        """Granger tests of all pairs, clearest first, with q-values for false discoveries."""
        if len(self.series) < 2:
            raise InputError("a network needs two series or more")
        effect, cause = pairs = np.nonzero(~np.eye(len(self.series), dtype=bool))
        statistic, p = (values[pairs] for values in pair_tests(self._debiased(robust)))
        names = np.array(self.series, object)
        tests = {"cause": names[cause], "effect": names[effect], "statistic": statistic, "p": p}
        frame = pd.DataFrame(tests | {"q": q_values(p)})
        return frame.sort_values("statistic", ascending=False, ignore_index=True)

    def irf(self, steps: int = 10, shocks: str = "plain") -> Array:
        """Responses at the horizons 0 to `steps`, as [horizon][response][shock]; see `VAR.irf`."""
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
        return response_bands(self._debiased(robust), steps, level, shocks)

    def fevd(self, steps: int = 10, shocks: str = "orthogonal") -> Array:
        """Each shock's share in the errors 1 to `steps` ahead, as [series][step][shock]."""
        return self._responding(shocks).fevd(steps, shocks)

    def spillovers(self, steps: int = 10) -> pd.DataFrame:
        """Diebold and Yilmaz's table: the percent of a row's forecast error due to each column."""
        return pd.DataFrame(100 * self.fevd(steps, "generalised")[:, -1], self.series, self.series)

    @cached_property
    def _held_out(self) -> VAR:
        return held_out_model(self._estimate)

    def _debiased(self, robust: bool | None) -> Debiased:
        self._warn_if_unstable("intervals and tests do not hold")
        with self._naming():
            key = "debiased", self._estimate, robust
            return self._estimate.sample.shared(key, lambda: debiased(self._estimate, robust))

    @contextmanager
    def _naming(self) -> Iterator[None]:
        """Errors that number a series name it instead."""
        try:
            yield
        except NotApplicableError as error:
            text = re.sub(r"^series (\d+)", lambda m: f"'{self.series[int(m[1]) - 1]}'", str(error))
            raise NotApplicableError(text) from None

    def _responding(self, shocks: str) -> VAR:
        self._warn_if_unstable("responses do not die out")
        with self._naming():
            impact(self.sigma, shocks)
        return self._estimate.model

    def _warn_if_unstable(self, consequence: str) -> None:
        if not self.stable:
            message = f"the fitted model is unstable, so {consequence}"
            warnings.warn(message, StabilityWarning, stacklevel=4)

    def _require_stable(self, what: str) -> None:
        if not self.stable:
            raise InputError(f"the fitted model is unstable, so it has no {what}")
