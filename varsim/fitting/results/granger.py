"""--granger and --network: Granger tests of the series named, and of all pairs."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from varsim.errors import InputError
from varsim.fitting.results.base import MAX_ROWS, Result, draw_matrix, share_shown, with_link
from varsim.numerics import Array
from varsim.render.elements import Element

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FEWEST_ROWS = 5  # the clearest pairs are listed even if none is a link
MAX_NODES = 40  # more names cannot be read along an axis
LEAST_Q = 1e-12  # where the colours end, so that one extreme link does not wash out the rest


class GrangerTests(Result[list[str]]):
    name = "granger"
    title = "Granger tests"

    @cached_property
    def frame(self) -> pd.DataFrame:
        rows = []
        for question in self.asked:
            sides = question.split("->")
            if len(sides) != 2:
                raise InputError(f"write --granger 'CAUSES -> EFFECTS', not '{question}'")
            causes, effects = map(str.strip, sides)
            test = self.fit.granger(causes, effects, robust=self.settings.robust)
            rows.append((causes, effects, test.statistic, test.p))
        return pd.DataFrame(rows, columns=["causes", "effects", "statistic", "p"])

    def tables(self) -> list[Element]:
        note = "A small p says that the causes' lags help to predict the effects, given the rest."
        return [self.excerpt(with_link(self.frame), len(self.frame), note)]


class Network(Result[bool]):
    name = "network"
    title = "Granger network"

    @cached_property
    def frame(self) -> pd.DataFrame:
        return self.fit.network(robust=self.settings.robust)

    @property
    def _false_discovery_rate(self) -> float:
        return 1 - self.settings.level

    @property
    def _links(self) -> pd.DataFrame:
        return self.frame[self.frame["q"] <= self._false_discovery_rate]

    def tables(self) -> list[Element]:
        note = (
            f"{len(self._links):,} of {len(self.frame):,} pairs are linked at a false discovery "
            f"rate of {100 * self._false_discovery_rate:.3g}%: those whose q is at most that."
        )
        count = np.clip(len(self.about_shown(self._links, "effect")), FEWEST_ROWS, MAX_ROWS)
        rows = self.about_shown(self.frame, "effect").head(count)
        return [self.excerpt(with_link(rows), len(self.frame), note)]

    @property
    def _drawn(self) -> pd.DataFrame:
        """The links among the series that have the clearest ones."""
        links = self.about_shown(self._links, "effect")
        names = _series_in(links)[:MAX_NODES]
        return links[links["cause"].isin(names) & links["effect"].isin(names)]

    @property
    def figure_note(self) -> str:
        note = share_shown(len(self._drawn), len(self._links), "links")
        unlinked = len(self.fit.series) - len(_series_in(self._links))
        if unlinked and len(self._drawn):
            note += f" Series without links are left out: {unlinked:,} of {len(self.fit.series):,}."
        return note.strip()

    def draw(self, figure: "Figure") -> None:
        links = self._drawn
        if links.empty:
            whose = " to these series" if self.settings.show else ""
            figure.text(0.5, 0.5, f"No link{whose} is more than noise.", ha="center")
            return
        names = _series_in(links)
        links = links.assign(clarity=-np.log10(links["q"].clip(lower=LEAST_Q)))
        matrix = links.pivot(index="effect", columns="cause", values="clarity")
        matrix = matrix.reindex(index=names, columns=names)
        draw_matrix(figure, matrix, across="cause", down="effect", scale="-log10 q")


def _series_in(links: pd.DataFrame) -> Array:
    """In the order of their first link."""
    return pd.unique(links[["cause", "effect"]].to_numpy().ravel())
