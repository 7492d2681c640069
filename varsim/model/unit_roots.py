"""A true model that has no stationary law."""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from varsim.errors import NotApplicableError
from varsim.model.means import Mean, VARWithMean
from varsim.model.var import VAR
from varsim.numerics import Array

STABILITY_MARGIN = 1e-10  # a unit root can be computed as just below 1
# A root of 1 + c/n is near to unity, and grows by eᶜ over n rows. This allows c up to about 9.
# Much faster growth is a slip, and would leave the innovations no digits in the data.
MOST_GROWTH = 1e4
NOT_STATIONARY = "the process is not stationary, so it has no autocovariance and no spectrum"


def is_stationary(radius: float) -> bool:
    return radius < 1 - STABILITY_MARGIN


def explodes(radius: float, rows: int) -> bool:
    return radius > MOST_GROWTH ** (1 / rows)


@dataclass(frozen=True, eq=False)
class UnitRootVAR(VARWithMean):
    """It has coefficients, responses and forecasts. Its `means` are only what is added to it."""

    @classmethod
    def of(cls, var: VAR) -> "UnitRootVAR":
        return cls(var.coefs, var.sigma, Mean.constant(np.zeros(var.dimension)))

    @property
    def stable(self) -> bool:
        return False

    @property
    def _gamma(self) -> NoReturn:
        raise NotApplicableError(NOT_STATIONARY)

    def spectral_density(self, frequencies: Array) -> NoReturn:
        raise NotApplicableError(NOT_STATIONARY)
