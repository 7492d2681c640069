"""Which block of a file's cells holds the data."""

import re
import statistics
from itertools import zip_longest

import numpy as np

from varsim.data.cells.grid import Grid
from varsim.data.cells.numbers import is_number, without_mark
from varsim.data.dates.parsing import looks_like_date
from varsim.data.options import ReadOptions
from varsim.data.tables.header import (
    find_header,
    has_row_names,
    is_code_row,
    is_stamp,
    names_in,
    periods_row,
    words,
)
from varsim.data.tables.table import Column, Table, decimal_of
from varsim.errors import InputError
from varsim.wording import counted, plural, some

RUN = 4  # rows of numbers in succession that make a table


def table_from_grid(grid: Grid, options: ReadOptions) -> Table:
    margin = min(next(j for j, cell in enumerate(row) if cell) for row in grid.rows)
    grid.rows = rows = [row[margin:] for row in grid.rows] if margin else grid.rows
    stop, remarks = _first_table(grid)
    sample = rows[stop // 2 : stop : max(stop // 40, 1)]
    usual_words, width = statistics.median_low(map(words, sample)), max(map(len, sample))
    if options.header is not False and (across := periods_row(rows[:stop])) is not None:
        above, start, usual_words = [across], across + 1, usual_words + 1
    else:
        above, start = find_header(grid, sample, usual_words, width, options)
    while stop > start and _is_footer(rows[stop - 1], width, usual_words):
        stop -= 1
    names, used = names_in([rows[i] for i in above], width) if above else ([], [])
    repeats = [rows[i] for i in above]
    if not (body := [i for i in range(start, stop) if i not in remarks and rows[i] not in repeats]):
        raise InputError(f"{grid.path} holds no rows of numbers")
    if not above and options.header is None and len(grid.comment) == width == words(grid.comment):
        names = grid.comment
        grid.notes.append("Took the names from the comment above the data.")
    if len(names) == width - 1 and has_row_names(grid, body):
        names = ["", *names]  # R writes no name over its row names
    _check_widths(
        grid, body, len(names) if len(names) >= width else _usual_width(grid, body), names
    )
    _note_skipped(grid, [above[i] for i in used], body, width)
    codes = next((r for r in rows[:start] if is_code_row(r) and r[0].lower()[0] == "t"), [])
    table = _columns(grid, body, names, codes, width, options)
    table.remarks = " ".join(
        cell for row in rows[:start] + rows[stop:][-20:] if words(row) for cell in row
    )
    return table


def _is_text(row: list[str]) -> bool:
    figures = any(is_number(without_mark(cell)) for cell in reversed(row))
    return not figures and not any(map(looks_like_date, row[:3])) and words(row) > 0


def _pattern(cell: str) -> str:
    return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", lambda m: "0" * max(len(m[0]), 2), cell))


def _first_table(grid: Grid) -> tuple[int, set[int]]:
    """Where the first table ends, and the lines of text that interrupt it.

    After text it goes on only if its dates do, or if the text is just its header again.
    """
    rows, text = grid.rows, [_is_text(row) for row in grid.rows]
    begun = next((i for i in range(len(rows) - RUN) if not any(text[i : i + RUN])), None)
    if begun is None:
        return len(rows), set()
    remarks, seen, i = set[int](), set[str](), begun + RUN
    while i < len(rows):
        if not text[i]:
            i += 1
            continue
        resumes = next((j for j in range(i, len(rows)) if not text[j]), len(rows))
        between, last = rows[i:resumes], rows[i - 1][0]
        headed = [row for row in between if 2 * len(row) > len(rows[i - 1]) and len(row) > 1]
        dated = is_stamp(last) and len(last) >= 4
        if resumes == len(rows):  # a lone word may be a mistyped number
            return (i if dated or len(rows[i - 1]) > 1 else len(rows)), remarks
        seen |= {row[0] for row in rows[begun:i]}
        first, begun = rows[resumes][0], i
        alike = _pattern(first) == _pattern(last)
        new = any(row not in rows[:60][:i] for row in headed)
        if dated and alike and first not in seen and not new:
            remarks |= set(range(i, resumes))
        elif dated or (headed and len(between) > 1):
            if headed == between and alike and not new:
                i = resumes
                continue
            if headed or resumes + RUN < len(rows):
                grid.notes.append(
                    f"The file holds several tables; read the first, to line {grid.lines[i - 1]}."
                )
            return i, remarks
        i = resumes
    return len(rows), remarks


def _columns(
    grid: Grid,
    body: list[int],
    names: list[str],
    codes: list[str],
    width: int,
    options: ReadOptions,
) -> Table:
    cells, lines = [grid.rows[i] for i in body], [grid.lines[i] for i in body]
    if width == 1 and len(set(np.diff(lines))) > 1:  # in a single column, a blank is a gap
        found = dict(zip(lines, cells, strict=True))
        lines = list(range(lines[0], lines[-1] + 1))
        cells = [found.get(line, []) for line in lines]
    skip = width > 1 and all(is_stamp(row[0]) for row in cells[:20])
    mark = decimal_of(
        (c for row in cells for c in row[skip:]), grid.delimiter, options, str(grid.path)
    )
    table = Table(str(grid.path), [], lines, grid.notes)
    for j, (name, code, *texts) in enumerate(zip_longest(names, codes, *cells, fillvalue="")):
        if name or any(texts):
            table.columns.append(Column.from_texts(" ".join(name.split()), texts, mark))
            table.columns[-1].code = code if j else ""
    return table


def _is_footer(row: list[str], width: int, usual_words: int) -> bool:
    """A remark or a row of totals, as opposed to data with a typing error."""
    if row[0].lower().rstrip(":") in ("total", "totals", "grand total", "sum"):
        return True
    labelled = words(row) > usual_words and words(row[:1]) == 1 and row[0][0] not in "0123456789+-."
    totals = row[0].lower().startswith(("total", "sum", "mean", "average"))
    return labelled and (totals or len(row) < width or not any(map(is_number, row)))


def _usual_width(grid: Grid, body: list[int]) -> int:
    return sorted(len(grid.rows[i]) for i in body)[-1 - len(body) // 50]


def _check_widths(grid: Grid, body: list[int], width: int, names: list[str]) -> None:
    for i in body:
        if len(grid.rows[i]) > width:
            others = "the header" if len(names) == width else "the other rows"
            problem = f"this row has {len(grid.rows[i])} cells, but {others} only {width}."
            raise grid.error(i, f"{problem} Remove the extra ones, or check --delimiter.")


def _note_skipped(grid: Grid, header: list[int], body: list[int], width: int) -> None:
    kept = {*header, *body}
    rows = enumerate(zip(grid.rows, grid.lines, strict=True))
    lines = [str(line) for i, (row, line) in rows if i not in kept and not is_code_row(row)]
    if lines:
        grid.notes.append(f"Skipped text on {plural('line', len(lines))} {some(lines, 8)}.")
    blank = grid.lines[body[-1]] - grid.lines[body[0]] - (body[-1] - body[0])
    if blank and width > 1:
        grid.notes.append(f"Skipped {counted(blank, 'blank or comment line')} between rows.")
