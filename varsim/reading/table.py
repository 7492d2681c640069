"""Finding the header, the FRED code rows and the body in a file's rows."""

import statistics
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from varsim.arrays import Array
from varsim.errors import InputError
from varsim.reading.dates import looks_like_date
from varsim.reading.grid import Grid, cell_text, read_grid
from varsim.reading.numbers import counts, decimal_mark, is_missing, is_number, parse_number
from varsim.reading.options import ReadOptions
from varsim.wording import counted, plural, some

TOP = 60  # rows in which the header must be


@dataclass
class Column:
    name: str
    values: Array  # NaN where missing or not a number
    texts: list[str]  # empty if the source was numeric
    not_numbers: list[int] = field(default_factory=list)  # rows
    code: str = ""  # FRED's transformation code

    @classmethod
    def from_texts(cls, name: str, texts: list[str], decimal: str) -> "Column":
        parsed = [parse_number(text, decimal) for text in texts]
        bad = [row for row, value in enumerate(parsed) if value is None]
        return cls(name, np.array(parsed, float), texts, bad)


@dataclass
class Table:
    source: str
    columns: list[Column]
    lines: list[int] | None = None  # where each row is in the file
    notes: list[str] = field(default_factory=list)

    def error(self, problem: str, row: int | None = None) -> InputError:
        line = "" if row is None else f":{self.lines[row]}" if self.lines else f", row {row + 1}"
        return InputError(f"{self.source}{line}: {problem}")


def table_from_frame(frame: pd.DataFrame, source: str, options: ReadOptions) -> Table:
    columns = []
    if not pd.api.types.is_numeric_dtype(frame.index) or frame.index.name is not None:
        frame = frame.reset_index(allow_duplicates=True)
    for name, values in frame.items():
        name = " ".join(filter(None, map(str, name))) if isinstance(name, tuple) else str(name)
        if isinstance(values.dtype, pd.PeriodDtype):
            values = values.dt.to_timestamp()
        if isinstance(values.dtype, pd.DatetimeTZDtype):
            daily = (values.dt.normalize() == values).all()
            values = (values if daily else values.dt.tz_convert("UTC")).dt.tz_localize(None)
        if values.dtype.kind in "biuf":
            columns.append(Column(name, values.to_numpy(float, na_value=np.nan), []))
        else:
            texts = ["" if v is pd.NaT else cell_text(v).strip() for v in values]
            columns.append(Column.from_texts(name, texts, _decimal(texts, None, options, source)))
    return Table(source, columns)


def _decimal(cells: list[str], delimiter: str | None, options: ReadOptions, source: str) -> str:
    try:
        remedy = "Say which is the decimal mark with --decimal , or --decimal ."
        return options.decimal or decimal_mark(cells, delimiter, remedy)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _words(row: list[str]) -> int:
    return sum(not (is_missing(c) or is_number(c) or looks_like_date(c)) for c in row)


def _is_code_row(row: list[str]) -> bool:
    return row[0].lower().rstrip(":") in ("transform", "factors", "tcode")


