"""Numbers and words that stand for a missing value."""

import re

import numpy as np

from varsim.data.cells.numbers import parse_number
from varsim.data.options import ReadOptions, listed
from varsim.data.tables.table import Table
from varsim.numerics import Array
from varsim.wording import counted, some

_NINES = [float(f"{'9' * whole}.{'9' * rest}") for whole in range(2, 10) for rest in range(4)]
USUAL = np.array([*(-code for code in _NINES), *(code for code in _NINES if code > 99)])


def mask_codes(table: Table, options: ReadOptions) -> None:
    """Those given; or else the likes of -99.99, where they are clearly apart from the data."""
    given = listed(options.missing_codes)
    guessing = options.missing_codes is None
    numbers = _found(table) if guessing else [parse_number(text) for text in given]
    codes, masked = [code for code in numbers if code is not None and code == code], {}
    for column in table.columns if codes or given else []:
        values = column.values
        hit = np.isin(values, codes)
        if guessing and hit.any() and (rest := values[~hit & np.isfinite(values)]).size:
            hit &= (values < rest.min()) | (values > rest.max())
        words = {row for row in column.not_numbers if column.texts[row] in given}
        column.values = np.where(hit, np.nan, values)
        column.not_numbers = [row for row in column.not_numbers if row not in words]
        masked[column.name or "an unnamed column"] = int(hit.sum()) + len(words)
    if count := sum(masked.values()):
        shown = " and ".join(given or [f"{code:.12g}" for code in codes])
        table.notes.append(
            f"Took {shown} as missing: {counted(count, 'value')} in "
            f"{some(k for k, n in masked.items() if n)}."
            + " --missing-codes names other codes, or none."
            * guessing
        )


def _found(table: Table) -> list[float | None]:
    stated = {float(text) for text in re.findall(r"(?<![\d.])-9{2,}(?:\.9+)?(?!\d)", table.remarks)}
    found = set()
    for column in table.columns:
        values = column.values[np.isfinite(column.values)]
        if (suspect := np.isin(values, USUAL)).any():
            for code in np.unique(values[suspect]).tolist():
                if code in stated or _stands_apart(code, np.sum(values == code), values[~suspect]):
                    found.add(code)
    return [*sorted(found)]


def _stands_apart(code: float, count: int, rest: Array) -> bool:
    if len(rest) < 5:
        return code < 0 and count > 1
    gap = max(rest.min() - code, code - rest.max())
    low, high = np.quantile(rest, [0.25, 0.75])
    return bool(gap > np.ptp(rest) or (count > 1 and gap > 2 * (high - low)))
