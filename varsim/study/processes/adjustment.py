"""Changes that papers make to their coefficient matrices, whatever kind those are."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, PositiveInt, model_validator

from varsim.blocks.block import ListValued, OptionError
from varsim.model import side_by_side, spectral_radius
from varsim.model.norms import matrix_norm, norm_name
from varsim.numerics import Array
from varsim.study.processes.base import ProcessBlock
from varsim.study.processes.coefficients import is_acyclic, with_radius

_SPELLINGS: Any = Literal[1, 2, "inf", "max", "frobenius", "radius"]
NormOrRadius = Annotated[
    Literal["1", "2", "inf", "max", "frobenius", "radius"],
    BeforeValidator(norm_name, json_schema_input_type=_SPELLINGS),
]
Entry = Annotated[list[PositiveInt], Field(min_length=2, max_length=3)]
# Each of these options means nothing without the other one.
NEEDS = [
    ("norm", "scale_to"),
    ("scale_to", "norm"),
    ("each_lag", "norm"),
    ("entry", "entry_value"),
    ("entry_value", "entry"),
]


class ScalingError(ValueError):
    """No multiple of the coefficients has the size asked for."""


class Adjustment(ProcessBlock):
    """The coefficients are repeated along the diagonal, then scaled, and then one entry is set."""

    repeat: int | None = Field(None, ge=1, description="How many copies of the series there are.")
    norm: NormOrRadius | None = Field(None, description="Of (A₁ ... Aₚ), or the spectral radius.")
    scale_to: float | None = Field(None, gt=0, description="What that norm becomes.")
    each_lag: bool = Field(False, description="Scale each lag's matrix by its own norm.")
    entry: Annotated[Entry | None, ListValued(1)] = Field(
        None, description="The equation, the regressor and perhaps the lag, counted from 1."
    )
    entry_value: float | None = None
    until_stable: bool = Field(False, description="Draw again if the result is unstable.")

    @model_validator(mode="after")
    def _check_pairs(self) -> Self:
        given = self.options()
        for option, needed in NEEDS:
            if option in given and needed not in given:
                raise OptionError(f"this needs `{needed}` beside it", option)
        return self

    def shape_after(self, lags: int, d: int) -> tuple[int, int]:
        """An entry at a later lag lengthens the order."""
        if self.entry:
            lags = max(lags, self._entry_lag)
        return lags, d * (self.repeat or 1)

    @property
    def _entry_lag(self) -> int:
        return self.entry[2] if self.entry and len(self.entry) == 3 else 1

    def check(self, d: int) -> None:
        if self.entry and max(self.entry[:2]) > d:
            raise OptionError(f"there are only {d} series. Count them from 1.", "entry")

    def applied_to(self, coefs: Array) -> Array:
        """A new (p, d, d) array."""
        coefs = np.kron(np.eye(self.repeat or 1), coefs)
        if self.each_lag:
            lags = [matrix[None] for matrix in coefs]
            coefs = np.vstack([self._scaled(lag) if lag.any() else lag for lag in lags])
        elif self.norm:
            coefs = self._scaled(coefs)
        if self.entry:
            missing_lags = max(self._entry_lag - len(coefs), 0)
            coefs = np.pad(coefs, [(0, missing_lags), (0, 0), (0, 0)])
            equation, regressor = self.entry[:2]
            coefs[self._entry_lag - 1, equation - 1, regressor - 1] = self.entry_value
        return coefs

    def _scaled(self, coefs: Array) -> Array:
        assert self.norm and self.scale_to
        if not coefs.any():
            raise ScalingError("all coefficients are 0, so they cannot be scaled")
        if self.norm != "radius":
            return coefs * self.scale_to / matrix_norm(side_by_side(coefs), self.norm)
        if is_acyclic(np.abs(coefs).sum(axis=0) > 0) or spectral_radius(coefs) == 0:
            raise ScalingError("all eigenvalues are 0, so no scaling changes the radius")
        return with_radius(coefs, self.scale_to)
