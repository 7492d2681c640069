"""--fevd: each shock's share in the forecast errors."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from varsim.fitting.results.base import MAX_PANELS, Result, share_shown
from varsim.numerics import Array
from varsim.render.elements import Element

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LARGEST = 4  # shares that are shown for a series


class Decomposition(Result[int]):
    name = "fevd"

    @property
    def steps(self) -> int:
        return self.asked

    @property
    def shocks(self) -> str:
        return self.settings.shocks or "orthogonal"

    @cached_property
    def _shares(self) -> Array:
        """As [series][step][shock]."""
        return self.fit.fevd(self.steps, self.shocks)

    @cached_property
    def frame(self) -> pd.DataFrame:
        values = {"share": self._shares.transpose(0, 2, 1)}
        return self.by_pair_and_step(["series", "shock", "step"], range(1, self.steps + 1), values)

    @property
    def title(self) -> str:
        return f"Shares of {self.shocks} shocks in the forecast error at step {self.steps}"

    @property
    def _shown(self) -> pd.DataFrame:
        """The series named, or else those that owe the least to their own shocks."""
        own_shares = self._shares[:, -1].diagonal()
        most_moved = np.argsort(own_shares, kind="stable")[:MAX_PANELS]
        names = self.settings.show or [self.fit.series[j] for j in most_moved]
        return self.frame[self.frame["series"].isin(names)]

    def tables(self) -> list[Element]:
        shown = self._shown
        last = shown[shown["step"] == self.steps].drop(columns="step")
        ranks = last.groupby("series")["share"].rank("first", ascending=False)
        note = "The largest shares, for the series asked for or those most moved by others."
        return [self.excerpt(last[ranks <= LARGEST], len(self.frame), note, stubs=2)]

    @property
    def figure_note(self) -> str:
        count = len(self.fit.series)
        note = share_shown(self._shown["series"].nunique(), count, "series")
        return f"Each panel has its {LARGEST} largest shares. {note}" if count > LARGEST else note

    def draw(self, figure: "Figure") -> None:
        from matplotlib.ticker import MaxNLocator

        from varsim.render.drawing import look, panels, short

        by_series = self._shown.groupby("series", sort=False)
        grid = panels(figure, len(by_series), 3, (3.4, 2.3))
        for panel, (name, rows) in zip(grid, by_series, strict=True):
            shares = rows.pivot(index="step", columns="shock", values="share")
            largest = shares.iloc[-1].nlargest(LARGEST).index
            lines = []
            for number, shock in enumerate(largest):
                lines += panel.plot(shares[shock], markevery=0.3, **look(number))
            panel.legend(lines, [short(shock, 20) for shock in largest], fontsize=7)
            panel.set(title=short(name, 40), ylim=(0, None), xlabel="step")
            panel.xaxis.set_major_locator(MaxNLocator(5, integer=True))
