"""--spillovers: Diebold and Yilmaz's table."""

from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from varsim.estimators import estimator_from
from varsim.fitting.results.base import Result, draw_matrix, share_shown
from varsim.render.elements import Element

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_SERIES = 24  # that are listed or drawn
MAX_COLUMNS = 12  # with more series than this, only their totals are listed
# With fewer, least squares finds a total of over 15% between independent series.
ROWS_PER_REGRESSOR = 10


class Spillovers(Result[int]):
    name = "spillovers"
    title = "Spillovers"

    @property
    def steps(self) -> int:
        return self.asked

    @cached_property
    def _matrix(self) -> pd.DataFrame:
        return self.fit.spillovers(self.steps)

    @cached_property
    def frame(self) -> pd.DataFrame:
        named = self._matrix.rename_axis(index="series", columns="shock")
        return named.stack().reset_index(name="percent")

    @cached_property
    def _totals(self) -> pd.DataFrame:
        own = self._matrix.to_numpy().diagonal()
        received = self._matrix.sum(axis=1) - own
        sent = self._matrix.sum(axis=0) - own
        return pd.DataFrame({"from others": received, "to others": sent, "net": sent - received})

    @property
    def _shown(self) -> pd.DataFrame:
        """The series named, or else those that send the most."""
        names = self.settings.show or self._totals["to others"].nlargest(MAX_SERIES).index
        kept = self._matrix.index.isin(names)
        return self._matrix.loc[kept, kept]

    def tables(self) -> list[Element]:
        shown = self._shown
        rows = self._totals.loc[shown.index]
        if len(shown) <= MAX_COLUMNS:
            rows = pd.concat([shown, rows], axis=1)
        rows = rows.map("{:.2f}".format).reset_index(names="series", allow_duplicates=True)
        note = (
            f"The total spillover is {self._totals['from others'].mean():.2f}%. Entries are "
            f"percentages of a row's forecast error variance at step {self.steps}, from "
            f"generalised shocks. {self.caveat}"
        )
        return [self.excerpt(rows, len(self._matrix), note.strip())]

    @cached_property
    def caveat(self) -> str:
        estimate = self.fit._estimate
        if estimate.estimator.is_least_squares:
            return ""
        caveat = (
            "A fit that shrinks its coefficients tends to understate spillovers, though its noise "
            "can inflate them if the series are many or persistent."
        )
        if estimate.design.rows < ROWS_PER_REGRESSOR * estimate.design.regressors:
            return f"{caveat} There are too few rows to compare it with least squares."
        least_squares = estimator_from("ols").but(lags=self.fit.lags).fit(estimate.sample)
        own_shares = least_squares.model.fevd(self.steps, "generalised")[:, -1].diagonal()
        total = 100 * (1 - own_shares.mean())
        return f"{caveat} Least squares gives a total of {total:.2f}%."

    @property
    def figure_note(self) -> str:
        return share_shown(len(self._shown), len(self._matrix), "series")

    def draw(self, figure: "Figure") -> None:
        scale = "percent of forecast error variance"
        draw_matrix(figure, self._shown, across="from", down="to", scale=scale)
