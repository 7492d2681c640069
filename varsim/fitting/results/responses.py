"""--irf: impulse responses with their bands."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from varsim.fitting.results.base import MAX_PANELS, Result, share_shown, with_link
from varsim.inference.doubts import doubts_of_bands
from varsim.numerics import Array
from varsim.render.elements import Element

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ALL_PAIRS_UP_TO = 16  # those of four series; beyond that, only the strongest are shown


class Responses(Result[int]):
    name = "irf"

    @property
    def steps(self) -> int:
        return self.asked

    @property
    def shocks(self) -> str:
        return self.settings.shocks or "plain"

    @cached_property
    def _fitted(self) -> Array:
        return self.fit.irf(self.steps, self.shocks)

    @cached_property
    def frame(self) -> pd.DataFrame:
        values = {"fitted": self._fitted}
        values["estimate"], values["lower"], values["upper"] = self.fit.irf_bands(
            self.steps, self.settings.level, self.shocks, robust=self.settings.robust
        )
        by_shock = {name: array.transpose(2, 1, 0) for name, array in values.items()}
        horizons = range(self.steps + 1)
        return self.by_pair_and_step(["shock", "response", "horizon"], horizons, by_shock)

    @property
    def title(self) -> str:
        return f"Responses to {self.shocks} shocks, with {self.settings.percent} bands"

    @property
    def _shown(self) -> pd.DataFrame:
        return self.frame[np.repeat(self._shown_pairs().ravel(), self.steps + 1)]

    def _shown_pairs(self) -> Array:
        """As [shock][response]. If one series is named, all responses to its shock qualify."""
        series = self.fit.series
        shocks = np.isin(series, self.settings.show or series)
        responses = np.ones_like(shocks) if len(self.settings.show) == 1 else shocks
        pairs = np.outer(shocks, responses)
        if pairs.sum() <= ALL_PAIRS_UP_TO:
            return pairs
        np.fill_diagonal(pairs, False)
        strengths = np.where(pairs, self._strengths(), -1)
        strongest = np.argsort(-strengths, axis=None)[:MAX_PANELS]
        return np.isin(np.arange(pairs.size), strongest).reshape(pairs.shape)

    def _strengths(self) -> Array:
        """The summed sizes of the responses, in standard deviations, as [shock][response]."""
        spread = self.fit.data.std().to_numpy()
        strengths = np.abs(self._fitted[1:]).sum(axis=0).T / spread
        if self.shocks == "plain":  # the other shocks are of one standard deviation already
            strengths *= spread[:, None]
        return strengths

    def tables(self) -> list[Element]:
        horizons = [1, self.steps // 2, self.steps]
        if self.shocks != "plain":  # a plain shock's impact is known
            horizons.append(0)
        shown = self._shown
        rows = with_link(shown[shown["horizon"].isin(horizons)])
        note = (
            "The bands are pointwise, and belong to the de-sparsified 'estimate'. 'fitted' is the "
            "fitted model's own response, which may lie outside them."
        )
        return [self.excerpt(rows, len(self.frame), f"{note} {self._doubts}".strip(), stubs=2)]

    @property
    def _doubts(self) -> str:
        doubts = doubts_of_bands(self.fit._estimate, self.steps, self.shocks, self.settings.robust)
        return " ".join(doubt.capitalize() for doubt in doubts)

    @property
    def figure_note(self) -> str:
        pairs = self._shown_pairs()
        shown = share_shown(int(pairs.sum()), pairs.size, "pairs")
        return f"Each line is the de-sparsified estimate. {shown} {self._doubts}"

    def draw(self, figure: "Figure") -> None:
        from matplotlib.ticker import MaxNLocator

        from varsim.render.drawing import COLOURS, panels, short

        pairs = self._shown.groupby(["shock", "response"], sort=False)
        across = 3 if len(pairs) == 9 else 4  # three series make a square
        grid = panels(figure, len(pairs), across, (2.7, 2))
        for panel, (pair, rows) in zip(grid, pairs, strict=True):
            horizons = rows["horizon"]
            panel.fill_between(
                horizons, rows["lower"], rows["upper"], color=COLOURS[0], alpha=0.2, linewidth=0
            )
            panel.plot(horizons, rows["estimate"], color=COLOURS[0])
            panel.axhline(0, color="0.6", linewidth=0.8)
            panel.set_title(" → ".join(short(name, 16) for name in pair), size=9)
            panel.xaxis.set_major_locator(MaxNLocator(5, integer=True))
