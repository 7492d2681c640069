"""Where a file's data end: before a second table, a footnote or a row of totals."""

import re
from dataclasses import dataclass

from varsim.data.cells.grid import Grid
from varsim.data.cells.numbers import is_number
from varsim.data.tables.header import count_words, has_date, is_figure, is_stamp, is_word

RUN = 4  # rows without text in succession make a table; fewer could belong to a preamble
HEADER_ROWS = 60  # at the top, among which a repeated header is looked for
SHORTEST_DATE = 4  # characters, as in a year; shorter digits are row numbers


@dataclass(frozen=True)
class _Interruption:
    """A run of rows of text, after a table has begun and before more rows of numbers."""

    length: int
    headings: int  # how many of its rows are wide enough to be a header
    has_new_heading: bool  # whether one of those is not a repeat from the top of the file
    dated: bool  # whether the row before it starts with a date
    alike: bool  # whether the rows before and after it start in the same form

    @classmethod
    def of(cls, rows: list[list[str]], start: int, stop: int) -> "_Interruption":
        before = rows[start - 1]
        after = rows[stop]
        headings = [row for row in rows[start:stop] if len(row) > max(len(before) / 2, 1)]
        top = rows[: min(start, HEADER_ROWS)]
        return cls(
            length=stop - start,
            headings=len(headings),
            has_new_heading=any(row not in top for row in headings),
            dated=_starts_with_date(before),
            alike=_form(before[0]) == _form(after[0]),
        )

    def is_remark(self, date_is_new: bool) -> bool:
        """Whether the same table's dates go on after it."""
        return self.dated and self.alike and date_is_new and not self.has_new_heading

    def ends_table(self) -> bool:
        """A repeat of the header does not, nor does a lone row that may be mistyped data."""
        if self.headings == self.length and self.alike and not self.has_new_heading:
            return False
        return self.dated or (self.headings > 0 and self.length > 1)


def first_table(grid: Grid) -> tuple[int, set[int]]:
    """The position after the first table, and the positions of remarks that interrupt it."""
    rows = grid.rows
    remarks: set[int] = set()
    dates_seen: set[str] = set()
    seen_until = 0
    for start, stop in _runs_of_text(rows):
        if stop == len(rows):
            # Under a single column without dates, a word may be a mistyped number.
            before = rows[start - 1]
            is_footnote = _starts_with_date(before) or len(before) > 1
            return (start if is_footnote else stop), remarks
        dates_seen.update(row[0] for row in rows[seen_until:start])
        seen_until = start
        interruption = _Interruption.of(rows, start, stop)
        if interruption.is_remark(date_is_new=rows[stop][0] not in dates_seen):
            remarks.update(range(start, stop))
        elif interruption.ends_table():
            if interruption.headings > 0 or stop + RUN < len(rows):
                line = grid.lines[start - 1]
                grid.notes.append(f"The file holds several tables; read the first, to line {line}.")
            return start, remarks
    return len(rows), remarks


def _is_text(row: list[str]) -> bool:
    # A row of data ends in a number more often than it starts with one.
    if any(map(is_figure, reversed(row))) or has_date(row):
        return False
    return count_words(row) > 0


def _runs_of_text(rows: list[list[str]]) -> list[tuple[int, int]]:
    """The start and the stop of each run of text that comes after a table has begun."""
    kinds = "".join("t" if _is_text(row) else "d" for row in rows)  # text or data
    preamble, first_run, _ = kinds.partition("d" * RUN)
    runs = re.compile("t+").finditer(kinds, len(preamble + first_run))
    return [run.span() for run in runs]


def _starts_with_date(row: list[str]) -> bool:
    return len(row[0]) >= SHORTEST_DATE and is_stamp(row[0])


def _form(cell: str) -> str:
    """The cell with zeros for its digits and `a` for its words, so that 9/1/1990 is 00/00/0000."""
    zeros = re.sub(r"\d+", lambda digits: "0" * max(len(digits[0]), 2), cell)
    return re.sub(r"[^\W\d]+", "a", zeros)


def is_footer(row: list[str], width: int, usual_words: int) -> bool:
    """Whether a last row is a remark or a row of totals, as opposed to mistyped data."""
    label = row[0].lower()
    if label.rstrip(":") in ("total", "totals", "grand total", "sum"):
        return True
    if count_words(row) <= usual_words or not is_word(row[0]) or row[0][0] in "0123456789+-.":
        return False
    if label.startswith(("total", "sum", "mean", "average")):
        return True
    return len(row) < width or not any(map(is_number, row))
