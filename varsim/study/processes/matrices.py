"""Matrices given in a config, as lists of rows or as CSV files."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, ValidationInfo

from varsim.blocks.block import LIST_VALUED, OptionError, as_list


def _from_file(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, str | Path):
        from varsim.data.tables.matrix import read_matrix

        return read_matrix((info.context or {}).get("folder", Path()) / value)
    return [[value]] if isinstance(value, int | float) else value


def _square(rows: list[list[float]]) -> list[list[float]]:
    if not rows:
        raise ValueError("the matrix is empty")
    for number, row in enumerate(rows):
        if len(row) != len(rows):
            raise OptionError(
                f"the matrix has {len(rows)} rows, so each needs {len(rows)} entries, but row "
                f"{number + 1} has {len(row)}. Make it square, writing out the zeros.",
                number,
            )
    return rows


Matrix = Annotated[
    list[list[float]],
    BeforeValidator(_from_file, json_schema_input_type=str | list[list[float]]),
    AfterValidator(_square),
]


def _matrix_list(value: Any) -> Any:
    """One matrix may stand for a list of one."""
    items = as_list(value)
    first = items[0] if items else None
    is_row = isinstance(first, list) and all(isinstance(entry, int | float) for entry in first)
    return [items] if is_row else items


Matrices = Annotated[list[Matrix], BeforeValidator(_matrix_list), LIST_VALUED]
