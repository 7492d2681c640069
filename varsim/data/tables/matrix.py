"""The files that a config names: matrices, and tidy tables of published values."""

import math
from pathlib import Path
from typing import Any

from varsim.data.cells.grid import Grid, read_grid
from varsim.data.cells.numbers import counts, decimal_mark, is_missing, is_number, parse_number
from varsim.errors import InputError


def _decimal_mark(grid: Grid) -> str:
    try:
        cells = (cell for row in grid.rows for cell in row)
        return decimal_mark(cells, grid.delimiter, "Save it with commas between plain numbers.")
    except InputError as error:
        raise InputError(f"{grid.path}: {error}") from None


def read_matrix(path: Path) -> list[list[float]]:
    """A square matrix. Titles, column names and row names or numbers around it are dropped."""
    grid = read_grid(path)
    body = {i: row for i, row in enumerate(grid.rows) if any(map(is_number, row))}
    if not body:
        raise InputError(f"{path} holds no numbers")
    margin = min(next(j for j, cell in enumerate(row) if cell) for row in body.values())
    body = {i: row[margin:] for i, row in body.items()}
    top, *others = body.values()
    if others and counts(top[not top[0] :]) and len(others) == len(top) - (not top[0]):
        del body[min(body)]  # numbered columns
    first = [row[0] for row in body.values()]
    wide = all(len(row) == len(body) + 1 for row in body.values())
    if not any(map(is_number, first)) or (wide and counts(first)):
        body = {i: row[1:] for i, row in body.items()}
    mark, matrix = _decimal_mark(grid), []
    for i, row in body.items():
        values = [parse_number(cell, mark) for cell in row]
        for j, value in enumerate(values):
            if value is None or not math.isfinite(value):
                raise grid.error(
                    i, f"entry {j + 1}, '{row[j]}', is not a number. Write zeros as 0."
                )
        if len(row) != len(body):
            problem = f"this row has {len(row)} entries, but there are {len(body)} rows."
            raise grid.error(i, f"{problem} Make the matrix square.")
        matrix.append([value or 0.0 for value in values])
    return matrix


def read_records(path: Path, numeric: str) -> list[dict[str, Any]]:
    """The rows under the header that names the column `numeric`, except where that is missing."""
    grid = read_grid(path)
    top = next((i for i, row in enumerate(grid.rows) if numeric in map(str.lower, row)), None)
    if top is None:
        raise InputError(f"{path} needs a column named '{numeric}'")
    known = (numeric, "estimator", "metric")
    names = [name.lower() if name.lower() in known else name for name in grid.rows[top]]
    mark, records = _decimal_mark(grid), []
    for i, row in enumerate(grid.rows[top + 1 :], top + 1):
        record: dict[str, Any] = dict.fromkeys(names, "") | dict(zip(names, row, strict=False))
        if is_missing(text := record[numeric]):
            continue
        record |= {k: parse_number(v, mark) for k, v in record.items() if is_number(v)}
        if not isinstance(record[numeric], float) or math.isinf(record[numeric]):
            raise grid.error(i, f"the {numeric} '{text}' is not a number")
        records.append(record)
    if not records:
        raise InputError(f"{path} holds no values")
    return records
