"""Numbers and words that stand for a missing value."""

import math
import re

import numpy as np

from varsim.data.cells.numbers import parse_number
from varsim.data.options import listed
from varsim.data.tables.table import Column, Table
from varsim.numerics import Array
from varsim.wording import counted, some

# These are judgements. Lower values would find more codes, and take more real values for codes.
FEWEST_OTHERS = 5  # values that it takes to judge whether a code stands apart from them
REPEATED_CODE_RANGES = 2  # interquartile ranges between a repeated code and the nearest value
_STATED_CODE = re.compile(r"(?<![\d.])-9{2,}(?:\.9+)?(?!\d)")  # as in "Missing data are -99.99"


def _usual_codes() -> Array:
    """Two to nine nines, with up to three more after the point, of either sign. Not 99 itself."""
    codes = []
    for before in range(2, 10):
        for after in range(4):
            code = float("9" * before + "." + "9" * after)
            codes += [-code, code]
    codes.remove(99)
    return np.array(codes)


USUAL_CODES = _usual_codes()


def mask_given_codes(table: Table, missing_codes: object) -> None:
    """Make the numbers and words of --missing-codes missing."""
    given = listed(missing_codes)
    numbers = [parse_number(text) for text in given]
    codes = [number for number in numbers if number is not None and not math.isnan(number)]
    counts = {}
    for column in table.columns:
        is_code = np.isin(column.values, codes)
        words = {row for row in column.not_numbers if column.texts[row] in given}
        column.values = np.where(is_code, np.nan, column.values)
        column.not_numbers = [row for row in column.not_numbers if row not in words]
        counts[_name(column)] = int(is_code.sum()) + len(words)
    if any(counts.values()):
        table.notes.append(_note(given, counts))


def mask_guessed_codes(table: Table) -> None:
    """Make the likes of -99.99 missing, where they are clearly apart from the data."""
    codes = _guess_codes(table)
    if not codes:
        return
    counts = {}
    for column in table.columns:
        values = column.values
        is_code = np.isin(values, codes)
        others = values[~is_code & np.isfinite(values)]
        if others.size > 0:
            is_code &= (values < others.min()) | (values > others.max())
        column.values = np.where(is_code, np.nan, values)
        counts[_name(column)] = int(is_code.sum())
    if any(counts.values()):
        note = _note([f"{code:.12g}" for code in codes], counts)
        table.notes.append(f"{note} --missing-codes names other codes, or none.")


def _name(column: Column) -> str:
    return column.name or "an unnamed column"


def _note(codes: list[str], counts: dict[str, int]) -> str:
    names = [name for name, count in counts.items() if count > 0]
    total = counted(sum(counts.values()), "value")
    return f"Took {' and '.join(codes)} as missing: {total} in {some(names)}."


def _guess_codes(table: Table) -> list[float]:
    """The usual codes that the text around the table states, or that stand apart in a column."""
    stated = {float(text) for text in _STATED_CODE.findall(table.remarks)}
    codes = set()
    for column in table.columns:
        values = column.values[np.isfinite(column.values)]
        suspect = np.isin(values, USUAL_CODES)
        for code in set(values[suspect].tolist()):
            if code in stated or _stands_apart(code, np.sum(values == code), values[~suspect]):
                codes.add(code)
    return sorted(codes)


def _stands_apart(code: float, count: int, others: Array) -> bool:
    """Whether a code that occurs `count` times lies far outside a column's other values."""
    if len(others) < FEWEST_OTHERS:
        return code < 0 and count > 1
    distance = max(others.min() - code, code - others.max())
    if distance > np.ptp(others):
        return True
    low, high = np.quantile(others, [0.25, 0.75])
    return bool(count > 1 and distance > REPEATED_CODE_RANGES * (high - low))
