"""A file's rows of cells as a table: find its header and its extent, and cut it into columns."""

from itertools import chain, zip_longest

import numpy as np
import pandas as pd

from varsim.data.cells.grid import Grid, without_margin
from varsim.data.cells.numbers import is_number
from varsim.data.options import ReadOptions
from varsim.data.tables import fred
from varsim.data.tables.extent import first_table, is_footer
from varsim.data.tables.header import (
    TypicalRow,
    count_words,
    find_header,
    first_row_of_data,
    has_date,
    has_row_names,
    periods_row,
)
from varsim.data.tables.missing_codes import declared_codes
from varsim.data.tables.names import names_in
from varsim.data.tables.table import Column, Table, decimal_of
from varsim.errors import InputError
from varsim.wording import counted, flag, plural, some

# These are judgements, of how much of a file to look at and how much disorder to call a mistake.
CLOSING_ROWS = 20  # at the end of a file, in which a remark may state a code for missing values
UNIT_STEP_SHARE = 0.7  # among row numbers that start again, if only after every four quarters
ROWS_PER_STRAY = 50  # if at most one row in so many is wider than the rest, it is a mistake


def table_from_grid(grid: Grid, options: ReadOptions) -> Table:
    """The first table in a file."""
    grid.rows = without_margin(grid.rows)
    codes = _take_codes(grid)
    rows = grid.rows
    stop, interruptions = first_table(grid)
    typical = TypicalRow.of(rows[:stop])
    width = typical.width
    usual_words = typical.words
    periods = None if options.header is False else periods_row(rows[:stop], typical)
    if periods is None:
        header, start = find_header(grid, typical, options)
    else:
        header = [periods]
        start = periods + 1
        usual_words += 1  # each row is a series, and may have a name
    while stop > start and is_footer(rows[stop - 1], width, usual_words):
        stop -= 1

    header_rows = [rows[i] for i in header]
    # A header may come again on each page. But a row of counts may equal one in digits by chance.
    repeated = [row for row in header_rows if not all(map(is_number, row))]
    body = [i for i in range(start, stop) if i not in interruptions and rows[i] not in repeated]
    if not body:
        raise InputError(f"{grid.path} holds no rows of numbers")
    names, used = names_in(header_rows, width)
    if not header and options.header is None:
        names = _names_in_comment(grid, width)
    if len(names) == width - 1 and has_row_names(grid, body[0]):
        names = ["", *names]  # R writes no name over its row names
    _check_widths(grid, body, names, width)
    _note_skipped(grid, [header[i] for i in used], body, width)

    table = _cut_into_columns(grid, body, names, codes, typical, options)
    around = rows[:start] + rows[stop:][-CLOSING_ROWS:]
    remarks = [" ".join(row) for row in around if count_words(row) > 0]
    table.missing_codes = declared_codes(grid.comments + remarks)
    return table


def _take_codes(grid: Grid) -> list[str]:
    """Take FRED's rows out of the grid. Beside a column of text, they look like the first data."""
    start = first_row_of_data(grid.rows, TypicalRow.of(grid.rows))
    positions, codes = fred.code_rows(grid.rows[:-1][: start + fred.MOST_ROWS + 1])
    grid.remove(positions)
    return codes


def _names_in_comment(grid: Grid, width: int) -> list[str]:
    """The comment above the data, if it has a word for each column."""
    names = grid.opening_comment
    if len(names) != width or count_words(names) != width:
        return []
    grid.notes.append("Took the names from the comment above the data.")
    return names


def _check_widths(grid: Grid, body: list[int], names: list[str], typical_width: int) -> None:
    """Refuse a row with more cells than the header, or than nearly all other rows."""
    if len(names) >= typical_width:
        width = len(names)
    else:
        widest_first = sorted((len(grid.rows[i]) for i in body), reverse=True)
        width = widest_first[len(body) // ROWS_PER_STRAY]
    for i in body:
        if len(grid.rows[i]) > width:
            others = "the header" if len(names) == width else "the other rows"
            problem = f"this row has {len(grid.rows[i])} cells, but {others} only {width}."
            raise grid.error(i, f"{problem} Remove the extra ones, or check {flag('delimiter')}.")


def _note_skipped(grid: Grid, header: list[int], body: list[int], width: int) -> None:
    lines = np.delete(grid.lines, header + body).tolist()
    if lines:
        grid.notes.append(f"Skipped text on {plural('line', len(lines))} {some(lines, 8)}.")
    lines_spanned = grid.lines[body[-1]] - grid.lines[body[0]]
    rows_spanned = body[-1] - body[0]
    blank = lines_spanned - rows_spanned
    if blank > 0 and width > 1:
        grid.notes.append(f"Skipped {counted(blank, 'blank or comment line')} between rows.")


def _cut_into_columns(
    grid: Grid,
    body: list[int],
    names: list[str],
    codes: list[str],
    typical: TypicalRow,
    options: ReadOptions,
) -> Table:
    rows = [grid.rows[i] for i in body]
    lines = [grid.lines[i] for i in body]
    if typical.width == 1 and len(set(np.diff(lines))) > 1:  # a blank line is then a gap
        row_on_line = dict(zip(lines, rows, strict=True))
        lines = list(range(lines[0], lines[-1] + 1))
        rows = [row_on_line.get(line, []) for line in lines]
    first = 1 if typical.stamped else 0  # a date such as 2010.1 proves no decimal mark
    cells = chain.from_iterable(row[first:] for row in rows)
    decimal = decimal_of(cells, grid.delimiter, options, str(grid.path))
    columns = []
    for name, code, *texts in zip_longest(names, codes, *rows, fillvalue=""):
        if name or any(texts):
            column = Column.from_texts(" ".join(name.split()), texts, decimal)
            column.code = code
            columns.append(column)
    if any(names) and _is_unnamed_index(columns[0], has_date(rows[0])):
        columns[0].index = "unnamed"
    return Table(str(grid.path), columns, lines, grid.notes)


def _is_unnamed_index(first: Column, is_dated: bool) -> bool:
    """pandas and R leave the heading over the rows' numbers blank.

    Those may be shuffled, or start again. But they must not be mere counts of something else.
    """
    numbers = pd.Index(first.values)
    are_shuffled = numbers.is_unique and min(numbers.min(), np.ptp(first.values)) < len(numbers)
    are_numbered = are_shuffled or np.mean(np.abs(np.diff(numbers)) == 1) > UNIT_STEP_SHARE
    label_dates = is_dated and (numbers.is_unique or numbers.min() <= 1)
    is_index = numbers.is_monotonic_increasing or (first.is_whole and (label_dates or are_numbered))
    return is_index and not first.name
