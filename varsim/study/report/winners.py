"""A study's answer in a few lines: who wins where, and by how much."""

import numpy as np
import pandas as pd

from varsim.render.elements import Element, Paragraph, number, percent
from varsim.render.typeset import joined
from varsim.study.report.names import Names
from varsim.study.report.summary import Field, summarise
from varsim.study.statistics.means import ENOUGH
from varsim.study.store.results import Results
from varsim.wording import counted

METRICS, WINNERS = 6, 2  # the most that are spoken of


def answer(results: Results, statistic: str) -> list[Element]:
    declared = [
        name for table in results.manifest["tables"] for name in table.get("references", [])
    ]
    references = tuple(dict.fromkeys([*results.infeasible, *declared]))
    summary, names = summarise(results, statistic, Field(references=references)), Names(results)
    summary = summary[~summary["estimator"].isin(references) & (summary["replications"] > 0)]
    lines = []
    for metric, rows in summary.groupby("metric", sort=False):
        if rows["best"].any() and rows["estimator"].nunique() > 1:
            text = _winners(rows, results.axes, names)
        else:
            ends = dict.fromkeys(number(end) for end in rows["estimate"].agg(["min", "max"]))
            text = f"{' to '.join(ends)}."
        lines.append(joined(": ", [names(metric), text]))
    shown, fits = lines[:METRICS], summary.groupby(["cell", "estimator"])["failed"].max()
    cautions = {
        "The tables have the other metrics.": len(lines) > METRICS,
        f"{counted(fits.sum(), 'fit')} failed; rivals are compared on shared samples.": fits.any(),
        "There are too few replications to tell.": (summary["replications"] < ENOUGH).all(),
    }
    return [Paragraph(line) for line in shown + [text for text, due in cautions.items() if due]]


def _winners(rows: pd.DataFrame, axes: list[str], names: Names) -> str:
    cells, others = rows.drop_duplicates("cell"), rows[~rows["best"]]
    gaps = (others["relative"] - 1).abs().groupby(others["cell"]).min()
    clear = rows.groupby("cell")["tied"].sum() == 1
    winners, sentences = rows[rows["best"]], []
    for estimator, count in winners["estimator"].value_counts().head(WINNERS).items():
        won = winners[winners["estimator"] == estimator]
        shared = winners["cell"].duplicated(keep=False)[won.index]
        lead = gaps.reindex(won["cell"]).mask(shared.to_numpy(), 0).median()
        where = f" in {count} of {len(cells)} cells" * (len(cells) > 1)
        by = f", by a median {percent(lead)} over the next" * bool(np.isfinite(lead))
        sure = int(clear[won["cell"]].sum())
        noise = (
            ""
            if sure == count
            else f" ({sure or 'none'} of them beyond noise)"
            if where
            else " (within noise)"
        )
        parts = [
            names(estimator),
            f" is best{where}{noise}",
            _mostly(won, cells, axes, names),
            by,
            ".",
        ]
        sentences.append(joined("", parts))
    return joined(" ", sentences)


def _mostly(won: pd.DataFrame, cells: pd.DataFrame, axes: list[str], names: Names) -> str:
    """The levels of one axis that best tell the cells won from the others, if any do."""
    score, found = 0.5, ""
    for axis in axes if len(won) < len(cells) else []:
        shares = won[axis].value_counts() / cells[axis].value_counts()
        levels = [level for level in cells[axis].dropna().unique() if shares[level] > 0.5]
        inside, size = won[axis].isin(levels).sum(), cells[axis].isin(levels).sum()
        if (gain := inside / len(won) - (size - inside) / (len(cells) - len(won))) > score:
            places = joined(" or ", (names.setting(axis, level) for level in levels))
            score, found = (
                gain,
                joined("", [", at " if inside == len(won) else ", mostly at ", places]),
            )
    return found
