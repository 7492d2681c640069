"""Logs and differences, from --transform or McCracken and Ng's FRED codes, and the way back."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from varsim.data.dates.spacing import date_text
from varsim.data.options import listed
from varsim.data.tables.table import Column, Table
from varsim.errors import suggest
from varsim.numerics import Array
from varsim.wording import counted, some

Step = tuple[str, int]  # what is differenced, and how often
KINDS = {"none": ("level", 0), "diff": ("level", 1), "log": ("log", 0), "log-diff": ("log", 1)}
CODES = [*(("level", k) for k in range(3)), *(("log", k) for k in range(3)), ("growth", 1)]


def steps_for(columns: list[Column], transform: object, table: Table) -> dict[str, Step]:
    """`KIND` is for all series and `NAME=KIND` for one. Either takes the place of a FRED code."""
    if isinstance(transform, Mapping):
        pairs = [(str(name), kind) for name, kind in transform.items()]
    else:
        whole = [f"{column.name}={kind}" for column in columns for kind in KINDS]
        pairs = [
            (name, kind) for name, _, kind in (t.rpartition("=") for t in listed(transform, whole))
        ]
    names = {name for column in columns for name in (column.name, column.family)}
    for name, kind in pairs:
        if kind not in KINDS:
            raise table.error(
                f"--transform takes KIND or NAME=KIND, not '{kind}'. {suggest(kind, KINDS)}"
            )
        if name not in names:
            raise table.error(f"--transform: there is no series '{name}'. {suggest(name, names)}")
    asked, steps, coded = dict(pairs), {}, 0
    for column in columns:
        code = column.code.removesuffix(".0")
        if kind := asked.get(column.name) or asked.get(column.family) or asked.get(""):
            steps[column.name] = KINDS[kind]
        elif code in list("1234567"):
            steps[column.name], coded = CODES[int(code) - 1], coded + 1
        elif any(other.code for other in columns):
            raise table.error(
                f"'{column.name}' has the transformation code '{code}'; codes are 1 to 7."
            )
    if steps:
        done = ["the FRED transformation codes"] * bool(coded)
        done += [f"{kind} to {name or 'all series'}" for name, kind in asked.items()]
        table.notes.append(
            f"Applied {some(done)}, at the cost of {counted(rows_lost(steps), 'row')}."
        )
    return {name: step for name, step in steps.items() if step != KINDS["none"]}


def rows_lost(steps: dict[str, Step]) -> int:
    return max((count + (base == "growth") for base, count in steps.values()), default=0)


def _base(values: pd.Series, base: str) -> pd.Series:
    if base == "growth":
        return values / values.shift() - 1
    return np.log(values) if base == "log" else values


def transformed(frame: pd.DataFrame, steps: dict[str, Step], table: Table) -> pd.DataFrame:
    """The rows that differencing uses up are dropped."""
    if not steps:
        return frame
    columns = dict(frame.items())
    for name, (base, differences) in steps.items():
        if base == "log" and (bad := frame[name] <= 0).any():
            raise table.error(
                f"cannot take logs of '{name}', which is not positive at "
                f"{date_text(bad.idxmax())}. Use --transform '{name}=diff' for it, or "
                f"avoid that with --start, --end or --columns."
            )
        columns[name] = _base(frame[name], base)
        for _ in range(differences):
            columns[name] = columns[name].diff()
    return pd.DataFrame(columns).iloc[rows_lost(steps) :]


@dataclass(frozen=True)
class Levels:
    """What it takes to undo the transformations after the last row."""

    raw: pd.DataFrame  # the series before them
    steps: list[Step]  # for each of its series

    @property
    def sums(self) -> Array:
        """How often a forecast error is cumulated on its way back. For growth, to first order."""
        return np.array([count + (base == "growth") for base, count in self.steps])

    def restore(self, forecast: Array, reach: Array | float = 0.0) -> Array:
        """(steps, d) in levels, moved by `reach` before any logarithm is undone."""
        out, reach = np.empty_like(forecast), np.broadcast_to(reach, forecast.shape)
        for j, (base, count) in enumerate(self.steps):
            known, path = _base(self.raw.iloc[-3:, j], base).to_numpy(), forecast[:, j]
            for order in reversed(range(count)):
                path = np.diff(known, order)[-1] + np.cumsum(path)
            if base == "growth":
                out[:, j] = self.raw.iloc[-1, j] * np.cumprod(1 + path) * np.exp(reach[:, j])
            else:
                out[:, j] = np.exp(path + reach[:, j]) if base == "log" else path + reach[:, j]
        return out
