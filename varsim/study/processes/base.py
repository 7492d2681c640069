"""What the blocks of a process share: their base class, and matrices as options."""

import math
from pathlib import Path
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, BeforeValidator, ValidationInfo

from varsim.blocks.block import Block, ListValued, OptionError, Text, as_list

# A simulation that cannot start in its stationary law is run until the start has faded. These are
# judgements, which trade exactness for time. Changing one changes the samples.
FADED = 1e-4  # the weight that the start may keep
FASTEST_DECAY = 0.5  # a shorter memory is treated as this one, so that 14 steps are always run
MAX_BURN_IN = 20_000  # steps


class ProcessBlock(Block):
    # Whether it has a share in the seed. If not, cells that differ only in it draw the same noise.
    is_seeded: ClassVar[bool] = True

    name: Text | None = None

    def check(self, d: int) -> None:
        """Raise an OptionError if the block does not suit d series."""


def require_size(size: int, d: int, key: str) -> None:
    """Refuse the option `key`, which is for `size` series, unless there are that many."""
    if size != d:
        problem = f"this is for {size} series, but the coefficients are for {d}. Make them match."
        raise OptionError(problem, key)


def steps_to_fade(decay: float) -> int:
    """The smallest k with decayᵏ ≤ FADED."""
    return math.ceil(math.log(FADED) / math.log(max(decay, FASTEST_DECAY)))


def _as_rows(value: Any, info: ValidationInfo) -> Any:
    """A matrix may be given as a file, relative to the config, or as one number."""
    if isinstance(value, str | Path):
        from varsim.data.tables.matrix import read_matrix

        context = info.context or {}
        return read_matrix(context.get("folder", Path()) / value)
    if isinstance(value, int | float):
        return [[value]]
    return value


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
    BeforeValidator(_as_rows, json_schema_input_type=str | list[list[float]]),
    AfterValidator(_square),
]


def _matrix_list(value: Any) -> Any:
    """One matrix may stand for a list of one."""
    items = as_list(value)
    first = items[0] if items else None
    is_row = isinstance(first, list) and all(isinstance(entry, int | float) for entry in first)
    return [items] if is_row else items


Matrices = Annotated[list[Matrix], BeforeValidator(_matrix_list), ListValued(3)]
