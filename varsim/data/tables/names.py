"""The series' names, from a header of one or more rows."""

import re
from collections.abc import Iterable

from varsim.data.headings import DATE, says

# The first cell of a row that describes the series without naming them.
_DESCRIPTION = re.compile(
    r"(?i).*(unit|multiplier|currency|release|note|source|frequency|scale|adjust).*"
)


def names_in(rows: list[list[str]], width: int) -> tuple[list[str], list[int]]:
    """The names in a header of one or more rows, and the positions of the rows used.

    The first row is used if it tells the series apart. Otherwise rows are joined until they do.
    """
    if not rows:
        return [], []
    first = rows[0]
    last = rows[-1]
    only_last_names_date = says(last[0], DATE) and not says(first[0], DATE)
    if only_last_names_date and _tells_apart(last, width):
        return last, [len(rows) - 1]
    if len(rows) == 1 or _tells_apart(first, width):
        return first, [0]
    used = []
    for i, row in enumerate(rows):
        if len(set(row[1:])) > 1 and not _DESCRIPTION.fullmatch(row[0]):
            used.append(i)
            names = joined(_carried_right(rows[j], width) for j in used)
            if _tells_apart(names, width):
                return [_lowest_corner(rows), *names[1:]], used
    return first, [0]


def _tells_apart(names: list[str], width: int) -> bool:
    """The first column is left aside, since it may hold the dates."""
    return len(set(names[1:]) - {""}) >= width - 1


def joined(labels: Iterable[list[str]]) -> list[str]:
    """One name for each position in several lists of labels, such as `Close A`."""
    return [" ".join(filter(None, parts)) for parts in zip(*labels, strict=True)]


def _carried_right(row: list[str], width: int) -> list[str]:
    """A heading over several columns is written in the first, so copy it to the others."""
    cells = row + [""] * (width - len(row))
    for j in range(2, width):
        cells[j] = cells[j] or cells[j - 1]
    return cells[:width]


def _lowest_corner(rows: list[list[str]]) -> str:
    """The lowest heading of the first column."""
    return next(filter(None, (row[0] for row in reversed(rows))), "")
