"""Metrics that can score a few named entries, in place of all."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, PositiveInt, model_validator

from varsim.blocks.block import ListValued, OptionError, as_list
from varsim.errors import NotApplicableError
from varsim.numerics import Array
from varsim.study.metrics.base import BuiltinMetric

# How many numbers name an entry, and what they are.
OF_COEFFICIENTS = (2, 3), "[equation, regressor], or [equation, regressor, lag]"
OF_MATRICES = (2,), "[row, column], as in [effect, cause] or [response, shock]"
OF_SERIES = (1,), "[series], as in `entries: [[1], [3]]`"
EntryForm = tuple[tuple[int, ...], str]


def _entry_list(value: Any) -> Any:
    """One entry may stand for a list of one."""
    if value is None:
        return None
    items = as_list(value)
    return [items] if items and not isinstance(items[0], list | tuple) else items


Entries = Annotated[list[list[PositiveInt]], Field(min_length=1)]


class OnEntries(BuiltinMetric):
    entries: Annotated[Entries | None, BeforeValidator(_entry_list), ListValued(2)] = Field(
        None, description="Score only these, counted from 1."
    )

    @property
    def entry_form(self) -> EntryForm:
        return OF_COEFFICIENTS

    @model_validator(mode="after")
    def _check_entries(self) -> Self:
        lengths, form = self.entry_form
        if any(len(entry) not in lengths for entry in self.entries or []):
            raise OptionError(f"write each entry as {form}", "entries")
        return self

    @property
    def least_dimension(self) -> int:
        return max((max(entry[:2]) for entry in self.entries or []), default=1)

    @property
    def last_named_lag(self) -> int:
        return max((entry[2] for entry in self.entries or [] if len(entry) == 3), default=1)

    def named(self, shape: tuple[int, ...]) -> Array:
        """A mask for an array of shape (d,), (d, d), or (lags or horizons, d, d).

        An entry that names no lag counts at every lag.
        """
        if self.entries is None:
            return np.ones(shape, bool)
        if self.least_dimension > shape[-1]:
            raise NotApplicableError(f"`entries` names series {self.least_dimension}")
        mask = np.zeros(shape, bool)
        for entry in self.entries:
            place = [number - 1 for number in entry[:2]]
            lags = slice(entry[2] - 1, entry[2]) if len(entry) == 3 else ...
            mask[lags, *place] = True
        if not mask.any():
            raise NotApplicableError("`entries` names only lags beyond the order")
        return mask
