"""Which rows above a table's data name its series."""

import re
import statistics
from dataclasses import dataclass
from itertools import chain, filterfalse

from varsim.data.cells.grid import Grid
from varsim.data.cells.numbers import (
    PLAIN,
    is_missing,
    is_number,
    is_numbering,
    without_corner,
    without_mark,
)
from varsim.data.dates.parsing import looks_like_date
from varsim.data.dates.periods import are_periods
from varsim.data.headings import DATE, says
from varsim.data.options import ReadOptions
from varsim.errors import InputError
from varsim.wording import flag

# These are judgements. Looking at more rows copes with longer preambles, but reads more slowly.
TOP_ROWS = 200  # in which the header must be
SAMPLE_ROWS = 12  # of data, with which a doubtful header is compared
NUMERIC_ROWS = 6  # that look like data, among which a header of dates may still be
SAMPLE_STEPS = 40  # the lower half of a table is sampled in steps of 1/40 of its length
ROW_NAME_ROWS = 5  # whose first cells show whether the rows have names
DATE_CELLS = 3  # at the start of a row, among which its date is looked for
FRACTION_SHARE = 0.9  # of the numbers below a row of whole ones, for that row to be in doubt
_NAME_LIKE_FIGURE = re.compile(r"\d+[a-zA-Z%]|[a-zA-Z]{3}.*\d")
DATE_WORD = f"(?!.* )({DATE})"  # `date` heads a column, but `Date created` starts a sentence
_PLAIN_ROW = re.compile(r"[-+\d.,eE]*")
_COMMENT_MARK = re.compile(r"//|/\*|%[%\s]|[*!;](\s|$)")


