"""Plain text. A table too wide for the terminal is cut into panels."""

import textwrap
from collections.abc import Iterator
from itertools import zip_longest

from rich.cells import cell_len, chop_cells

from varsim.printable import printable
from varsim.report.elements import Element, Entry, Heading, Paragraph, Table

GAP = 2
_BOLD, _PLAIN = "\x1b[1m", "\x1b[22m"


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


def _left(text: str, width: int) -> str:
    return text + " " * (width - cell_len(text))


def _right(text: str, width: int) -> str:
    return " " * (width - cell_len(text)) + text


def _column(entries: list[Entry]) -> list[str]:
    """Values aligned right, errors and marks aligned left."""
    values = [printable(entry.value) for entry in entries]
    if any(value.endswith("]") for value in values):
        values = [value if value.endswith("]") else f"{value} " for value in values]
    gap = "" if all(value.endswith(("]", " ")) for value in values) else " "
    tails = [f"{gap}±{e.se}" * bool(e.se) + "*" * e.bold + e.marks for e in entries]
    left, right = max(map(cell_len, values)), max(map(len, tails))
    return [_right(v, left) + t.ljust(right) for v, t in zip(values, tails, strict=True)]


def _table(table: Table, width: int, styled: bool) -> Iterator[str]:
    columns = [_column([row[j] for row in table.entries]) for j in range(len(table.heads))]
    widths = [
        max(
            cell_len(column[0]), *(min(cell_len(printable(text)), width // 3) for text in head[-1:])
        )
        for column, head in zip(columns, table.heads, strict=True)
    ]
    names = [table.stub_names[-1], *(stub[-1] for stub in table.stubs)]
    stub = min(max(cell_len(printable(name)) for name in names), width // 2) or 1
    yield from _wrap(table.title, width)
    for panel in _panels(table, widths, width - stub):
        yield ""
        yield from _heading(table, panel, widths, stub)
        yield "-" * (stub + sum(widths[j] + GAP for j in panel))
        for i, entries in enumerate(table.entries):
            if table.starts_group(i) and len(table.stubs) > 1:
                outer = zip(table.stub_names[:-1], table.stubs[i], strict=False)
                yield from _wrap(", ".join(_group_name(*pair) for pair in outer if pair[1]), width)
            cells = [_right(columns[j][i], widths[j] + GAP) for j in panel]
            for k, j in enumerate(panel):
                cells[k] = _BOLD + cells[k] + _PLAIN if styled and entries[j].bold else cells[k]
            first, *rest = _wrap(table.stubs[i][-1], stub)
            yield _left(first, stub) + "".join(cells)
            yield from rest
    yield ""
    for note in table.notes:
        yield from _wrap(note.replace("The best is in bold.", "* the best."), width)


def _group_name(name: str, value: str) -> str:
    return f"{name}={value}" if name != "by" else f"{value}:"


def _heading(table: Table, panel: range, widths: list[int], stub: int) -> Iterator[str]:
    levels = len(table.heads[0])
    for level in range(levels):
        last, start = level == levels - 1, panel.start
        sizes, texts = [], [_wrap(table.stub_names[-1] if last else "", stub)]
        for text, span in table.spans(level, panel):
            sizes.append(sum(widths[start : start + span]) + GAP * (span - 1))
            texts.append(_wrap(text, sizes[-1]))
            start += span
        for name, *heads in zip_longest(*texts, fillvalue=""):
            cells = map(_right if last else _left, heads, sizes)
            yield _left(name, stub) + "".join(" " * GAP + cell for cell in cells)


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
