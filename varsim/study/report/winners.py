"""A study's outcome in one short table: who wins where, and by how much.

A *contest* is one cell, judged by one metric. A family of metrics has one for each of its settings.
"""

import numpy as np
import pandas as pd

from varsim.render.elements import Element, Paragraph, number, percent, plain_table
from varsim.render.typeset import joined
from varsim.study.report.names import Names
from varsim.study.report.summary import FAMILY, Lineup, summarise
from varsim.study.statistics.means import ENOUGH_REPLICATIONS
from varsim.study.store.results import Results
from varsim.wording import counted

# These keep the table short. The other tables have the rest.
MAX_METRICS = 8
MAX_WINNERS = 2  # for each metric
# See `_where_it_wins`. A lower value would name more axes, and ones that explain less.
LEAST_SEPARATION = 0.5
CONTEST = ".contest"  # With the dot, it is no axis's name.
HEADS = ["metric", "best", "wins", "beyond noise", "lead", "where"]
KEY = (
    "The estimators that are best most often. A win is beyond noise if no rival is marked ~. "
    "The lead is the median gap to the next best."
)


def who_wins(results: Results, statistic: str) -> list[Element]:
    """Oracles and the tables' references do not compete."""
    declared = [label for table in results.manifest.tables for label in table.references]
    references = tuple(dict.fromkeys([*results.infeasible, *declared]))
    summary = summarise(results, statistic, Lineup(references=references))
    summary = summary[summary["replications"] > 0]
    competes = ~summary["estimator"].isin(references)
    if competes.any():
        summary = summary[competes]
    summary = summary.assign(**{CONTEST: summary.groupby(["cell", "metric"]).ngroup()})
    names = Names(results)
    families = list(summary.groupby(FAMILY, sort=False))
    lines: list[list[str]] = []
    ranges = []
    for family, rows in families[:MAX_METRICS]:
        if rows["best"].any() and rows["estimator"].nunique() > 1:
            lines += [[names(family), *line] for line in _winners(rows, results, names)]
        else:
            ranges.append(joined(" ", [names(family), _range_of_scores(rows)]))

    sentences = [joined("", [joined("; ", ranges), "."])] if ranges else []
    if len(families) > MAX_METRICS:
        sentences.append("The tables have the other metrics.")
    sentences += _cautions(summary)
    answer: list[Element] = [_table(lines)] if lines else []
    return answer + ([Paragraph(joined(" ", sentences))] if sentences else [])


def _table(lines: list[list[str]]) -> Element:
    """Without the columns that are empty, and with each metric named once."""
    kept = [column for column in range(len(HEADS)) if any(line[column] for line in lines)]
    rows = [[line[column] for column in kept] for line in lines]
    for position in range(1, len(lines)):
        if lines[position][0] == lines[position - 1][0]:
            rows[position][0] = ""
    return plain_table("Who wins", [HEADS[column] for column in kept], rows, notes=(KEY,))


def _cautions(summary: pd.DataFrame) -> list[str]:
    sentences = []
    failed = summary.groupby(["cell", "estimator"])["failed"].max().sum()
    if failed > 0:
        sentences.append(f"{counted(failed, 'fit')} failed; rivals are compared on shared samples.")
    if (summary["replications"] < ENOUGH_REPLICATIONS).all():
        sentences.append("There are too few replications to tell.")
    return sentences


def _range_of_scores(rows: pd.DataFrame) -> str:
    lowest = number(rows["estimate"].min())
    highest = number(rows["estimate"].max())
    return f"is {lowest}" if lowest == highest else f"runs from {lowest} to {highest}"


def _winners(rows: pd.DataFrame, results: Results, names: Names) -> list[list[str]]:
    """A line for each of the estimators that win most of one family's contests.

    A metric with a target has no lead: a ratio of two scores says nothing of which is nearer.
    """
    has_lead = results.metric(rows["metric"].iloc[0]).target is None
    contests = rows.drop_duplicates(CONTEST)
    winners = rows[rows["best"]]
    losers = rows[~rows["best"]]
    leads = (losers["relative"] - 1).abs().groupby(losers[CONTEST]).min()
    is_beyond_noise = rows.groupby(CONTEST)["tied"].sum() == 1  # The best is tied with itself.
    is_draw = winners[CONTEST].duplicated(keep=False)

    lines = []
    for estimator in winners["estimator"].value_counts().head(MAX_WINNERS).index:
        won = winners[winners["estimator"] == estimator]
        own_leads = leads.reindex(won[CONTEST]).mask(is_draw[won.index].to_numpy(), 0).dropna()
        lead = own_leads.median() if has_lead and not own_leads.empty else np.nan
        lines.append(
            [
                names(estimator),
                f"{len(won):,} of {len(contests):,}",
                f"{int(is_beyond_noise[won[CONTEST]].sum()):,}",
                percent(lead) if np.isfinite(lead) else "",
                _where_it_wins(won, contests, [*results.axes, *results.metric_axes], names),
            ]
        )
    return lines


def _where_it_wins(won: pd.DataFrame, contests: pd.DataFrame, axes: list[str], names: Names) -> str:
    """The levels of one axis that best tell the contests won from the others, if any do.

    For each axis, take the levels at which most contests are won. Their *separation* is the share
    of the contests won that have those levels, minus the share of those lost that have them.
    """
    lost = len(contests) - len(won)
    if lost == 0:
        return ""
    best_separation = LEAST_SEPARATION
    phrase = ""
    for axis in axes:
        share_won = won[axis].value_counts() / contests[axis].value_counts()
        levels = [level for level in contests[axis].dropna().unique() if share_won[level] > 0.5]
        won_there = won[axis].isin(levels).sum()
        lost_there = contests[axis].isin(levels).sum() - won_there
        separation = won_there / len(won) - lost_there / lost
        if separation > best_separation:
            best_separation = separation
            places = joined(" or ", [names.setting(axis, level) for level in levels])
            phrase = joined(" ", ["" if won_there == len(won) else "mostly", places])
    return phrase
