"""A VAR fitted to a user's series."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from varsim.arrays import Array
from varsim.errors import InputError, suggest
from varsim.estimators import Estimate
from varsim.reading.options import listed
from varsim.reading.spacing import following
from varsim.reading.transforms import Levels

MAX_HORIZON = 10_000


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Everything is in the data's units, after any transformation."""

    data: pd.DataFrame
    notes: list[str]  # what was done to the data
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
        self, steps: int = 1, level: float = 0.95, *, levels: bool = False
    ) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
        """(forecast, lower, upper). The intervals are Gaussian and ignore estimation error."""
        if not 0 < level < 1:
            raise InputError(f"the level must be between 0 and 1, such as 0.95, not {level}")
        middle, back = self.forecast(steps), self._levels if levels else None
        variances = self._estimate.model.forecast_variances(steps, back.sums if back else None)
        reach = ndtri((1 + level) / 2) * np.sqrt(variances)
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

    def _require_stable(self, what: str) -> None:
        if not self.stable:
            raise InputError(f"the fitted model is unstable, so it has no {what}")
