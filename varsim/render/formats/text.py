"""Plain text. A table too wide for the terminal is cut into panels."""

import textwrap
from collections.abc import Iterator
from itertools import accumulate, pairwise, zip_longest
from typing import Any

from rich.cells import cell_len, chop_cells
from tabulate import tabulate

from varsim.render.elements import Element, Entry, Heading, Paragraph, Table
from varsim.render.typeset import ABSENT, for_terminal
from varsim.wording import printable

GAP = 2
_BOLD = "\x1b[1m{}\x1b[22m"


def render(elements: list[Element], width: int = 80, styled: bool = False) -> str:
    blocks = []
    for element in elements:
        if isinstance(element, Heading):
            lines = _wrap(element.text, width)
            blocks.append([*lines, "=" * max(map(cell_len, lines))])
        elif isinstance(element, Paragraph):
            blocks.append(_wrap(element.text, width))
        else:
            blocks.append(list(_table(element, width, styled)))
    return "\n\n".join("\n".join(line.rstrip() for line in block) for block in blocks) + "\n"


def _wrap(text: str, width: int) -> list[str]:
    lines = textwrap.wrap(printable(text), width, break_on_hyphens=False)
    return [piece for line in lines for piece in chop_cells(line, width)] or [""]


def _column(entries: list[Entry]) -> list[str]:
    """Values aligned right, errors and marks aligned left."""
    values = [printable(entry.value) for entry in entries]
    if any(value.endswith("]") for value in values):
        values = [value if value.endswith("]") else f"{value} " for value in values]
    gap = "" if all(value.endswith(("]", " ")) for value in values) else " "
    tails = [f"{gap}±{e.se}" * bool(e.se) + "*" * e.bold + e.marks for e in entries]
    return [v + t.ljust(max(map(len, tails))) for v, t in zip(values, tails, strict=True)]


def _table(table: Table, width: int, styled: bool) -> Iterator[str]:
    columns = [_column([row[j] for row in table.entries]) for j in range(len(table.heads))]
    widths = [
        max(*map(cell_len, column), min(cell_len(printable(head[-1])), width // 3))
        for column, head in zip(columns, table.heads, strict=True)
    ]
    names = [table.stub_names[-1], *(stub[-1] for stub in table.stubs)]
    stub = min(max(cell_len(printable(name)) for name in names), width // 2) or 1
    yield from _wrap(table.title, width)
    for panel in _panels(table, widths, width - stub):
        yield ""
        sizes = [stub, *(widths[j] for j in panel)]
        for level in range(len(table.heads[0]) - 1):
            yield from _spanning(table, level, panel, sizes)
        heads = [table.stub_names[-1], *(table.heads[j][-1] for j in panel)]
        yield from _lines(list(map(_wrap, heads, sizes)), sizes)
        yield "-" * (sum(sizes) + GAP * len(panel))
        for i, entries in enumerate(table.entries):
            if table.starts_group(i) and len(table.stubs) > 1:
                outer = zip(table.stub_names[:-1], table.stubs[i], strict=False)
                yield from _wrap(
                    ", ".join(
                        f"{value}:" if table.bare_groups else f"{name}={value}"
                        for name, value in outer
                        if value not in ("", ABSENT)
                    ),
                    width,
                )
            looks = [_BOLD if styled and entries[j].bold else "{}" for j in panel]
            cells = [[look.format(columns[j][i])] for j, look in zip(panel, looks, strict=True)]
            yield from _lines([_wrap(table.stubs[i][-1], stub), *cells], sizes)
    yield ""
    for note in table.notes:
        yield from _wrap(for_terminal(note), width)


def _lines(cells: list[list[str]], sizes: list[int], side: str = "right") -> list[str]:
    """One row of wrapped cells. A first line of dots holds the columns to their sizes."""
    rows = [["." * size for size in sizes], *zip_longest(*cells, fillvalue="")]
    sides = ["left"] + [side] * (len(sizes) - 1)
    options: dict[str, Any] = {"disable_numparse": True, "preserve_whitespace": True}
    return tabulate(rows, tablefmt="plain", colalign=sides, **options).split("\n")[1:]


def _spanning(table: Table, level: int, panel: range, sizes: list[int]) -> list[str]:
    texts, spans = zip(("", 1), *table.spans(level, panel), strict=True)
    edges = pairwise(accumulate(spans, initial=0))
    joined = [sum(sizes[start:stop]) + GAP * (stop - start - 1) for start, stop in edges]
    return _lines(list(map(_wrap, texts, joined)), joined, "left")


def _panels(table: Table, widths: list[int], room: int) -> Iterator[range]:
    """As many columns as fit, without parting a group that could stay together."""
    start = 0
    while start < len(widths):
        stop = start + 1
        while stop < len(widths) and sum(w + GAP for w in widths[start : stop + 1]) <= room:
            stop += 1
        edges = [j for j in range(start + 1, stop + 1) if _is_edge(table, j)]
        stop = edges[-1] if edges else stop
        yield range(start, stop)
        start = stop


def _is_edge(table: Table, column: int) -> bool:
    return column == len(table.heads) or table.heads[column][0] != table.heads[column - 1][0]
