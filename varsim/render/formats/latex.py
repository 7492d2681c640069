"""LaTeX, to be \\input into a document that loads booktabs and graphicx."""

import re
import unicodedata
from collections import Counter

from varsim.render.elements import Element, Entry, Heading, Paragraph, Table
from varsim.render.typeset import GREEK, pieces_of
from varsim.wording import printable

MAX_COLUMNS = 8  # with standard errors; more are set as further panels
MAX_BARE_COLUMNS = 18
SIDEWAYS = 11, 32  # a table of at least these columns, and at most these rows, is turned
MAX_ROWS = 48

_MATH = {"±": r"\pm", "≤": r"\leq", "≥": r"\geq", "∞": r"\infty", "‖": r"\|", "−": "-"}
_MATH |= {"<": "<", ">": ">", "|": "|", "~": r"\sim", "\\": r"\backslash", "×": r"\times"}
_MATH |= {letter: f"\\{name}" for name, letter in GREEK.items()} | {"ο": "o"}
_MATH |= {"Γ": r"\Gamma", "Δ": r"\Delta", "Σ": r"\Sigma", "Ω": r"\Omega", "Φ": r"\Phi"}
_SPECIAL = {char: f"${code}$" for char, code in _MATH.items()}
_SPECIAL |= {char: f"\\{char}" for char in "&%$#_{}"} | {char: f"{{{char}}}" for char in "[]*"}
_SPECIAL |= {"^": r"\^{}", "`": r"\`{}", '"': "''", "–": "--", "—": "---", "’": "'", "‘": "`"}
_UNAVAILABLE = "«»ÐðÞþ"  # in LaTeX's default font encoding


def _character(char: str) -> str:
    """Characters that pdflatex would stop at are shown by their code point."""
    if char in _SPECIAL:
        return _SPECIAL[char]
    accented = unicodedata.normalize("NFD", char)[1:] not in ("", "\u0328") and ord(char) < 0x180
    if char not in _UNAVAILABLE and (ord(char) < 0x100 or accented or char in "Łł"):
        return char
    return f"{{[}}U+{ord(char):04X}{{]}}"


def escape(text: str) -> str:
    return "".join(f"{{{code}}}" if code else _plain(plain) for plain, code, _ in pieces_of(text))


def _plain(text: str) -> str:
    return "".join(map(_character, printable(text).replace("--", "-\0-"))).replace("\0", "{}")


def render(elements: list[Element]) -> str:
    blocks = [r"% Needs \usepackage{booktabs,graphicx}"]
    labels: Counter[str] = Counter()
    for element in elements:
        if isinstance(element, Heading):
            blocks.append(f"% {escape(element.text)}")
        elif isinstance(element, Paragraph):
            blocks.append(escape(element.text))
        else:
            label = re.sub(r"[^A-Za-z0-9.]+", "-", element.label or element.title).strip("-")
            labels[label] += 1
            blocks += _floats(element, label + f":{labels[label]}" * (labels[label] > 1))
    return "\n\n".join(blocks) + "\n"


def _entry(entry: Entry) -> str:
    value = rf"\textbf{{{escape(entry.value)}}}" if entry.bold else escape(entry.value)
    se = rf"\,{{\scriptsize$\pm${entry.se}}}" * bool(entry.se)
    marks = rf"\textsuperscript{{{escape(entry.marks)}}}" * bool(entry.marks)
    return value + se + (rf"\rlap{{{marks}}}" if len(entry.marks) == 1 else marks)


def _pieces(count: int, most: int) -> list[range]:
    return [range(start, min(start + most, count)) for start in range(0, count, most)]


def _fitted(lines: list[str]) -> list[str]:
    """Shrunk only if wider than the line."""
    return [r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%", *lines, "}"]


def _floats(table: Table, label: str) -> list[str]:
    """One float for each page-sized piece."""
    floats: list[str] = []
    caption = re.sub(r"^Table \d+[.:] ", "", escape(table.title))  # LaTeX numbers tables itself
    bare = not any(entry.se for row in table.entries for entry in row)
    for columns in _pieces(len(table.heads), MAX_BARE_COLUMNS if bare else MAX_COLUMNS):
        for rows in _pieces(len(table.entries), MAX_ROWS):
            sideways = len(columns) >= SIDEWAYS[0] and len(rows) <= SIDEWAYS[1]
            named = rf"\caption{{{caption}}}\label{{tab:{label}}}"
            continued = rf"\addtocounter{{table}}{{-1}}\caption{{{caption} (continued)}}"
            size = r"\small" if bare and len(rows) <= SIDEWAYS[1] else r"\footnotesize"
            lines = [
                rf"\centering{size}\setlength{{\tabcolsep}}{{4pt}}",
                (continued if floats else named) + r"\smallskip",
                *_fitted(_tabular(table, rows, columns)),
                r"\par\smallskip",
                rf"\parbox{{\linewidth}}{{\footnotesize {' '.join(map(escape, table.notes))}}}",
            ]
            if sideways:
                turn = r"\rotatebox{90}{\begin{minipage}{0.98\textheight}"
                lines = [r"\centering", *_fitted([turn, *lines, r"\end{minipage}}%"])]
            place = "p" if sideways else "htbp"
            floats.append("\n".join([rf"\begin{{table}}[{place}]", *lines, r"\end{table}"]))
    return floats


def _tabular(table: Table, rows: range, columns: range) -> list[str]:
    stubs, levels = len(table.stub_names), len(table.heads[0])
    lines = [rf"\begin{{tabular}}{{{'l' * stubs}{'r' * len(columns)}}}", r"\toprule"]
    for level in range(levels - 1):
        cells, rules, start = [""] * stubs, "", stubs + 1
        for text, span in table.spans(level, columns):
            cells.append(rf"\multicolumn{{{span}}}{{c}}{{{escape(text)}}}")
            rules, start = rules + rf"\cmidrule(lr){{{start}-{start + span - 1}}}", start + span
        lines += [_row(cells), rules]
    lines.append(_row([*map(escape, [*table.stub_names, *(table.heads[j][-1] for j in columns)])]))
    for i in rows:
        lines += [r"\midrule"] * (i == rows.start or table.starts_group(i))
        stub = table.stubs[i] if i == rows.start else table.shown_stub(i)
        lines.append(_row([*map(escape, stub), *(_entry(table.entries[i][j]) for j in columns)]))
    return [*lines, r"\bottomrule", r"\end{tabular}%"]


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"
