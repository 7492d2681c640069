"""The files that a config names: matrices, and tidy tables of published values."""

import math
from itertools import chain
from pathlib import Path
from typing import Any

from varsim.data.cells.grid import Grid, read_grid, without_margin
from varsim.data.cells.numbers import (
    decimal_mark,
    is_missing,
    is_number,
    is_numbering,
    parse_number,
    without_corner,
)
from varsim.errors import InputError


def read_matrix(path: Path) -> list[list[float]]:
    """A square matrix. Titles, column names and row names or numbers around it are dropped."""
    grid = read_grid(path)
    positions = [i for i, row in enumerate(grid.rows) if any(map(is_number, row))]
    if not positions:
        raise InputError(f"{path} holds no numbers")
    rows = without_margin([grid.rows[i] for i in positions])
    if _has_column_numbers(rows):
        positions = positions[1:]
        rows = rows[1:]
    if _has_row_labels(rows):
        rows = [row[1:] for row in rows]
    decimal = _decimal_mark(grid)
    matrix = []
    for i, row in zip(positions, rows, strict=True):
        matrix.append(_entries(row, decimal, grid, i))
        if len(row) != len(rows):
            problem = f"this row has {len(row)} entries, but there are {len(rows)} rows."
            raise grid.error(i, f"{problem} Make the matrix square.")
    return matrix


def _has_column_numbers(rows: list[list[str]]) -> bool:
    """Whether the first row numbers the columns of a square matrix below it."""
    headings = without_corner(rows[0])
    return len(headings) == len(rows) - 1 and is_numbering(headings)


def _has_row_labels(rows: list[list[str]]) -> bool:
    """Whether the first column holds names, or numbers the rows of a square matrix beside it."""
    first_cells = [row[0] for row in rows]
    if not any(map(is_number, first_cells)):
        return True
    return is_numbering(first_cells) and all(len(row) == len(rows) + 1 for row in rows)


def _entries(row: list[str], decimal: str, grid: Grid, position: int) -> list[float]:
    entries = []
    for number, cell in enumerate(row, 1):
        value = parse_number(cell, decimal)
        if value is None or not math.isfinite(value):
            problem = f"entry {number}, '{cell}', is not a number. Write zeros as 0."
            raise grid.error(position, problem)
        entries.append(0.0 if value == 0 else value)  # -0.0 would give a study another key
    return entries


def read_records(path: Path, numeric: str) -> list[dict[str, Any]]:
    """The rows under the header that names the column `numeric`, except where that is missing."""
    grid = read_grid(path)
    header = _row_naming(numeric, grid)
    any_case = (numeric, "estimator", "metric", "se")
    names = [name.lower() if name.lower() in any_case else name for name in grid.rows[header]]
    decimal = _decimal_mark(grid)
    records = []
    for i in range(header + 1, len(grid.rows)):
        texts = dict.fromkeys(names, "")
        texts.update(zip(names, grid.rows[i], strict=False))
        if is_missing(texts[numeric]):
            continue
        record = {name: _number_or_text(text, decimal) for name, text in texts.items()}
        value = record[numeric]
        if not isinstance(value, float) or math.isinf(value):
            raise grid.error(i, f"the {numeric} '{texts[numeric]}' is not a number")
        records.append(record)
    if not records:
        raise InputError(f"{path} holds no values")
    return records


def _row_naming(name: str, grid: Grid) -> int:
    for i, row in enumerate(grid.rows):
        if name in map(str.lower, row):
            return i
    raise InputError(f"{grid.path} needs a column named '{name}'")


def _number_or_text(text: str, decimal: str) -> float | str | None:
    return parse_number(text, decimal) if is_number(text) else text


def _decimal_mark(grid: Grid) -> str:
    cells = chain.from_iterable(grid.rows)
    remedy = "Save it with commas between plain numbers."
    return decimal_mark(cells, grid.delimiter, grid.path, remedy)
