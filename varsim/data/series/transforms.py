"""Logs and differences, from --transform or McCracken and Ng's FRED codes, and the way back."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from varsim.data.dates.spacing import date_text
from varsim.data.options import listed
from varsim.data.tables.picking import names_of
from varsim.data.tables.table import Column, Table
from varsim.errors import suggest
from varsim.numerics import Array
from varsim.wording import counted, flag, some


@dataclass(frozen=True)
class Transformation:
    """A transformation of a series x: take a base, and difference it some number of times."""

    base: Literal["level", "log", "growth"]  # x_t, log x_t, or x_t / x_{t-1} - 1
    differences: int

    @property
    def rows_lost(self) -> int:
        if self.base == "growth":
            return self.differences + 1
        return self.differences

    def base_of(self, values: pd.Series | pd.DataFrame) -> pd.Series | pd.DataFrame:
        if self.base == "growth":
            return values / values.shift() - 1
        if self.base == "log":
            return np.log(values)
        return values


UNCHANGED = Transformation("level", 0)
KINDS = {  # of --transform
    "none": UNCHANGED,
    "diff": Transformation("level", 1),
    "log": Transformation("log", 0),
    "log-diff": Transformation("log", 1),
}
FRED_CODES = {
    "1": UNCHANGED,
    "2": Transformation("level", 1),
    "3": Transformation("level", 2),
    "4": Transformation("log", 0),
    "5": Transformation("log", 1),
    "6": Transformation("log", 2),
    "7": Transformation("growth", 1),
}
ALL_SERIES = ""  # stands for the name in a --transform that gives none
LONGEST_MEMORY = 3  # the last rows of a series that any transformation needs to be undone


def transformations_for(
    columns: list[Column], transform: object, table: Table, exogenous: list[Column]
) -> dict[str, Transformation]:
    """The transformation of each series, by name.

    In --transform, `KIND` is for all series and `NAME=KIND` for one. Either takes the place of
    a FRED code. An exogenous dummy of 0 and 1 is transformed only by name.
    """
    asked = _asked_kinds(columns, transform, table)
    applied = [f"{kind} to {name or 'all series'}" for name, kind in asked.items()]
    for_all = asked.pop(ALL_SERIES, None)
    has_codes = any(column.code for column in columns)
    transformations = dict.fromkeys(names_of(columns), UNCHANGED)
    for column in columns:
        own_kind = asked.get(column.name, asked.get(column.family))
        is_dummy = column in exogenous and np.isin(column.numbers, [0, 1]).all()
        if own_kind:
            transformations[column.name] = KINDS[own_kind]
        elif is_dummy and (for_all or has_codes):
            table.notes.append(f"Left the dummy {column.called} untransformed.")
        elif for_all:
            transformations[column.name] = KINDS[for_all]
        elif has_codes:
            transformations[column.name] = _coded_transformation(column, table)
            applied.append("the FRED transformation codes")
    if applied:
        cost = counted(rows_lost(transformations), "row")
        table.notes.append(f"Applied {some(dict.fromkeys(applied))}, at the cost of {cost}.")
    return transformations


def _asked_kinds(columns: list[Column], transform: object, table: Table) -> dict[str, str]:
    """The kind that --transform gives each name, after checking both."""
    names = {*names_of(columns), *(column.family for column in columns)}
    asked = {}
    for name, kind in _names_and_kinds(columns, transform):
        if kind not in KINDS:
            raise table.error(
                f"{flag('transform')} takes KIND or NAME=KIND, not '{kind}'. {suggest(kind, KINDS)}"
            )
        if name not in names:
            hint = suggest(name, sorted(names - {ALL_SERIES}))
            raise table.error(f"there is no series '{name}' to transform. {hint}")
        asked[name] = kind
    return asked


def _names_and_kinds(columns: list[Column], transform: object) -> list[tuple[str, str]]:
    if isinstance(transform, Mapping):
        return [(str(name), kind) for name, kind in transform.items()]
    # A series' name may hold a comma.
    whole_items = [f"{column.name}={kind}" for column in columns for kind in KINDS]
    pairs = []
    for item in listed(transform, whole_items):
        name, _, kind = item.rpartition("=")
        pairs.append((name, kind))
    return pairs


def _coded_transformation(column: Column, table: Table) -> Transformation:
    code = column.code.removesuffix(".0")
    if code not in FRED_CODES:
        raise table.error(
            f"'{column.name}' has the transformation code '{code}'; codes are 1 to 7."
        )
    return FRED_CODES[code]


def rows_lost(transformations: dict[str, Transformation]) -> int:
    return max(transformation.rows_lost for transformation in transformations.values())


def transformed(
    frame: pd.DataFrame, transformations: dict[str, Transformation], table: Table, asked: object
) -> pd.DataFrame:
    """Apply the transformations, and drop the rows that differencing uses up.

    `asked` is the value of --transform.
    """
    logged = [name for name in transformations if transformations[name].base == "log"]
    _require_positive(frame[logged], table, asked)
    values = frame.to_numpy(copy=True)
    for transformation in set(transformations.values()):  # series that share one go together
        shares_it = [transformations[name] == transformation for name in frame.columns]
        series = transformation.base_of(frame.loc[:, shares_it])
        for _ in range(transformation.differences):
            series = series.diff()
        values[:, shares_it] = series
    return pd.DataFrame(values, frame.index, frame.columns).iloc[rows_lost(transformations) :]


def _require_positive(logged: pd.DataFrame, table: Table, asked: object) -> None:
    not_positive = logged <= 0
    names = logged.columns[not_positive.any()]
    if len(names) == 0:
        return
    pairs = _names_and_kinds([], asked) + [(name, "diff") for name in names]
    remedy = ",".join(f"{name}={kind}".removeprefix("=") for name, kind in pairs)
    raise table.error(
        f"cannot take logs of '{names[0]}', which is not positive at "
        f"{date_text(not_positive[names[0]].idxmax())}. Use {flag('transform', remedy)}, or avoid "
        f"that with {flag('start')}, {flag('end')} or {flag('columns')}."
    )


@dataclass(frozen=True)
class Levels:
    """What it takes to undo the transformations after the last row."""

    raw: pd.DataFrame  # the series before them
    transformations: list[Transformation]  # for each of its series

    @property
    def sums(self) -> Array:
        """How often each series' forecast errors are cumulated on their way back."""
        return np.array([transformation.differences for transformation in self.transformations])

    def restore(self, forecast: Array) -> Array:
        """Turn a forecast of shape (horizon, d) into levels."""
        return np.column_stack([self.restore_series(j, path) for j, path in enumerate(forecast.T)])

    def restore_series(self, series: int, paths: Array, reach: Array | float = 0.0) -> Array:
        """Turn paths of one series, with time along the last axis, into levels.

        `reach` moves them to the end of an interval. It is added once differences are undone.
        """
        transformation = self.transformations[series]
        last_rows = self.raw.iloc[-LONGEST_MEMORY:, series]
        known = transformation.base_of(last_rows).to_numpy()
        for order in reversed(range(transformation.differences)):
            paths = np.diff(known, order)[-1] + np.cumsum(paths, axis=-1)
        paths = paths + reach
        if transformation.base == "growth":
            return last_rows.iloc[-1] * np.cumprod(1 + paths, axis=-1)
        return np.exp(paths) if transformation.base == "log" else paths
