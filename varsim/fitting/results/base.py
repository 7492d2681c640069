"""What every result of `varsim fit` is, and the tables and figures that several have in common."""

import textwrap
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

import numpy as np
import pandas as pd

from varsim.fitting.fitted import Fit
from varsim.numerics import Array
from varsim.render.elements import Element, Table, plain_table
from varsim.wording import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from varsim.render.drawing import Picture

# What fits on a screen or a page. The frame always has everything.
MAX_ROWS = 25
MAX_PANELS = 12
CHARACTERS_PER_INCH, LINE_INCHES = 13, 0.2  # in a figure's note

Asked = TypeVar("Asked")


@dataclass(frozen=True)
class Settings:
    """The flags that bear on several results."""

    level: float = 0.95
    show: list[str] = field(default_factory=list)  # series' names; none for the strongest results
    robust: bool | None = None
    shocks: str | None = None
    estimation_error: bool = False
    exog_future: Any = None

    @property
    def percent(self) -> str:
        return f"{100 * self.level:g}%"


@dataclass(frozen=True, eq=False)
class Result(ABC, Generic[Asked]):
    """One result in all its forms: a frame, tables and a figure.

    To add one, give `Fit` a method that computes the numbers, write a subclass in a file of its
    own, and give it a flag in `cli/series.py`. Import matplotlib inside `draw` only, since it is
    slow to load.
    """

    name: ClassVar[str]  # of its flag, and its key in JSON
    leads: ClassVar[bool] = False  # a reader is shown it before the others

    fit: Fit
    settings: Settings
    asked: Asked  # the value of its flag

    @property
    @abstractmethod
    def frame(self) -> pd.DataFrame:
        """All its numbers as tidy rows, for CSV and JSON. Make it a `cached_property`."""

    @property
    @abstractmethod
    def title(self) -> str:
        """Over its figure, and usually over its table."""

    @abstractmethod
    def tables(self) -> list[Element]:
        """The numbers that matter most, for text, Markdown and LaTeX."""

    def draw(self, figure: "Figure") -> None:
        """Fill an empty figure. A result without a figure leaves this out."""
        raise NotImplementedError(f"{self.name} has no figure")

    @classmethod
    def has_figure(cls) -> bool:
        return cls.draw is not Result.draw

    @property
    def caveat(self) -> str:
        """What must be said beside the frame, which has no room for notes."""
        return ""

    @property
    def figure_note(self) -> str:
        """Under the figure: what it leaves out, and how to read it."""
        return ""

    def json(self) -> dict[str, Any]:
        return {self.name: records(self.frame)}

    def picture(self) -> "Picture":
        from varsim.render.drawing import Picture

        def draw_with_title(figure: "Figure") -> None:
            self.draw(figure)
            figure.suptitle(printable(self.title))
            width, height = figure.get_size_inches()
            note = textwrap.wrap(self.figure_note, int(CHARACTERS_PER_INCH * width))
            if note:
                figure.set_size_inches(width, height + LINE_INCHES * len(note))
                figure.supxlabel("\n".join(note), size="medium")

        return Picture(self.name, self.title, draw_with_title)

    def about_shown(self, rows: pd.DataFrame, column: str) -> pd.DataFrame:
        """The rows whose `column` is a series to show; all of them if none was named."""
        return rows[rows[column].isin(self.settings.show)] if self.settings.show else rows

    def excerpt(self, rows: pd.DataFrame, total: int, note: str, stubs: int = 1) -> Table:
        """A table of some `rows` out of a `total`. The first `stubs` columns name them."""
        lines = [list(map(_cell_text, row)) for row in rows.itertuples(index=False)]
        if len(lines) < total:
            note += f" These are {len(lines):,} of {total:,} rows; --format csv has them all."
        is_link = rows.columns[0] == "link"
        return plain_table(self.title, list(rows.columns), lines, stubs, (note,), is_link)

    def by_pair_and_step(
        self, columns: list[str], steps: range, values: dict[str, Array]
    ) -> pd.DataFrame:
        """Tidy rows from (series, series, steps) arrays. `columns` names those three axes."""
        axes = [self.fit.series, self.fit.series, steps]
        index = pd.MultiIndex.from_product(axes, names=columns)
        flat = {name: array.ravel() for name, array in values.items()}
        return pd.DataFrame(flat, index).reset_index()


def share_shown(shown: int, total: int, what: str) -> str:
    """A sentence for a figure that leaves something out, or else nothing."""
    if shown == total:
        return ""
    return f"Shown are {shown:,} of {total:,} {what}. --show picks others."


def _cell_text(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def with_link(rows: pd.DataFrame) -> pd.DataFrame:
    """The first two columns as one, `a -> b`."""
    link = rows.iloc[:, 0] + " -> " + rows.iloc[:, 1]
    return pd.concat([link.rename("link"), rows.iloc[:, 2:]], axis=1)


def records(frame: pd.DataFrame) -> list[dict[str, object]]:
    """Rows for JSON, which has no NaN or infinity."""
    frame = frame.replace([np.inf, -np.inf], np.nan)
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def draw_matrix(figure: "Figure", matrix: pd.DataFrame, across: str, down: str, scale: str) -> None:
    """A square table between series, in colours and without its diagonal."""
    from varsim.render.drawing import panels, short

    count = len(matrix)
    inches = 4 + 0.12 * count
    (panel,) = panels(figure, 1, 1, (inches + 1, inches))
    image = panel.imshow(matrix.mask(np.eye(count, dtype=bool)), cmap="viridis_r", vmin=0)
    names = [short(name, 30) for name in matrix.index]
    panel.set_xticks(range(count), names, rotation=90)
    panel.set_yticks(range(count), names)
    panel.set(xlabel=across, ylabel=down)
    figure.colorbar(image, shrink=0.6, label=scale)
