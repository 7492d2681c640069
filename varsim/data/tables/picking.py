"""Picking some of a table's columns."""

from collections.abc import Iterable

from varsim.data.options import listed
from varsim.data.tables.table import Column


def names_of(columns: Iterable[Column]) -> list[str]:
    return [column.name for column in columns]


def called(columns: list[Column]) -> str:
    """The columns as a message names them."""
    return " and ".join(column.called for column in columns)


def without(columns: list[Column], others: list[Column]) -> list[Column]:
    unwanted = set(others)
    return [column for column in columns if column not in unwanted]


def of_text(columns: list[Column]) -> list[Column]:
    return [column for column in columns if column.is_text]


def of_numbers(columns: list[Column]) -> list[Column]:
    return without(columns, of_text(columns))


def headed(columns: list[Column], pattern: str) -> list[Column]:
    return [column for column in columns if column.is_headed(pattern)]


def named_in(columns: list[Column], value: object) -> list[Column]:
    """Those that a flag such as `a,b` names."""
    names = set(listed(value, names_of(columns)))
    return [column for column in columns if column.name in names]
