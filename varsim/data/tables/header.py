"""Which rows above a table's data name its series."""

import re

from varsim.data.cells.grid import Grid
from varsim.data.cells.numbers import counts, is_missing, is_number, without_mark
from varsim.data.dates.parsing import DATE_NAME, are_periods, looks_like_date
from varsim.data.options import ReadOptions
from varsim.errors import InputError

TOP = 200  # rows in which the header must be
_ABOUT = re.compile(
    r"(?i).*(unit|multiplier|currency|release|note|source|frequency|scale|adjust).*"
)


def words(row: list[str]) -> int:
    return sum(not (is_number(without_mark(c)) or is_missing(c) or looks_like_date(c)) for c in row)


def is_stamp(cell: str) -> bool:
    """A date, or what could be one in digits."""
    return looks_like_date(cell) or bool(re.fullmatch(r"\d+|(1[89]|20)\d\d\.\d\d?", cell))


def is_code_row(row: list[str]) -> bool:
    return row[0].lower().rstrip(":") in ("transform", "factors", "tcode")


def periods_row(rows: list[list[str]]) -> int | None:
    """The header, if it is a run of dates."""
    for i, row in enumerate(rows[:TOP][:-1]):
        dated = [
            cell
            for cell in row
            if cell[:1].isdigit() or looks_like_date(cell) or cell[1:2].isdigit()
        ]
        if 2 * len(dated) > len(row) and are_periods(dated):
            return i
        if i > 5 and all(2 * sum(map(is_number, above)) > len(above) for above in rows[i - 5 : i]):
            break
    return None


def find_header(
    grid: Grid, sample: list[list[str]], usual_words: int, width: int, options: ReadOptions
) -> tuple[list[int], int]:
    """The rows that may hold names, and the first row of data. `sample` is some of the data."""
    rows = grid.rows[:TOP]
    plain = (
        i for i in range(len(rows)) if all(words(row) <= usual_words for row in rows[i : i + 12])
    )
    rows = rows[: next(plain, TOP) + 12]  # the data have begun by then
    stamped = all(is_stamp(row[0]) for row in sample) and width > 1
    wordy = [
        words(row) > usual_words or is_code_row(row) or (stamped and not i and _is_label(row[0]))
        for i, row in enumerate(rows)
    ]
    full = (i for i, row in enumerate(rows) if not wordy[i] and 2 * len(row) > width)
    start = next(full, next((i for i, is_wordy in enumerate(wordy) if not is_wordy), len(rows)))
    while start and not wordy[start - 1] and any(wordy[:start]):  # a ragged start
        start -= 1
    start = start if any(wordy[:start]) else 0
    wide = [i for i in range(start) if len(rows[i]) >= width - 1 and not is_code_row(rows[i])]
    if stamped and start < len(rows) and not rows[start][0] and not wide:  # numbers as names
        wide, start = [start], start + 1
    if options.header is False:
        return [], next((i for i in wide if any(map(is_number, rows[i]))), start)
    if wide and (len(rows[wide[-1]]) >= width or width > 2 or has_row_names(grid, [start])):
        whole = [i for i in wide if len(rows[i]) >= width and all(rows[i][1:])] or wide[-1:]
        header = whole[0] if width > 2 else whole[-1]  # under the names may come units
        if options.header is None and _could_be_data(rows[header], rows[start:]):
            raise _header_doubt(grid, header)
        # Below them, data start at the first row with numbers or a date, even if mistyped.
        below = range(header + 1, len(rows))
        start = next((i for i in below if _holds_data(rows[i], stamped)), start)
        spread = (
            header > 0 and len(set(rows[header][1:])) < width - 1 and words(rows[header - 1]) > 1
        )
        return [i for i in range(header - spread, start) if not is_code_row(rows[i])], start
    if start == len(rows):
        return [], start
    first = rows[start]
    numbered = (len(first) > 2 and counts(first[not first[0] :])) or first == ["", "0", "1"]
    if options.header or numbered:
        return [start], start + 1
    if _could_be_names(first, rows[start + 1 :]):
        raise _header_doubt(grid, start)
    if start and width == 2 and grid.delimiter == "," and not options.delimiter:
        _refuse_decimal_commas(grid, start)
    return [], start


def names_in(rows: list[list[str]], width: int) -> tuple[list[str], list[int]]:
    """The names, and the rows used: the first, or as many as it takes to tell the series apart."""
    first, last = rows[0], rows[-1]
    if DATE_NAME.fullmatch(last[0]) and not DATE_NAME.fullmatch(first[0]) and _apart(last, width):
        return last, [len(rows) - 1]
    levels = [
        i for i, row in enumerate(rows) if len(set(row[1:])) > 1 and not _ABOUT.fullmatch(row[0])
    ]
    for count in range(len(levels) if not _apart(first, width) else 0):
        used = levels[: count + 1]
        filled = [_carried(rows[i], width) for i in used]
        names = [" ".join(filter(None, parts)) for parts in zip(*filled, strict=True)]
        if _apart(names, width) and len(rows) > 1:
            return [next((row[0] for row in rows[::-1] if row[0]), ""), *names[1:]], used
    return first, [0]


def _apart(names: list[str], width: int) -> bool:
    return len(set(filter(None, names[1:]))) >= width - 1


def _carried(row: list[str], width: int) -> list[str]:
    """A heading over several columns is written in the first."""
    cells = row + [""] * (width - len(row))
    for j in range(2, width):
        cells[j] = cells[j] or cells[j - 1]
    return cells[:width]


def _is_label(cell: str) -> bool:
    return not any(map(str.isdigit, cell))


def _holds_data(row: list[str], stamped: bool) -> bool:
    if is_code_row(row) or (stamped and row[0] and _is_label(row[0]) and not is_missing(row[0])):
        return False
    figures = sum(is_number(without_mark(cell)) for cell in row)
    dated = any(map(looks_like_date, row[:3])) and figures
    return bool(looks_like_date(row[0]) or dated or figures >= max(min(words(row), 2), 1))


def _could_be_data(row: list[str], below: list[list[str]]) -> bool:
    """Mostly fractions, with a stray word over a column of numbers."""
    fractions = sum(is_number(cell) and not cell.isdigit() for cell in row)
    stray = any(
        words([a]) and is_number(b) for a, b in zip(row, below[0] if below else [], strict=False)
    )
    return stray and 2 * fractions >= len(row)


def _could_be_names(row: list[str], below: list[list[str]]) -> bool:
    """Different whole numbers over columns of fractions."""
    cells = [cell for other in below for cell in other if is_number(cell)]
    fractions = sum(not cell.lstrip("-").isdigit() for cell in cells) > 0.9 * len(cells)
    return fractions and len(set(row)) == len(row) > 1 and all(map(str.isdigit, row))


def _header_doubt(grid: Grid, row: int) -> InputError:
    return grid.error(
        row, "this row could be names or data. Say which with --header or --no-header."
    )


def _refuse_decimal_commas(grid: Grid, start: int) -> None:
    if all(len(row) == 1 or row[1].isdigit() for row in grid.rows[start:]):
        problem = "this could be two columns, or one with decimal commas. Say which with"
        raise grid.error(start, f"{problem} --delimiter , or --delimiter ';'.")


def has_row_names(grid: Grid, body: list[int]) -> bool:
    first = [row[0] for row in grid.rows[body[0] : body[0] + 5]]
    return bool(first) and (counts(first) or not any(map(is_number, first)))
