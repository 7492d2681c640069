"""What is asked of a fit beside forecasts, each as tidy rows and a short table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from varsim.errors import InputError
from varsim.fitting.fitted import Fit
from varsim.numerics import Array
from varsim.render.elements import Table, plain_table

LONGEST = 25  # rows of a table
WIDEST = 12  # series in a spillover table
PANELS = 12


@dataclass(frozen=True)
class Finding:
    name: str
    rows: pd.DataFrame  # all of them
    shown: pd.DataFrame  # those asked for, or the strongest: what a figure draws
    table: Table


def _table(title: str, shown: pd.DataFrame, stubs: int, total: int, note: str) -> Table:
    lines = [
        [f"{value:.4g}" if isinstance(value, float) else str(value) for value in row]
        for row in shown.itertuples(index=False)
    ]
    rest = f" These are {len(lines):,} of {total:,} rows; --format csv has them all."
    notes = (note + rest * (len(lines) < total),)
    return plain_table(title, list(shown.columns), lines, stubs, notes, shown.columns[0] == "link")


@dataclass(frozen=True)
class Questions:
    fit: Fit
    level: float
    names: list[str]  # of the series to show; none for the strongest results
    robust: bool | None = None

    def _about(self, rows: pd.DataFrame, column: str) -> pd.DataFrame:
        return rows[rows[column].isin(self.names)] if self.names else rows

    def inference(self) -> Finding:
        rows = self.fit.inference(self.level, robust=self.robust)
        shown = self._about(rows, "equation")
        shown = shown.loc[(shown["estimate"] / shown["se"]).abs().nlargest(LONGEST).index]
        lags = " (lag " + shown["lag"].astype(str) + ")"
        link = shown["regressor"] + " -> " + shown["equation"] + lags
        shown = pd.concat([link.rename("link"), shown.loc[:, "estimate":]], axis=1)
        title = f"De-sparsified coefficients with {100 * self.level:g}% intervals, clearest first"
        note = "Each p-value is for its own coefficient, and does not allow for the search."
        return Finding("inference", rows, shown, _table(title, shown, 1, len(rows), note))

    def granger(self, questions: list[str]) -> Finding:
        tests = []
        for question in questions:
            sides = question.split("->")
            if len(sides) != 2:
                raise InputError(f"write --granger 'CAUSES -> EFFECTS', not '{question}'")
            causes, effects = map(str.strip, sides)
            tests.append((causes, effects, *self.fit.granger(causes, effects, robust=self.robust)))
        rows = pd.DataFrame(tests, columns=["causes", "effects", "statistic", "p"])
        note = "A small p says that the causes' lags help to predict the effects, given the rest."
        return Finding("granger", rows, rows, _table("Granger tests", _linked(rows), 1, 0, note))

    def network(self) -> Finding:
        rows, rate = self.fit.network(robust=self.robust), 1 - self.level
        found = rows[rows["q"] <= rate]
        shown = self._about(found, "effect")
        note = (
            f"{len(found):,} of {len(rows):,} pairs are linked at a false discovery rate of "
            f"{100 * rate:.3g}%: those whose q is at most that."
        )
        listed = _linked(self._about(rows, "effect").head(min(max(len(shown), 5), LONGEST)))
        return Finding(
            "network", rows, shown, _table("Granger network", listed, 1, len(rows), note)
        )

    def irf(self, steps: int, shocks: str) -> Finding:
        own = self.fit.irf(steps, shocks)
        bands = self.fit.irf_bands(steps, self.level, shocks, robust=self.robust)
        parts = dict(zip(["fitted", "estimate", "lower", "upper"], (own, *bands), strict=True))
        by_shock = {name: part.transpose(2, 1, 0) for name, part in parts.items()}
        rows = self._tidy(["shock", "response", "horizon"], 0, by_shock)
        spread = self.fit.data.std().to_numpy()
        strength = np.abs(own[1:]).sum(axis=0).T / spread
        strength *= spread[:, None] if shocks == "plain" else 1
        shown = rows[np.repeat(self._pairs(strength).ravel(), steps + 1)]
        listed = shown[shown["horizon"].isin([0, 1, steps // 2, steps][shocks == "plain" :])]
        title = f"Responses to {shocks} shocks, with {100 * self.level:g}% bands"
        note = "The bands are pointwise, around the de-sparsified estimate."
        return Finding("irf", rows, shown, _table(title, _linked(listed), 2, len(rows), note))

    def _pairs(self, strength: Array) -> Array:
        """Which [shock][response] to show: all among few series, else the strongest across."""
        asked = np.isin(self.fit.series, self.names or self.fit.series)
        pairs = np.outer(asked, asked | (len(self.names) == 1))
        if pairs.sum() <= 16:
            return pairs
        strength = np.where(pairs & ~np.eye(len(pairs), dtype=bool), strength, -1)
        strongest = np.argsort(-strength, axis=None)[:PANELS]
        return np.isin(np.arange(pairs.size), strongest).reshape(pairs.shape)

    def fevd(self, steps: int, shocks: str) -> Finding:
        shares = self.fit.fevd(steps, shocks)
        rows = self._tidy(["series", "shock", "step"], 1, {"share": shares.transpose(0, 2, 1)})
        exposed = np.argsort(shares[:, -1].diagonal(), kind="stable")[:PANELS]
        names = self.names or [self.fit.series[j] for j in sorted(exposed)]
        shown = rows[rows["series"].isin(names)]
        last = shown[shown["step"] == steps].drop(columns="step")
        listed = last[last.groupby("series")["share"].rank("first", ascending=False) <= 4]
        title = f"Shares of {shocks} shocks in the forecast error at step {steps}"
        note = "The largest shares, for the series asked for or those most moved by others."
        return Finding("fevd", rows, shown, _table(title, listed, 2, len(rows), note))

    def spillovers(self, steps: int) -> Finding:
        table = self.fit.spillovers(steps)
        own = table.to_numpy().diagonal()
        flows = pd.DataFrame(
            {"from others": table.sum(axis=1) - own, "to others": table.sum(axis=0) - own}
        )
        note = (
            f"The total spillover is {flows['from others'].mean():.2f}%. Entries are percentages "
            f"of a row's forecast error variance at step {steps}, from generalised shocks."
        )
        flows["net"] = flows["to others"] - flows["from others"]
        busiest = self.names or flows["to others"].nlargest(2 * PANELS).index
        shown = table.loc[table.index.isin(busiest), table.index.isin(busiest)]
        listed = pd.concat([shown] * (len(shown) <= WIDEST) + [flows.loc[shown.index]], axis=1)
        listed = listed.map("{:.2f}".format).reset_index(names="series", allow_duplicates=True)
        rows = (
            table.rename_axis(index="series", columns="shock").stack().reset_index(name="percent")
        )
        return Finding("spillovers", rows, shown, _table("Spillovers", listed, 1, len(table), note))

    def _tidy(self, columns: list[str], first: int, parts: dict[str, Array]) -> pd.DataFrame:
        """From arrays that are (series, series, steps)."""
        steps = first + np.arange(next(iter(parts.values())).shape[2])
        index = pd.MultiIndex.from_product([self.fit.series, self.fit.series, steps], names=columns)
        return pd.DataFrame({k: part.ravel() for k, part in parts.items()}, index).reset_index()


def _linked(rows: pd.DataFrame) -> pd.DataFrame:
    """The first two columns as one, `a -> b`."""
    link = rows.iloc[:, 0] + " -> " + rows.iloc[:, 1]
    return pd.concat([link.rename("link"), rows.iloc[:, 2:]], axis=1)
