"""A study's outcome in a few lines: who wins where, and by how much."""

import numpy as np
import pandas as pd

from varsim.render.elements import Element, Paragraph, number, percent
from varsim.render.typeset import joined
from varsim.study.report.names import Names
from varsim.study.report.summary import Lineup, summarise
from varsim.study.statistics.means import ENOUGH_REPLICATIONS
from varsim.study.store.results import Results
from varsim.wording import counted

# These keep the text to a few lines. The tables have the rest.
MAX_METRICS = 6
MAX_WINNERS = 2  # for each metric
# See `_where_it_wins`. A lower value would name more axes, and ones that explain less.
LEAST_SEPARATION = 0.5


def who_wins(results: Results, statistic: str) -> list[Element]:
    """A line for each metric. Oracles and the tables' references do not compete."""
    declared = [label for table in results.manifest.tables for label in table.references]
    references = tuple(dict.fromkeys([*results.infeasible, *declared]))
    summary = summarise(results, statistic, Lineup(references=references))
    summary = summary[~summary["estimator"].isin(references) & (summary["replications"] > 0)]
    names = Names(results)
    lines = []
    for metric, rows in summary.groupby("metric", sort=False):
        if rows["best"].any() and rows["estimator"].nunique() > 1:
            text = _winners(rows, results.axes, names, results.metric(str(metric)).target is None)
        else:
            text = _range_of_scores(rows)
        lines.append(joined(": ", [names(metric), text]))

    if len(lines) > MAX_METRICS:
        lines = [*lines[:MAX_METRICS], "The tables have the other metrics."]
    failed = summary.groupby(["cell", "estimator"])["failed"].max().sum()
    if failed > 0:
        lines.append(f"{counted(failed, 'fit')} failed; rivals are compared on shared samples.")
    if (summary["replications"] < ENOUGH_REPLICATIONS).all():
        lines.append("There are too few replications to tell.")
    return [Paragraph(line) for line in lines]


def _range_of_scores(rows: pd.DataFrame) -> str:
    lowest = number(rows["estimate"].min())
    highest = number(rows["estimate"].max())
    return f"{lowest}." if lowest == highest else f"{lowest} to {highest}."


def _winners(rows: pd.DataFrame, axes: list[str], names: Names, has_lead: bool) -> str:
    """A sentence for each of the estimators that win most cells, from one metric's rows.

    A metric with a target has no lead: a ratio of two scores says nothing of which is nearer.
    """
    cells = rows.drop_duplicates("cell")
    winners = rows[rows["best"]]
    losers = rows[~rows["best"]]
    lead_by_cell = (losers["relative"] - 1).abs().groupby(losers["cell"]).min()
    is_beyond_noise = rows.groupby("cell")["tied"].sum() == 1  # The best is tied with itself.
    is_draw = winners["cell"].duplicated(keep=False)

    sentences = []
    for estimator in winners["estimator"].value_counts().head(MAX_WINNERS).index:
        won = winners[winners["estimator"] == estimator]
        clear_wins = int(is_beyond_noise[won["cell"]].sum())
        leads = lead_by_cell.reindex(won["cell"]).mask(is_draw[won.index].to_numpy(), 0)
        lead = leads.median()
        phrases = [
            names(estimator),
            f" is best{_how_often(len(won), clear_wins, len(cells))}",
            _where_it_wins(won, cells, axes, names),
            f", by a median {percent(lead)} over the next"
            if has_lead and np.isfinite(lead)
            else "",
            ".",
        ]
        sentences.append(joined("", phrases))
    return joined(" ", sentences)


def _how_often(wins: int, clear_wins: int, cells: int) -> str:
    if cells == 1:
        return "" if clear_wins == wins else " (within noise)"
    text = f" in {wins} of {cells} cells"
    if clear_wins < wins:
        text += f" ({clear_wins or 'none'} of them beyond noise)"
    return text


def _where_it_wins(won: pd.DataFrame, cells: pd.DataFrame, axes: list[str], names: Names) -> str:
    """The levels of one axis that best tell the cells won from the others, if any do.

    For each axis, take the levels at which most cells are won. Their *separation* is the share of
    the cells won that have those levels, minus the share of the cells lost that have them.
    """
    lost = len(cells) - len(won)
    if lost == 0:
        return ""
    best_separation = LEAST_SEPARATION
    phrase = ""
    for axis in axes:
        share_won = won[axis].value_counts() / cells[axis].value_counts()
        levels = [level for level in cells[axis].dropna().unique() if share_won[level] > 0.5]
        won_there = won[axis].isin(levels).sum()
        lost_there = cells[axis].isin(levels).sum() - won_there
        separation = won_there / len(won) - lost_there / lost
        if separation > best_separation:
            best_separation = separation
            opening = ", at " if won_there == len(won) else ", mostly at "
            places = joined(" or ", [names.setting(axis, level) for level in levels])
            phrase = joined("", [opening, places])
    return phrase
