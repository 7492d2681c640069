"""When each row of a table is."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from varsim.data.dates.spacing import ranks_of
from varsim.data.tables.table import Column, Table
from varsim.numerics import Array


@dataclass
class Time:
    """A stamp for each row, and the columns that it was read from."""

    stamps: pd.Index  # dates, or numbers that only give the order
    columns: list[Column]  # none, if the stamps are the rows' positions

    @classmethod
    def of_rows(cls, table: Table, direction: int = 1) -> "Time":
        """The time of a table that states none: downwards, or upwards if `direction` is -1."""
        positions = np.arange(len(table.columns[0].values))
        return cls(pd.Index(direction * positions), [])

    @property
    def is_dated(self) -> bool:
        return isinstance(self.stamps, pd.DatetimeIndex)

    @property
    def could_be_shared(self) -> bool:
        """Whether several units could have it in common. A counter may run on through them all."""
        return self.is_dated or self.stamps.has_duplicates

    @cached_property
    def ranks(self) -> Array:
        return ranks_of(self.stamps)

    def rises_with(self, column: Column) -> bool:
        """Whether the column puts the rows in the same order."""
        return np.array_equal(ranks_of(column.values), self.ranks)
