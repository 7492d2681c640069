"""A `where` filter: for some axes, or for `estimator` and `metric`, the values to keep."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field, ValidationInfo, WrapValidator

from varsim.blocks.block import OneOrMore

if TYPE_CHECKING:
    import pandas as pd

# The context in which pydantic validates a manifest, as opposed to a config.
FROM_MANIFEST = {"source": "manifest"}


def _keep_stored_number(value: Any, validate: Callable[[Any], Any], info: ValidationInfo) -> Any:
    if info.context is FROM_MANIFEST and type(value) in (int, float):
        return value
    return validate(value)


# A manifest's number stays as it was written. A whole number does not become a float, and an axis
# may have an infinite value there, which a config spells as the word Infinity.
AS_STORED = WrapValidator(_keep_stored_number)

Value = Annotated[bool | int | float | str, AS_STORED]
Filter = dict[str, Annotated[list[Value], OneOrMore, Field(min_length=1)]]


def selects(where: Filter, values: Mapping[str, Any]) -> bool:
    """Whether the filter keeps a cell, an estimator or a row that has these values.

    A name that is not among the values restricts nothing. So a filter on estimators keeps every
    cell.
    """
    return all(values[name] in allowed for name, allowed in where.items() if name in values)


def selected_rows(where: Filter, frame: "pd.DataFrame") -> "pd.DataFrame":
    """The rows of a frame that the filter keeps."""
    names = [name for name in where if name in frame]
    if not names or frame.empty:
        return frame
    kept = [selects(where, row) for row in frame[names].to_dict("records")]
    return frame[kept]
