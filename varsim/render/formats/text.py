"""Plain text. A table too wide for the terminal is cut into panels."""

import textwrap
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from rich.cells import cell_len, chop_cells
from tabulate import tabulate

from varsim.render.elements import Element, Entry, Heading, Paragraph, Table
from varsim.render.typeset import ABSENT, for_terminal
from varsim.wording import printable

GAP = 2  # the spaces that tabulate puts between columns
_START_BOLD = "\x1b[1m"
_END_BOLD = "\x1b[22m"


def render(elements: list[Element], width: int = 80, styled: bool = False) -> str:
    """A report in lines of at most `width` columns. `styled` allows a terminal's bold type."""
    paragraphs = []
    for element in elements:
        if isinstance(element, Heading):
            lines = _wrap(element.text, width)
            lines.append("=" * max(map(cell_len, lines)))
        elif isinstance(element, Paragraph):
            lines = _wrap(element.text, width)
        else:
            lines = list(_table(element, width, styled))
        paragraphs.append("\n".join(line.rstrip() for line in lines))
    return "\n\n".join(paragraphs) + "\n"


def _wrap(text: str, width: int) -> list[str]:
    """At least one line. Lines are cut again because some characters take two columns."""
    lines = []
    for line in textwrap.wrap(printable(text), width, break_on_hyphens=False):
        lines += chop_cells(line, width)
    return lines or [""]


def _table(table: Table, width: int, styled: bool) -> Iterator[str]:
    columns = []
    widths = []
    for j, head in enumerate(table.heads):
        entries = [row[j] for row in table.entries]
        cells = _aligned(entries)
        head_width = min(cell_len(printable(head[-1])), width // 3)  # a longer heading wraps
        widths.append(max(*map(cell_len, cells), head_width))
        columns.append(_emboldened(cells, entries) if styled else cells)
    stub_width = _stub_width(table, width)

    yield from _wrap(table.title, width)
    for panel in _panels(table, widths, room=width - stub_width):
        sizes = [stub_width] + [widths[j] for j in panel]
        yield ""
        yield from _heads(table, panel, sizes)
        for i in range(len(table.entries)):
            if table.starts_group(i) and len(table.stubs) > 1:
                yield from _wrap(_group_name(table, i), width)
            name = _wrap(table.stubs[i][-1], stub_width)
            values = [[columns[j][i]] for j in panel]
            yield from _lines([name, *values], sizes)
    yield ""
    for note in table.notes:
        yield from _wrap(for_terminal(note), width)


def _aligned(entries: list[Entry]) -> list[str]:
    """A column's cells, padded so that the values end in line and the errors start in line."""
    values = [printable(entry.value) for entry in entries]
    if any(value.endswith("]") for value in values):  # the brackets stand in the gap
        values = [value if value.endswith("]") else f"{value} " for value in values]
    gap = "" if all(value.endswith(("]", " ")) for value in values) else " "
    tails = [_tail(entry, gap) for entry in entries]
    tail_width = max(map(len, tails), default=0)
    return [value + tail.ljust(tail_width) for value, tail in zip(values, tails, strict=True)]


def _tail(entry: Entry, gap: str) -> str:
    """What follows a value: its standard error, a star if it is bold, and its marks."""
    error = f"{gap}±{entry.se}" if entry.se else ""
    star = "*" if entry.bold else ""
    return error + star + entry.marks


def _emboldened(cells: list[str], entries: list[Entry]) -> list[str]:
    pairs = zip(cells, entries, strict=True)
    return [_START_BOLD + cell + _END_BOLD if entry.bold else cell for cell, entry in pairs]


def _stub_width(table: Table, width: int) -> int:
    """The rows' names get up to half of the width. Longer ones wrap."""
    names = [table.stub_names[-1]] + [stub[-1] for stub in table.stubs]
    longest = max(cell_len(printable(name)) for name in names)
    return max(min(longest, width // 2), 1)


def _group_name(table: Table, row: int) -> str:
    """A row's outer names, which get a line of their own above their group."""
    names = []
    for name, value in zip(table.stub_names[:-1], table.stubs[row], strict=False):
        if value not in ("", ABSENT):
            names.append(f"{value}:" if table.bare_groups else f"{name}={value}")
    return ", ".join(names)


def _heads(table: Table, panel: range, sizes: list[int]) -> Iterator[str]:
    """A panel's headings, outermost level first, and a rule under them."""
    for level in range(len(table.heads[0]) - 1):
        yield from _spanning_heads(table, level, panel, sizes)
    heads = [table.stub_names[-1]] + [table.heads[j][-1] for j in panel]
    yield from _lines(list(map(_wrap, heads, sizes)), sizes)
    yield "-" * _joint_width(sizes)


def _spanning_heads(table: Table, level: int, panel: range, sizes: list[int]) -> list[str]:
    cells = [[""]]  # over the rows' names
    joint_sizes = [sizes[0]]
    start = 1
    for text, span in table.spans(level, panel):
        size = _joint_width(sizes[start : start + span])
        cells.append(_wrap(text, size))
        joint_sizes.append(size)
        start += span
    return _lines(cells, joint_sizes, "left")


def _joint_width(sizes: list[int]) -> int:
    return sum(sizes) + GAP * (len(sizes) - 1)


def _lines(cells: list[list[str]], sizes: list[int], side: str = "right") -> list[str]:
    """One row of wrapped cells. A first line of dots, dropped again, sets the columns' sizes."""
    dots = ["." * size for size in sizes]
    rows = [dots, *zip_longest(*cells, fillvalue="")]
    sides = ["left"] + [side] * (len(sizes) - 1)
    options: dict[str, Any] = {"disable_numparse": True, "preserve_whitespace": True}
    return tabulate(rows, tablefmt="plain", colalign=sides, **options).split("\n")[1:]


def _panels(table: Table, widths: list[int], room: int) -> Iterator[range]:
    """Take as many columns as fit, without splitting a group that could stay together."""
    start = 0
    while start < len(widths):
        stop = start + 1
        while stop < len(widths) and GAP + _joint_width(widths[start : stop + 1]) <= room:
            stop += 1
        group_ends = [j for j in range(start + 1, stop + 1) if _ends_group(table, j)]
        stop = max(group_ends, default=stop)
        yield range(start, stop)
        start = stop


def _ends_group(table: Table, stop: int) -> bool:
    """Whether the columns before `stop` end under one of the outermost headings."""
    return stop == len(table.heads) or table.heads[stop][0] != table.heads[stop - 1][0]
