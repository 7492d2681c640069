"""LaTeX, to be \\input into a document that loads booktabs and graphicx."""

import re
import unicodedata

from varsim.report.elements import Element, Entry, Heading, Paragraph, Table
from varsim.wording import printable

MAX_COLUMNS = 8  # more are set as further panels
MAX_ROWS = 48

_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho"
_GREEK += " varsigma sigma tau upsilon phi chi psi omega"
_MATH = {"±": r"\pm", "≤": r"\leq", "≥": r"\geq", "∞": r"\infty", "‖": r"\|", "−": "-"}
_MATH |= {"<": "<", ">": ">", "|": "|", "~": r"\sim", "\\": r"\backslash", "×": r"\times"}
_MATH |= {chr(0x3B1 + i): "\\" * (len(n) > 1) + n for i, n in enumerate(_GREEK.split())}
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
    return "".join(map(_character, printable(text).replace("--", "-\0-"))).replace("\0", "{}")


def render(elements: list[Element]) -> str:
    blocks = [r"% Needs \usepackage{booktabs,graphicx}"]
    for element in elements:
        if isinstance(element, Heading):
            blocks.append(f"% {escape(element.text)}")
        elif isinstance(element, Paragraph):
            blocks.append(escape(element.text))
        else:
            blocks += _floats(element)
    return "\n\n".join(blocks) + "\n"


def _entry(entry: Entry) -> str:
    value = rf"\textbf{{{escape(entry.value)}}}" if entry.bold else escape(entry.value)
    se = rf"\,{{\scriptsize$\pm${entry.se}}}" * bool(entry.se)
    return value + se + rf"\rlap{{\textsuperscript{{{escape(entry.marks)}}}}}" * bool(entry.marks)


def _pieces(count: int, most: int) -> list[range]:
    return [range(start, min(start + most, count)) for start in range(0, count, most)]


def _floats(table: Table) -> list[str]:
    """One float for each page-sized piece, shrunk if it is still wider than the text."""
    floats: list[str] = []
    caption = escape(re.sub(r"^Table \d+[.:] ", "", table.title))  # LaTeX numbers tables itself
    for columns in _pieces(len(table.heads), MAX_COLUMNS):
        for rows in _pieces(len(table.entries), MAX_ROWS):
            lines = [r"\begin{table}[htbp]", r"\centering\footnotesize\setlength{\tabcolsep}{4pt}"]
            lines += [r"\addtocounter{table}{-1}"] * bool(floats)
            lines += [
                rf"\caption{{{caption}{' (continued)' * bool(floats)}}}\smallskip",
                r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
                *_tabular(table, rows, columns),
                r"\par\smallskip",
                rf"\parbox{{\linewidth}}{{\scriptsize {escape(' '.join(table.notes))}}}",
                r"\end{table}",
            ]
            floats.append("\n".join(lines))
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
    return [*lines, r"\bottomrule", r"\end{tabular}}"]


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"