@dataclass(frozen=True)
class TypicalRow:
    """What a table's rows of data look like."""

    width: int  # the most cells
    words: int  # the usual number of cells with words
    stamped: bool  # whether they start with a date, and go on

    @classmethod
    def of(cls, rows: list[list[str]]) -> "TypicalRow":
        """Judge by a sample of the lower half of the rows, which is clear of any header."""
        step = max(len(rows) // SAMPLE_STEPS, 1)
        sample = rows[len(rows) // 2 :: step]
        words = statistics.median_low(map(count_words, sample))
        width = max(map(len, sample))
        stamped = width > 1 and all(is_stamp(row[0]) for row in sample)
        return cls(width, words, stamped)


def is_figure(cell: str) -> bool:
    """Whether a cell is a number, with or without a flag."""
    return is_number(without_mark(cell))


def is_word(cell: str) -> bool:
    return not (is_figure(cell) or is_missing(cell) or looks_like_date(cell))


def count_words(row: list[str]) -> int:
    return sum(map(is_word, filterfalse(PLAIN.fullmatch, row)))  # most cells are plain numbers


def has_date(row: list[str]) -> bool:
    return any(map(looks_like_date, row[:DATE_CELLS]))


def is_stamp(cell: str) -> bool:
    """Whether a cell is a date, or could be one in digits."""
    return looks_like_date(cell) or bool(re.fullmatch(r"\d+|(1[89]|20)\d\d\.\d\d?", cell))


def has_row_names(grid: Grid, start: int) -> bool:
    """Whether the rows from `start` on begin with names, or with their own numbers."""
    first_cells = [row[0] for row in grid.rows[start : start + ROW_NAME_ROWS]]
    return is_numbering(first_cells) or not any(map(is_number, first_cells))


def periods_row(rows: list[list[str]], typical: TypicalRow) -> int | None:
    """The position of the header, if the header is a run of dates."""
    stop = first_row_of_data(rows, typical) + NUMERIC_ROWS
    for i, row in enumerate(rows[:-1][:stop]):
        # Under other rows, a row of nothing but numbers is data, even if they look like years.
        could_be_header = i == 0 or not all(map(is_number, row)) or len(rows[i - 1]) < len(row)
        if could_be_header and are_periods(row):
            return i
    return None


def find_header(grid: Grid, typical: TypicalRow, options: ReadOptions) -> tuple[list[int], int]:
    """The positions of the rows that may hold names, and of the first row of data."""
    rows = grid.rows
    # The data may start raggedly, with short rows between the text and the first filled row.
    above = range(first_row_of_data(rows, typical))
    start = max((i + 1 for i in above if _is_text(rows, i, typical)), default=0)
    # These rows of text are wide enough to name the series. R leaves out the first name.
    wide = [i for i in range(start) if len(rows[i]) >= typical.width - 1]
    if options.header is False:
        with_numbers = [i for i in wide if any(map(is_number, rows[i]))]
        return [], min(with_numbers, default=start)
    if wide and _can_name_series(rows[wide[-1]], grid, start, typical.width):
        return _header_in_words(grid, wide, start, typical, options)
    if start < len(rows) and _is_header_in_numbers(grid, start, typical, options):
        return [start], start + 1
    return [], start


def _is_text(rows: list[list[str]], i: int, typical: TypicalRow) -> bool:
    """Whether a row has more words than the data have, or opens the file with no date."""
    lacks_date = i == 0 and typical.stamped and _is_label(rows[0][0])
    return lacks_date or count_words(rows[i]) > typical.words


def first_row_of_data(rows: list[list[str]], typical: TypicalRow) -> int:
    """The position of the first row that is mostly filled, and is no text."""
    top = rows[:TOP_ROWS]
    for i, row in enumerate(top):
        if len(row) > typical.width / 2 and not _is_text(rows, i, typical):
            return i
    return len(top)


def _can_name_series(row: list[str], grid: Grid, start: int, width: int) -> bool:
    """One word over two columns is a title, unless the first column holds the rows' names."""
    return len(row) >= min(width, 2) or has_row_names(grid, start)


def _header_in_words(
    grid: Grid, wide: list[int], start: int, typical: TypicalRow, options: ReadOptions
) -> tuple[list[int], int]:
    """Choose among the `wide` rows of text. The result is as in `find_header`."""
    rows = grid.rows
    complete = [i for i in wide if len(rows[i]) >= typical.width and all(rows[i][1:])]
    # Titles come above the names, and units under them.
    *upper, last = complete or wide[-1:]
    header = next((i for i in upper if not _could_be_title(grid, i, last, typical)), last)
    if options.header is None and _could_be_data(rows[header], rows[start : start + 1]):
        raise _header_doubt(grid, header)
    # The data start at the first row with numbers or a date, even if it is mistyped.
    below = range(header + 1, min(start + SAMPLE_ROWS, len(rows)))
    start = next((i for i in below if _holds_data(rows[i], typical.stamped)), start)
    names_repeat = len(set(rows[header][1:])) < typical.width - 1
    if header > 0 and names_repeat and count_words(rows[header - 1]) > 1:
        header -= 1  # headings over groups of columns
    return list(range(header, start)), start


def _could_be_title(grid: Grid, i: int, last: int, typical: TypicalRow) -> bool:
    """A title or a comment may have as many words or commas as the table has columns.

    It gives itself away by a comment's mark, or by reading like a sentence where the `last` row
    of text does not: it has more words, or a space after each comma. Over two columns, any two
    words could be a title.
    """
    if grid.delimiter == " ":
        is_sentence = len(grid.rows[i]) > len(grid.rows[last])
    else:
        is_spaced = _has_spaced_cells(grid, i) and not _has_spaced_cells(grid, last)
        is_sentence = is_spaced and not says(grid.rows[i][0], DATE_WORD)
    return typical.width <= 2 or is_sentence or bool(_COMMENT_MARK.match(grid.rows[i][0]))


def _has_spaced_cells(grid: Grid, i: int) -> bool:
    """Whether each cell after the first follows a space, as words do after a sentence's commas."""
    return grid.as_written(i).count(f"{grid.delimiter} ") >= len(grid.rows[i]) - 1


def _is_header_in_numbers(
    grid: Grid, start: int, typical: TypicalRow, options: ReadOptions
) -> bool:
    """Whether the first row of numbers holds names. A doubtful case is an error."""
    first, *below = grid.rows[start : start + SAMPLE_ROWS]
    numbered = len(first) > 2 and is_numbering(without_corner(first))
    lacks_date = typical.stamped and not first[0]
    if options.header or numbered or lacks_date or _has_names_like_figures(first, below):
        return True
    if _could_be_names(first, below):
        raise _header_doubt(grid, start)
    guessed_commas = grid.delimiter == "," and not options.delimiter
    if start > 0 and typical.width == 2 and guessed_commas:
        _refuse_decimal_commas(grid, start)
    return False


def _has_names_like_figures(row: list[str], below: list[list[str]]) -> bool:
    """Whether a row has a name such as 1p, 5% or Mar20, and only plain numbers are below."""
    are_names = any(map(_NAME_LIKE_FIGURE.fullmatch, row))
    return are_names and all(_PLAIN_ROW.fullmatch("".join(other)) for other in below)


def _is_label(cell: str) -> bool:
    return not any(map(str.isdigit, cell))


def _holds_data(row: list[str], stamped: bool) -> bool:
    if stamped and _is_label(row[0]) and not is_missing(row[0]):
        return False
    figures = sum(map(is_figure, row))
    if figures == 1:
        return has_date(row) or count_words(row) <= 1
    return figures > 1 or looks_like_date(row[0])


def _could_be_data(row: list[str], below: list[list[str]]) -> bool:
    """Whether a row is mostly fractions, with a stray word over a column of numbers."""
    fractions = [cell for cell in row if is_number(cell) and not cell.rstrip("%").isalnum()]
    pairs = zip(row, chain.from_iterable(below), strict=False)
    has_stray_word = any(is_word(upper) and is_number(lower) for upper, lower in pairs)
    return has_stray_word and len(fractions) >= len(row) / 2


def _could_be_names(row: list[str], below: list[list[str]]) -> bool:
    """Whether a row has different whole numbers, over columns of fractions."""
    if len(row) < 2 or len(set(row)) < len(row) or not all(map(str.isdigit, row)):
        return False
    numbers = list(filter(is_number, chain.from_iterable(below)))
    fractions = sum(not cell.lstrip("-").isdigit() for cell in numbers)
    return fractions > FRACTION_SHARE * len(numbers)


def _header_doubt(grid: Grid, row: int) -> InputError:
    remedy = f"Say which with {flag('header', True)} or {flag('header', False)}."
    return grid.error(row, f"this row could be names or data. {remedy}")


def _refuse_decimal_commas(grid: Grid, start: int) -> None:
    if all(len(row) == 1 or row[1].isdigit() for row in grid.rows[start:]):
        problem = "this could be two columns, or one with decimal commas. Say which with"
        raise grid.error(start, f"{problem} {flag('delimiter', ',')} or {flag('delimiter', ';')}.")
