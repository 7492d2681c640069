"""LaTeX, to be \\input into a document that loads booktabs and graphicx."""

import math
import re
import unicodedata
from collections import Counter
from itertools import chain, pairwise
from typing import NamedTuple

from varsim.render.elements import Element, Entry, Heading, Paragraph, Table
from varsim.render.formats.latex_widths import widest
from varsim.render.typeset import GREEK, pieces_of
from varsim.wording import printable

# What fits a page is a judgement. A larger table is cut into several floats.
MAX_COLUMNS = 8  # with standard errors
MAX_BARE_COLUMNS = 18  # without them
MAX_ROWS = 44
SHORT_ROWS = 32  # a table of at most so many rows fits sideways, or in larger type
SIDEWAYS_COLUMNS = 11  # a short table of at least so many columns is turned

# Characters that are set in mathematics mode.
_MATH = {
    "±": r"\pm",
    "≤": r"\leq",
    "≥": r"\geq",
    "∞": r"\infty",
    "‖": r"\|",
    "−": "-",
    "<": "<",
    ">": ">",
    "|": "|",
    "~": r"\sim",
    "\\": r"\backslash",
    "×": r"\times",
    "Γ": r"\Gamma",
    "Δ": r"\Delta",
    "Σ": r"\Sigma",
    "Ω": r"\Omega",
    "Φ": r"\Phi",
    "ο": "o",  # omicron
    **{letter: f"\\{name}" for name, letter in GREEK.items()},
}
_SPECIAL = {
    **{char: f"${code}$" for char, code in _MATH.items()},
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{char: f"{{{char}}}" for char in "[]*"},  # after \\, these would be read as its options
    "^": r"\^{}",
    "`": r"\`{}",
    '"': "''",
    "–": "--",
    "—": "---",
    "’": "'",
    "‘": "`",
}
# LaTeX's default font encoding has most of Latin-1, and most accented letters of the next range.
_END_OF_LATIN_1 = 0x100
_END_OF_LATIN_EXTENDED_A = 0x180
_UNAVAILABLE = "«»ÐðÞþ"
_OGONEK = "\u0328"  # the one accent that it lacks


class _Style(NamedTuple):
    """What all floats of one table have in common."""

    size: str
    sideways: bool
    # In ems, if there are several floats. Each is padded to it, so that all shrink by one factor.
    width: float | None


def escape(text: str) -> str:
    """Text as LaTeX. A piece for which the author gave LaTeX is passed on as it is."""
    codes = []
    for piece in pieces_of(text):
        if piece.latex:
            codes.append(f"{{{piece.latex}}}")
        else:
            codes.append(_escape_plain(piece.text))
    return "".join(codes)


def _escape_plain(text: str) -> str:
    stretches = printable(text).split("--")
    escaped = ["".join(map(_character, stretch)) for stretch in stretches]
    return "-{}-".join(escaped)  # two hyphens would be set as a dash


def _character(char: str) -> str:
    """A character that pdflatex would stop at is shown by its code point."""
    if char in _SPECIAL:
        return _SPECIAL[char]
    if _is_available(char):
        return char
    return f"{{[}}U+{ord(char):04X}{{]}}"


def _is_available(char: str) -> bool:
    if ord(char) < _END_OF_LATIN_1:
        return char not in _UNAVAILABLE
    if ord(char) < _END_OF_LATIN_EXTENDED_A:
        accent = unicodedata.normalize("NFD", char)[1:]
        return accent not in ("", _OGONEK) or char in "Łł"
    return False


def render(elements: list[Element]) -> str:
    paragraphs = [r"% Needs \usepackage{booktabs,graphicx}"]
    uses: Counter[str] = Counter()
    for element in elements:
        if isinstance(element, Heading):
            paragraphs.append(f"% {escape(element.text)}")
        elif isinstance(element, Paragraph):
            paragraphs.append(("% " if element.for_author else "") + escape(element.text))
        else:
            label = re.sub(r"[^A-Za-z0-9.]+", "-", element.label or element.title).strip("-")
            uses[label] += 1
            if uses[label] > 1:
                label += f":{uses[label]}"
            paragraphs += _floats(element, label)
    return "\n\n".join(paragraphs) + "\n"