def table_from_file(path: Path, options: ReadOptions) -> Table:
    grid = read_grid(path, options.delimiter, options.encoding, options.sheet)
    rows = grid.rows
    sample = rows[len(rows) // 2 :: max(len(rows) // 40, 1)]
    usual_words, width = statistics.median_low(map(_words, sample)), max(map(len, sample))
    header, start = _find_header(grid, usual_words, width, options)
    stop = len(rows)
    while (
        stop > start and _words(rows[stop - 1]) > usual_words and _is_footer(rows[stop - 1], width)
    ):
        stop -= 1
    names = [] if header is None else rows[header]
    body = [i for i in range(start, stop) if rows[i] != names]
    if not body:
        raise InputError(f"{path} holds no rows of numbers")
    if len(names) == width - 1 and _has_row_names(grid, body):
        names = ["", *names]  # R writes no name over its row names
    _check_widths(
        grid, body, len(names) if len(names) >= width else _usual_width(grid, body), names
    )
    codes = next((r for r in rows[:start] if _is_code_row(r) and r[0].lower()[0] == "t"), [])
    _note_skipped(grid, header, body, width)
    cells, lines = [rows[i] for i in body], [grid.lines[i] for i in body]
    if width == 1 and len(set(np.diff(lines))) > 1:  # in a single column, a blank is a gap
        found = dict(zip(lines, cells, strict=True))
        lines = list(range(lines[0], lines[-1] + 1))
        cells = [found.get(line, []) for line in lines]
    mark = _decimal([c for row in cells for c in row], grid.delimiter, options, str(path))
    columns = []
    for j in range(max(len(names), *map(len, cells))):
        name, code, *texts = (row[j] if j < len(row) else "" for row in [names, codes, *cells])
        if name or any(texts):
            columns.append(Column.from_texts(" ".join(name.split()), texts, mark))
            columns[-1].code = code if j else ""
    return Table(str(path), columns, lines, grid.notes)


def _is_footer(row: list[str], width: int) -> bool:
    """A remark or a row of totals, as opposed to data with a typing error."""
    labelled = _words(row[:1]) == 1 and row[0][0] not in "0123456789+-."
    totals = row[0].lower().startswith(("total", "sum", "mean", "average"))
    return labelled and (totals or len(row) < width or not any(map(is_number, row)))


def _find_header(
    grid: Grid, usual_words: int, width: int, options: ReadOptions
) -> tuple[int | None, int]:
    """The header's row, if any, and the first row of data."""
    rows = grid.rows[:TOP]
    wordy = [_words(row) > usual_words or _is_code_row(row) for row in rows]
    full = (i for i, row in enumerate(rows) if not wordy[i] and 2 * len(row) > width)
    start = next(full, next((i for i, is_wordy in enumerate(wordy) if not is_wordy), len(rows)))
    while start and not wordy[start - 1] and any(wordy[:start]):  # a ragged start
        start -= 1
    start = start if any(wordy[:start]) else 0
    wide = [i for i in range(start) if len(rows[i]) >= width - 1 and not _is_code_row(rows[i])]
    if options.header is False:
        return None, next((i for i in wide if any(map(is_number, rows[i]))), start)
    if wide and (len(rows[wide[-1]]) >= width or width > 2 or _has_row_names(grid, [start])):
        whole = [i for i in wide if len(rows[i]) >= width and all(rows[i][1:])] or wide[-1:]
        header = whole[0] if width > 2 else whole[-1]  # under the names may come units
        if options.header is None and _could_be_data(rows[header], rows[start:]):
            raise _header_doubt(grid, header)
        # Below them, data start at the first row with numbers or a date, even if mistyped.
        below = (i for i in range(header + 1, len(rows)) if _holds_data(rows[i]))
        return header, next(below, start)
    if start == len(rows):
        return None, start
    first = rows[start]
    if (
        options.header
        or (len(first) > 2 and counts(first[not first[0] :]))
        or first == ["", "0", "1"]
    ):
        return start, start + 1
    if _could_be_names(first, rows[start + 1 :]):
        raise _header_doubt(grid, start)
    if start and width == 2 and grid.delimiter == "," and not options.delimiter:
        _refuse_decimal_commas(grid, start)
    return None, start


def _holds_data(row: list[str]) -> bool:
    figures = sum(is_number(cell) for cell in row)
    return not _is_code_row(row) and (looks_like_date(row[0]) or figures >= max(_words(row), 1))


def _could_be_data(row: list[str], below: list[list[str]]) -> bool:
    """Mostly fractions, with a stray word over a column of numbers."""
    fractions = sum(is_number(cell) and not cell.isdigit() for cell in row)
    stray = any(
        _words([a]) and is_number(b) for a, b in zip(row, below[0] if below else [], strict=False)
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


def _has_row_names(grid: Grid, body: list[int]) -> bool:
    first = [row[0] for row in grid.rows[body[0] : body[0] + 5]]
    return bool(first) and (counts(first) or not any(map(is_number, first)))


def _usual_width(grid: Grid, body: list[int]) -> int:
    return sorted(len(grid.rows[i]) for i in body)[-1 - len(body) // 50]


def _check_widths(grid: Grid, body: list[int], width: int, names: list[str]) -> None:
    for i in body:
        if len(grid.rows[i]) > width:
            others = "the header" if len(names) == width else "the other rows"
            problem = f"this row has {len(grid.rows[i])} cells, but {others} only {width}."
            raise grid.error(i, f"{problem} Remove the extra ones, or check --delimiter.")


def _note_skipped(grid: Grid, header: int | None, body: list[int], width: int) -> None:
    kept = {header, *body}
    rows = enumerate(zip(grid.rows, grid.lines, strict=True))
    if lines := [str(line) for i, (row, line) in rows if i not in kept and not _is_code_row(row)]:
        grid.notes.append(f"Skipped text on {plural('line', len(lines))} {some(lines, 8)}.")
    blank = grid.lines[body[-1]] - grid.lines[body[0]] - (body[-1] - body[0])
    if blank and width > 1:
        grid.notes.append(f"Skipped {counted(blank, 'blank or comment line')} between rows.")
