"""The rows of codes under the names in McCracken and Ng's FRED-MD and FRED-QD."""

import re

from varsim.data.cells.numbers import is_number
from varsim.data.dates.periods import are_periods

MOST_ROWS = 2  # FRED-QD has a row that marks some series as `factors`, and then the codes
_LABEL = re.compile(r"(transform|tcode|factors):?", re.IGNORECASE)


def code_rows(top: list[list[str]]) -> tuple[list[int], list[str]]:
    """Their positions among a table's first rows, and each column's transformation code."""
    positions: list[int] = []
    codes: list[str] = []
    for i, row in enumerate(top):
        if are_periods(row):  # time runs across, so the labels below name series
            break
        label, *cells = row
        is_header = i == 0 and not any(map(is_number, cells))
        if _LABEL.fullmatch(label) and not is_header:
            positions.append(i)
            if not label.lower().startswith("factors"):
                codes = ["", *cells]
    return positions, codes