def _floats(table: Table, label: str) -> list[str]:
    """One float for each page-sized piece of a table. They share one number."""
    title = re.sub(r"^Table \d+[.:] ", "", escape(table.title))  # LaTeX numbers tables itself
    caption = rf"\caption{{{title}}}\label{{tab:{label}}}"
    has_errors = any(entry.se for entry in chain.from_iterable(table.entries))
    most_columns = MAX_COLUMNS if has_errors else MAX_BARE_COLUMNS
    by_columns = _even_ranges(len(table.heads), most_columns)
    by_rows = _even_ranges(len(table.entries), MAX_ROWS)
    is_short = len(table.entries) <= SHORT_ROWS
    style = _Style(
        size=r"\small" if is_short and not has_errors else r"\footnotesize",
        sideways=is_short and max(map(len, by_columns), default=0) >= SIDEWAYS_COLUMNS,
        width=None,
    )
    if len(by_columns) * len(by_rows) > 1:
        style = style._replace(width=max(widest(table, columns) for columns in by_columns))
    floats = []
    for columns in by_columns:
        for rows in by_rows:
            floats.append(_float(table, rows, columns, caption, style))
            caption = rf"\addtocounter{{table}}{{-1}}\caption{{{title} (continued)}}"
    return floats


def _even_ranges(count: int, most: int) -> list[range]:
    """The fewest runs of at most `most` rows or columns, whose lengths differ by one at most."""
    runs = math.ceil(count / most)
    edges = [math.ceil(run * count / runs) for run in range(1, runs + 1)]
    return [range(start, stop) for start, stop in pairwise([0, *edges])]


def _float(table: Table, rows: range, columns: range, caption: str, style: _Style) -> str:
    notes = " ".join(map(escape, table.notes))
    tabular = _tabular(table, rows, columns)
    if style.width:
        least = f"{style.width:.1f}em"
        tabular = [rf"\makebox[\ifdim\width>{least}\width\else {least}\fi]{{%", *tabular, "}%"]
    lines = [
        rf"\centering{style.size}\setlength{{\tabcolsep}}{{4pt}}",
        rf"{caption}\smallskip",
        *_fitted(tabular),
        r"\par\smallskip",
        rf"\parbox{{\linewidth}}{{\footnotesize {notes}}}",
    ]
    place = "htbp"
    if style.sideways:
        turn = r"\rotatebox{90}{\begin{minipage}{0.98\textheight}"
        lines = [r"\centering", *_fitted([turn, *lines, r"\end{minipage}}%"])]
        place = "p"
    return "\n".join([rf"\begin{{table}}[{place}]", *lines, r"\end{table}"])


def _fitted(lines: list[str]) -> list[str]:
    """Put lines in a box that shrinks them if they are wider than the page's text."""
    return [r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%", *lines, "}"]


def _tabular(table: Table, rows: range, columns: range) -> list[str]:
    alignment = "l" * len(table.stub_names) + "r" * len(columns)
    lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule"]
    for level in range(len(table.heads[0]) - 1):
        lines += _spanning_heads(table, level, columns)
    heads = [table.heads[j][-1] for j in columns]
    lines.append(_row([escape(head) for head in [*table.stub_names, *heads]]))
    for i in rows:
        if i == rows.start or table.starts_group(i):
            lines.append(r"\midrule")
        stub = table.stubs[i] if i == rows.start else table.shown_stub(i)
        names = [escape(name) for name in stub]
        entries = [_entry(table.entries[i][j]) for j in columns]
        lines.append(_row(names + entries))
    return [*lines, r"\bottomrule", r"\end{tabular}%"]


def _spanning_heads(table: Table, level: int, columns: range) -> list[str]:
    """A row of headings that span several columns, and a line with a rule under each."""
    cells = [""] * len(table.stub_names)
    rules = ""
    first = len(table.stub_names) + 1  # LaTeX counts columns from 1
    for text, span in table.spans(level, columns):
        last = first + span - 1
        cells.append(rf"\multicolumn{{{span}}}{{c}}{{{escape(text)}}}")
        rules += rf"\cmidrule(lr){{{first}-{last}}}"
        first = last + 1
    return [_row(cells), rules]


def _entry(entry: Entry) -> str:
    code = escape(entry.value)
    if entry.bold:
        code = rf"\textbf{{{code}}}"
    if entry.se:
        code += rf"\,{{\scriptsize$\pm${entry.se}}}"
    if entry.marks:
        marks = rf"\textsuperscript{{{escape(entry.marks)}}}"
        # A single mark hangs into the gap between columns, so that the digits stay aligned.
        code += rf"\rlap{{{marks}}}" if len(entry.marks) == 1 else marks
    return code


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"
