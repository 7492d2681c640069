"""The rows of codes under the names in McCracken and Ng's FRED-MD and FRED-QD."""

import re

TOP_ROWS = 8  # among which they are looked for
_LABEL = re.compile(r"(transform|tcode|factors):?", re.IGNORECASE)
_CODE = re.compile(r"\d(\.0)?")


def code_rows(rows: list[list[str]]) -> tuple[list[int], list[str]]:
    """The positions of those rows, and each column's transformation code if one row has them."""
    positions = []
    codes = []
    for i, (label, *cells) in enumerate(rows[:-1][:TOP_ROWS]):
        if _LABEL.fullmatch(label) and any(map(_CODE.fullmatch, cells)):
            positions.append(i)
            if not label.lower().startswith("factors"):  # which only marks series, by 0 or 1
                codes = ["", *cells]
    return positions, codes
