"""Numbers and words that stand for a missing value.

Only a flag, or the text around a table, can say that they do. An odd value alone gets a note.
"""

import re
from itertools import filterfalse, product

import numpy as np

from varsim.data.cells.numbers import is_number, parse_number
from varsim.data.notes import Note, NoteKind
from varsim.data.tables.table import Column, Table
from varsim.numerics import Array
from varsim.wording import counted, flag, some

# These are judgements. Lower values would note more codes, and more real values too.
FEWEST_REPEATS = 3  # of a code that is not all nines
MOST_CODES = 2  # at each end of a series' values, as -888 and -777 are
FEWEST_OTHERS = 5  # distinct values that show how widely a series spreads
# The gap between a code and the other values, in interquartile ranges of those.
USUAL_GAP = 3
GAP_IF_LIKELY = 1  # for a frequent code that is nines, or negative and round
GAP_IF_FEW_OTHERS = 20

_NINES = r"9{2,}(?:[.,]9*0*)?"
_NUMBER = rf"(?<![\w./-])(?:-\d+(?:[.,]\d+)?|{_NINES})(?![.,]?\d)"  # a count or a year is no code
_NUMBERS = rf"{_NUMBER}(?:(?:,| or| and) {_NUMBER})*"
_GAP = "(?<!of )(?:missing|no.?data|no obs|not available|fill.?value|fehlend)"  # no `number of`
_DECLARATION = re.compile(
    rf"{_GAP}(?:[a-z_ ]{{0,30}}(?:[:=]| is| are| as| by|value))? *{_NUMBERS}"  # Missing: -1
    rf"|{_NUMBERS} ?(?:[:=]|is|are|means|marks|denotes|indicates|for)(?: an?)? ?{_GAP}"
    rf"|(?<![\w.])-{_NINES}(?![.,]?\d)",  # in a remark, this means nothing else
    re.IGNORECASE,
)

# Two to nine nines, with up to three more after the point, of either sign.
USUAL_CODES = [
    float(f"{sign}{'9' * before}.{'9' * after}")
    for sign in "+-"
    for before in range(2, 10)
    for after in range(4)
]


def declared_codes(remarks: list[str]) -> list[str]:
    """The codes in lines such as `Missing data are -99.99`."""
    declarations = _DECLARATION.findall("\n".join(remarks))
    codes = re.findall(_NUMBER, "\n".join(declarations))
    return list(dict.fromkeys(code.replace(",", ".").rstrip(".") for code in codes))


def mask_words(table: Table) -> None:
    """Make the codes that are words missing. Only then is it clear which columns are text."""
    counts = {}
    for column in table.columns:
        kept = [row for row in column.not_numbers if column.texts[row] not in table.missing_codes]
        counts[column] = len(column.not_numbers) - len(kept)
        column.not_numbers = kept
    _note_masked(list(filterfalse(is_number, table.missing_codes)), counts, table)


def mask_numbers(series: list[Column], table: Table) -> None:
    """Make the codes that are numbers missing, in the series alone: a counter may pass 999."""
    codes = list(filter(is_number, table.missing_codes))
    numbers = np.array(list(map(parse_number, codes)), float)
    counts = {}
    for column in series:
        is_code = np.isin(column.values, numbers)
        counts[column] = int(is_code.sum())
        column.values = np.where(is_code, np.nan, column.values)
    _note_masked(codes, counts, table)


def _note_masked(codes: list[str], counts: dict[Column, int], table: Table) -> None:
    names = [column.name or column.called for column in counts if counts[column] > 0]
    if names:
        table.notes.append(
            f"Took {' and '.join(codes)} as missing: {counted(sum(counts.values()), 'value')} in "
            f"{some(names)} ({flag('missing_codes')} changes that)."
        )


def note_possible_codes(series: list[Column], table: Table) -> None:
    found = {column.name: _possible_codes(column.numbers) for column in series}
    codes = [f"{code:.12g}" for code in sorted(set().union(*found.values()))]
    if codes:
        names = some(name for name in found if found[name])
        remedy = flag("missing_codes", ",".join([*table.missing_codes, *codes]))
        text = (
            f"Kept {some(codes)} in {names}, though far from the other values. If that is a code "
            f"for a missing value, give {remedy}."
        )
        table.notes.append(Note(text, NoteKind.OUTLIERS_KEPT))


def _possible_codes(values: Array) -> set[float]:
    """Nines, or frequent values, that lie far beyond a series' other values."""
    distinct, counts = np.unique(values, return_counts=True)
    is_frequent = counts >= FEWEST_REPEATS
    is_nines = np.isin(distinct, USUAL_CODES)
    is_suspect = is_nines | is_frequent
    is_likely = is_frequent & (is_nines | ((distinct < 0) & (distinct.round(2) == distinct)))
    rising = np.arange(len(distinct))
    found = set()
    for inwards, count in product([rising, rising[::-1]], range(1, MOST_CODES + 1)):
        ends, others = inwards[:count], distinct[inwards[count:]]
        if len(others) < 2 or not is_suspect[ends].all():
            continue
        low, high = np.quantile(others, [0.25, 0.75])
        gap = abs(others[0] - distinct[ends[-1]]) / (high - low)
        least_gap = GAP_IF_LIKELY if is_likely[ends].all() else USUAL_GAP
        if gap > (least_gap if len(others) >= FEWEST_OTHERS else GAP_IF_FEW_OTHERS):
            found.update(distinct[ends].tolist())
    return found
