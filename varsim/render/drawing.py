"""What all figures share: their style, panels, legends and scales."""

import io
import math
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import matplotlib
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from varsim.render.typeset import level_text, pieces_of
from varsim.wording import printable

# The first six are from Okabe and Ito's palette for readers who are colour-blind.
COLOURS = [
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
    "#222222",
    "#882255",
    "#999933",
]
# The three lists differ in length, so that combinations take long to repeat.
MARKERS = "osDvP*X<>h"
DASHES = ["-", "--", ":", "-.", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 3)), (0, (1, 3))]

# These are matters of appearance. Lengths are in inches.
DOTS_PER_INCH = 130
NARROWEST_FIGURE = 7
LEGEND_CHARACTERS_PER_INCH = 12
LEGEND_HANDLE_CHARACTERS = 8  # the room for an entry's line and the gaps around it
LEGEND_ROW_HEIGHT = 0.2
LOG_SCALE_RATIO = 8  # of the largest value to the smallest, above which a scale is logarithmic
SPARSE_TICKS_RATIO = 300  # and above which only the powers of ten get a tick

_STYLE = {
    "text.parse_math": False,  # labels are text, dollars and all
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "svg.hashsalt": "varsim",  # with _UNDATED, it makes the same figure the same bytes
}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """Let a notebook show the figure without pyplot."""
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


@dataclass(frozen=True)
class Picture:
    """A figure that is drawn only when it is asked for."""

    name: str  # of its file
    caption: str
    draw: Callable[[Figure], None]
    typeset: bool = False  # all its text comes from `label`, and may hold mathematics

    @property
    def _style(self) -> dict[Any, Any]:
        return _STYLE | {"text.parse_math": self.typeset}

    def to_figure(self) -> Figure:
        with matplotlib.rc_context(self._style), warnings.catch_warnings(action="ignore"):
            figure = _Figure(layout="constrained")
            self.draw(figure)
        return figure

    def to_bytes(self, extension: str) -> bytes:
        buffer = io.BytesIO()
        with matplotlib.rc_context(self._style), warnings.catch_warnings(action="ignore"):
            self.to_figure().savefig(
                buffer, format=extension, dpi=DOTS_PER_INCH, metadata=_UNDATED.get(extension)
            )
        return buffer.getvalue()


def look(number: int) -> dict[str, Any]:
    """The style of a panel's n-th line. Dashes and markers tell lines apart without colour."""
    return {
        "color": COLOURS[number % len(COLOURS)],
        "linestyle": DASHES[number % len(DASHES)],
        "marker": MARKERS[number % len(MARKERS)],
        "linewidth": 1.2,
        "ms": 4,
    }


def short(text: Any, most: int = 60) -> str:
    """A value as one line of at most `most` characters."""
    text = printable(level_text(text))
    return text if len(text) <= most else f"{text[: most - 1]}…"


def label(text: str) -> str:
    """Text with an author's LaTeX as far as matplotlib can set it, and other dollars escaped."""
    texts = []
    for piece in pieces_of(text):
        plain = short(piece.text).replace("$", r"\$")
        texts.append(_as_mathtext(piece.latex) or plain)
    return "".join(texts)


@cache
def _as_mathtext(latex: str | None) -> str:
    """LaTeX without the commands outside its mathematics. Empty if matplotlib cannot set it."""
    stretches = re.split(r"(?<!\\)\$", latex or "")
    for i in range(0, len(stretches), 2):  # every second stretch is outside the dollars
        without_commands = re.sub(r"\\[a-zA-Z]+\s*|(?<!\\)[{}]|\\(?!\$)", "", stretches[i])
        stretches[i] = without_commands.replace("~", " ")
    text = "$".join(stretches)
    try:
        MathTextParser("path").parse(text or " ")
    except ValueError:
        return ""
    return text.strip()


def panels(figure: Figure, count: int, across: int, size: tuple[float, float]) -> list[Any]:
    """Fill a figure with `count` panels, at most `across` in a row, each of `size` in inches."""
    across = min(across, count)
    down = math.ceil(count / across)
    width, height = size
    figure.set_size_inches(max(width * across, NARROWEST_FIGURE), height * down)
    return [figure.add_subplot(down, across, i + 1) for i in range(count)]


def legend(figure: Figure, handles: dict[str, Any]) -> None:
    """Put a legend under the panels, and make the figure taller to hold it."""
    labels = [label(name) for name in handles]
    room = figure.get_figwidth() * LEGEND_CHARACTERS_PER_INCH
    entry_width = max(map(len, labels)) + LEGEND_HANDLE_CHARACTERS
    across = max(1, int(room / entry_width))
    down = math.ceil(len(labels) / across)
    figure.set_figheight(figure.get_figheight() + LEGEND_ROW_HEIGHT * down)
    figure.legend(list(handles.values()), labels, loc="outside lower center", ncols=across)


def logarithmic(axis: Any, values: pd.Series) -> None:
    """Put plain numbers on a logarithmic axis. The usual powers of ten would need mathtext."""
    wide = values.max() > SPARSE_TICKS_RATIO * values.min()
    axis.set_major_locator(LogLocator(subs=(1,) if wide else (1, 2, 5)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def scale(panel: Any, values: pd.Series) -> None:
    """Give a panel grid lines, and a logarithmic y axis if its values range widely."""
    panel.grid(axis="y", alpha=0.25)
    if values.min() > 0 and values.max() > LOG_SCALE_RATIO * values.min():
        panel.set_yscale("log")
        logarithmic(panel.yaxis, values)
