"""What all figures share: their style, panels, legends and scales."""

import io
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

COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222", "#882255"]
COLOURS.append("#999933")
MARKERS, DASHES = (
    "osDvP*X<>h",
    ["-", "--", ":", "-.", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 3)), (0, (1, 3))],
)
_STYLE = {
    "text.parse_math": False,  # labels are text, dollars and all
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "svg.hashsalt": "varsim",
}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """So that a notebook shows it without pyplot."""
        self.savefig(buffer := io.BytesIO(), format="png")
        return buffer.getvalue()


@dataclass(frozen=True)
class Picture:
    name: str  # of its file
    caption: str
    draw: Callable[[Figure], None]
    typeset: bool = False  # all its text comes from `label`, and may hold mathematics

    @property
    def _style(self) -> dict[Any, Any]:
        return _STYLE | {"text.parse_math": self.typeset}

    def to_figure(self) -> Figure:
        with matplotlib.rc_context(self._style), warnings.catch_warnings(action="ignore"):
            self.draw(figure := _Figure(layout="constrained"))
        return figure

    def to_bytes(self, extension: str) -> bytes:
        buffer = io.BytesIO()
        with matplotlib.rc_context(self._style), warnings.catch_warnings(action="ignore"):
            self.to_figure().savefig(
                buffer, format=extension, dpi=130, metadata=_UNDATED.get(extension)
            )
        return buffer.getvalue()


def look(number: int) -> dict[str, Any]:
    """Dashes and markers tell lines apart without their colours."""
    kinds: dict[str, Any] = {"color": COLOURS, "linestyle": DASHES, "marker": MARKERS}
    return {key: all_[number % len(all_)] for key, all_ in kinds.items()} | {
        "linewidth": 1.2,
        "ms": 4,
    }


def short(text: Any, most: int = 60) -> str:
    text = printable(level_text(text))
    return text if len(text) <= most else f"{text[: most - 1]}…"


def label(text: str) -> str:
    """With an author's LaTeX as far as matplotlib can set it, and any other dollars escaped."""
    return "".join(
        _mathematics(code) or short(plain).replace("$", r"\$") for plain, code, _ in pieces_of(text)
    )


@cache
def _mathematics(code: str | None) -> str:
    parts = re.split(r"(?<!\\)\$", code or "")
    parts[::2] = [
        re.sub(r"\\[a-zA-Z]+\s*|(?<!\\)[{}]|\\(?!\$)", "", text).replace("~", " ")
        for text in parts[::2]
    ]
    try:
        MathTextParser("path").parse(text := "$".join(parts) or " ")
    except ValueError:
        return ""
    return text.strip()


def panels(figure: Figure, count: int, across: int, size: tuple[float, float]) -> list[Any]:
    across = min(across, count)
    down = -(-count // across)
    figure.set_size_inches(max(size[0] * across, 7), size[1] * down)
    return [figure.add_subplot(down, across, i + 1) for i in range(count)]


def legend(figure: Figure, handles: dict[str, Any]) -> None:
    labels = list(map(label, handles))
    across = max(1, int(figure.get_figwidth() * 12 / (max(map(len, labels)) + 8)))
    figure.set_figheight(figure.get_figheight() + 0.2 * -(-len(labels) // across))
    figure.legend(list(handles.values()), labels, loc="outside lower center", ncols=across)


def logarithmic(axis: Any, values: pd.Series) -> None:
    """Plain numbers on the ticks: the usual powers of ten would need mathtext."""
    wide = values.max() > 300 * values.min()
    axis.set_major_locator(LogLocator(subs=(1,) if wide else (1, 2, 5)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def scale(panel: Any, values: pd.Series) -> None:
    panel.grid(axis="y", alpha=0.25)
    if values.min() > 0 and values.max() > 8 * values.min():
        panel.set_yscale("log")
        logarithmic(panel.yaxis, values)
