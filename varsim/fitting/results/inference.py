"""--inference: intervals and p-values for the coefficients."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from varsim.fitting.results.base import MAX_ROWS, Result, share_shown
from varsim.inference.debias import debiased
from varsim.render.elements import Element
from varsim.wording import some

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OWN_LAGS_SHOWN = 5  # they are nearly always the clearest, and would crowd out the links


class Inference(Result[bool]):
    name = "inference"

    @cached_property
    def frame(self) -> pd.DataFrame:
        return self.fit.inference(self.settings.level, robust=self.settings.robust)

    @property
    def title(self) -> str:
        return f"De-sparsified coefficients with {self.settings.percent} intervals, clearest first"

    @cached_property
    def _clearest(self) -> pd.DataFrame:
        of_lags = self.frame.head(self.fit.coefs.size)  # any terms have a table in the summary
        rows = self.about_shown(of_lags, "equation")
        clarity = (rows["estimate"] / rows["se"]).abs()
        is_own = rows["regressor"] == rows["equation"]
        own_count = max(OWN_LAGS_SHOWN, MAX_ROWS - (~is_own).sum())
        candidates = pd.concat([clarity[is_own].nlargest(own_count), clarity[~is_own]])
        rows = rows.loc[candidates.nlargest(MAX_ROWS).index]
        lag = " (lag " + rows["lag"].astype(str) + ")"
        link = rows["regressor"] + " -> " + rows["equation"] + lag
        return pd.concat([link.rename("link"), rows.loc[:, "estimate":]], axis=1)

    def tables(self) -> list[Element]:
        note = "Each p-value is for its own coefficient, and does not allow for the search."
        regression = debiased(self.fit._estimate, self.settings.robust).pilot.regression
        with_more = np.unique(regression.series[regression.lags > self.fit.lags])
        if len(with_more):
            note += (
                " The estimates allow for own lags beyond the order in the equations of "
                f"{some(self.fit.series[j] for j in with_more)}."
            )
        rows = self._clearest.assign(p=self._clearest["p"].map("{:.2g}".format))
        return [self.excerpt(rows, len(self.frame), note + self._own_lags_note)]

    @property
    def _own_lags_note(self) -> str:
        is_cut = len(self.about_shown(self.frame, "equation")) > MAX_ROWS
        return " Links between series go before all but the clearest own lags." if is_cut else ""

    @property
    def figure_note(self) -> str:
        shown = share_shown(len(self._clearest), len(self.frame), "coefficients")
        return shown + self._own_lags_note

    def draw(self, figure: "Figure") -> None:
        from varsim.render.drawing import COLOURS, panels, short

        rows = self._clearest
        (panel,) = panels(figure, 1, 1, (7, 1.2 + 0.2 * len(rows)))
        heights = -np.arange(len(rows))
        half_width = rows["upper"] - rows["estimate"]
        panel.errorbar(
            rows["estimate"], heights, xerr=half_width, fmt="o", ms=3.5, color=COLOURS[0]
        )
        panel.axvline(0, color="0.6", linewidth=0.8)
        panel.set_yticks(heights, list(map(short, rows["link"])))
