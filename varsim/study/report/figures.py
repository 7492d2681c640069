"""Figures of a study: scores against each axis, the whole design, and published values."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from varsim.render.drawing import (
    Picture,
    label,
    legend,
    logarithmic,
    look,
    panels,
    scale,
)
from varsim.render.typeset import joined, level_text
from varsim.study.report.compare import comparison
from varsim.study.report.names import Names
from varsim.study.report.summary import summarise
from varsim.study.statistics import means as st
from varsim.study.store.results import Results

MAX_FACETS = 6
BEYOND = " A triangle at the top is a mean that extreme fits take off the scale."
Facet = tuple[str, pd.DataFrame]


def pictures(results: Results, statistic: str) -> list[Picture]:
    summary = summarise(results, statistic)
    if not summary["replications"].any():
        return []
    found = list(_study_pictures(results, summary, statistic))
    if results.manifest["published"] and len(pairs := _positive(comparison(results))):
        caption = "Our means against the published values. The band is ±20%."
        found.append(Picture("published", caption, partial(_against, pairs, Names(results))))
    names: list[str] = []
    for picture in found:  # users' text goes into file names
        name = re.sub(r"[^\w]+", "-", picture.name).strip("-")[:80]
        names.append(f"{name}-{len(names)}" if name in names else name)
    return [Picture(name, p.caption, p.draw, True) for name, p in zip(names, found, strict=True)]


def _study_pictures(results: Results, summary: pd.DataFrame, statistic: str) -> Iterator[Picture]:
    axes, names = [a for a in results.axes if summary[a].nunique(dropna=False) > 1], Names(results)
    summary = summary.assign(extreme=summary["extreme"] & (statistic == "mean"))
    edge = BEYOND if summary["extreme"].any() else ""
    for axis in [axis for axis in axes if summary[axis].nunique() > 1] or ["estimator"]:
        averaged = ", averaged over matched cells" * (len(axes) > 1)
        text = f"{averaged}, with 95% intervals.{edge}"
        caption = joined("", [f"{statistic.title()} scores against ", names(axis), text])
        facets = _facets(summary, axis, [other for other in axes if other != axis], names)
        yield Picture(f"by-{axis}", caption, partial(_by_axis, facets, axis, names))
    for metric, rows in summary.groupby("metric", sort=False) if axes else []:
        caption = f"{metric}: the {statistic} in every cell, with the design spelt out underneath."
        caption += BEYOND if rows["extreme"].any() else ""
        yield Picture(f"nested-{metric}", caption, partial(_nested_loop, rows, axes, names))


def _facets(summary: pd.DataFrame, axis: str, others: list[str], names: Names) -> list[Facet]:
    """Sets of rows in which every `.place` along the axis has the same values of the other axes.

    Axes that move with this one, so that nothing matches, become part of the place.
    """
    rows = summary[summary[axis].notna()].fillna(dict.fromkeys(others, np.nan))
    rows = rows if rows[axis].map(type).eq(str).any() else rows.sort_values(axis, kind="stable")
    texts = rows[[axis, *others]].map(level_text)
    moving = [o for o in others if texts.groupby(axis)[o].agg(frozenset).nunique() > 1]
    for along in ([], moving, others):
        fixed = [other for other in others if other not in along]
        keys = texts[fixed].agg("\0".join, axis=1) if fixed else pd.Series("", texts.index)
        places = [
            joined(", ", [names(level), names.cell(zip(along, rest, strict=True))])
            for level, *rest in rows[[axis, *along]].itertuples(index=False)
        ]
        rows = rows.assign(**{".place": pd.Series(places, rows.index, object)})
        kinds = keys.map(rows[".place"].groupby(keys).agg(frozenset))
        matched = rows[kinds.map(len) > 1]
        if matched[axis].nunique() == rows[axis].nunique():
            groups = [group for _, group in matched.groupby(pd.factorize(kinds[matched.index])[0])]
            return [(_title(group, rows, fixed, names), group) for group in groups[:MAX_FACETS]]
    return [("", rows)]


def _title(group: pd.DataFrame, rows: pd.DataFrame, axes: list[str], names: Names) -> str:
    """The values of the other axes that set a facet apart."""
    own = {axis: group[axis].dropna().unique() for axis in axes}
    fewer = [axis for axis in axes if len(own[axis]) < rows[axis].nunique()]
    return joined("; ", (names.cell((axis, value) for value in own[axis]) for axis in fewer))


def _entry(rows: pd.DataFrame, names: Names) -> str:
    """An estimator's name in a legend."""
    failed = rows.groupby("cell")["failed"].max().sum()
    return joined(" ", [names(rows["estimator"].iloc[0]), f"({failed:,} failed)" * bool(failed)])


def _ceiling(points: pd.DataFrame) -> float:
    """Where the scale ends if extreme fits would flatten it."""
    calm = points[~points["extreme"]]
    top = np.fmax((calm["estimate"] + calm["reach"]).max(), 1.2 * points["median"].max())
    far = top > 0 and (points["estimate"] + points["reach"]).max() > 1.5 * top
    return 1.25 * top if far else np.inf


def _finish(panel: Any, points: pd.DataFrame, ceiling: float) -> None:
    values = points["estimate"].clip(upper=ceiling)
    scale(panel, values)
    if panel.get_yscale() == "log":
        panel.set_ylim(bottom=values.min() / 1.5)
    if np.isfinite(ceiling):
        low = (values - points["reach"].mask(points["extreme"], 0)).min()
        bottom = values.min() / 1.5 if panel.get_yscale() == "log" else low - 0.05 * (ceiling - low)
        panel.set_ylim(bottom, ceiling)
    if points["least_score"].min() >= 0 > panel.get_ylim()[0]:
        panel.set_ylim(bottom=0)


def _mark_beyond(panel: Any, x: Any, values: pd.Series, ceiling: float, number: int) -> None:
    if (beyond := x[(values > ceiling).to_numpy()]).size:
        panel.plot(beyond, [ceiling] * len(beyond), "^", color=look(number)["color"], clip_on=False)


def _averages(rows: pd.DataFrame) -> pd.DataFrame:
    """For each estimator and place, over its cells; nothing if one of them has no score."""
    points = (
        rows.assign(variance=rows["wide_se"] ** 2)
        .groupby(["estimator", ".place"])
        .agg(
            {"estimate": "mean", "median": "mean", "variance": "sum", "cell": "size"}
            | {"replications": "min", "least_score": "min", "extreme": "max"}
        )
    )
    points["reach"] = st.margin(
        np.sqrt(points["variance"]) / points["cell"], points["replications"]
    )
    return points.assign(estimate=points["estimate"].where(points["replications"] > 0))


def _by_axis(facets: list[Facet], axis: str, names: Names, figure: Figure) -> None:
    everything = pd.concat([rows for _, rows in facets]).sort_index()
    entries = {e: _entry(own, names) for e, own in everything.groupby("estimator", sort=False)}
    ordered, handles = not everything[axis].map(type).eq(str).any(), {}
    parts = [(m, *facet) for m in everything["metric"].unique() for facet in facets]
    for panel, (metric, title, rows) in zip(
        panels(figure, len(parts), 2, (4.6, 3)), parts, strict=True
    ):
        places, points = (
            list(dict.fromkeys(rows[".place"])),
            _averages(rows[rows["metric"] == metric]),
        )
        ceiling = _ceiling(points)
        for number, (estimator, entry) in enumerate(entries.items()):
            own = points.loc[estimator].reindex(places)
            dodge = (axis != "estimator") * (0.2 if ordered else 0.7)
            x = np.arange(len(places)) + dodge * ((number + 0.5) / len(entries) - 0.5)
            down = own["reach"].clip(upper=own["estimate"].where(own["least_score"] >= 0))
            bars = np.where(own["estimate"] > ceiling, 0, [down, own["reach"]])
            style = look(number) | ({} if ordered else {"linestyle": "none"})
            handles[entry] = panel.errorbar(x, own["estimate"], bars, elinewidth=0.7, **style)
            _mark_beyond(panel, x, own["estimate"], ceiling, number)
        labels = [""] * len(places) if axis == "estimator" else list(map(label, places))
        slanted = {"rotation": 30, "ha": "right"} if sum(map(len, labels)) > 45 else {}
        panel.set_xticks(range(len(places)), labels, **slanted)
        panel.set(
            title=label(joined("\N{EM SPACE}", [names(metric), title])), xlabel=label(names(axis))
        )
        _finish(panel, points, ceiling)
    legend(figure, handles)


def _nested_loop(rows: pd.DataFrame, axes: list[str], names: Names, figure: Figure) -> None:
    """Rücker and Schwarzer's nested-loop plot: all cells side by side, the last axis fastest."""
    figure.set_size_inches(9.2, 3.6 + 0.25 * len(axes))
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[12, len(axes)])
    cells, handles, rows = rows.drop_duplicates("cell"), {}, rows.assign(reach=0.0)
    ceiling, x = _ceiling(rows), np.arange(len(cells)) + 0.5
    for number, (_, own) in enumerate(rows.groupby("estimator", sort=False)):
        every = max(len(cells) // 12, 1)
        style = look(number) | {"drawstyle": "steps-mid", "markevery": (number % every, every)}
        (handles[_entry(own, names)],) = top.plot(x, own["estimate"], **style)
        _mark_beyond(top, x, own["estimate"], ceiling, number)
    top.set(ylabel=label(names(rows["metric"].iloc[0])), xticks=[], xlim=(0, len(cells)))
    _finish(top, rows, ceiling)
    for depth, axis in enumerate(axes):
        texts, start = [names(value) for value in cells[axis]], 0
        levels, all_fit = list(dict.fromkeys(texts)), True
        for text, run in groupby(texts):
            width, grey = len(list(run)), 0.95 - 0.35 * levels.index(text) / len(levels)
            bottom.barh(depth, width, 0.9, start, color=str(grey))
            if fits := len(text) < 110 * width / len(cells):
                bottom.text(start + width / 2, depth, label(text), ha="center", va="center", size=8)
            start, all_fit = start + width, all_fit and fits
        if not all_fit:
            key = label(", ".join(levels))
            bottom.text(len(cells), depth, f" {key}", va="center", size=8)
    bottom.set_yticks(range(len(axes)), [label(names(axis)) for axis in axes])
    bottom.set(ylim=(len(axes) - 0.5, -0.5), frame_on=False)
    legend(figure, handles)


def _positive(frame: pd.DataFrame) -> pd.DataFrame:
    return frame[(frame["ours"] > 0) & (frame["published"] > 0)]


def _against(frame: pd.DataFrame, names: Names, figure: Figure) -> None:
    values, handles = pd.concat([frame["ours"], frame["published"]]), {}
    ends = np.array([values.min() / 1.2, values.max() * 1.2])
    ends[1] = min(ends[1], 3 * values.quantile(0.97))
    pairings = frame.assign(metric=frame.get("metric", "value")).groupby("pairing", sort=False)
    for panel, (pairing, rows) in zip(
        panels(figure, len(pairings), 2, (4.4, 4.4)), pairings, strict=True
    ):
        panel.fill_between(ends, 0.8 * ends, 1.2 * ends, color="0.9")
        panel.plot(ends, ends, color="0.4", linewidth=0.8)
        for number, (metric, own) in enumerate(rows.groupby("metric", sort=False)):
            x, y = (own[side].clip(upper=ends[1]) for side in ("published", "ours"))
            style = {
                "color": look(number)["color"],
                "marker": look(number)["marker"],
                "alpha": 0.6,
                "linewidths": 0,
                "clip_on": False,
            }
            handles[names(metric)] = panel.scatter(x, y, 9, **style)
        close = (rows["difference"].abs() <= 0.2).mean()
        beyond = " (larger values at the edge)" * bool(values.max() > ends[1])
        panel.set(xscale="log", yscale="log", xlim=ends, ylim=ends, ylabel="varsim")
        panel.set(title=f"{pairing}: {close:.0%} within 20%", xlabel=f"published{beyond}")
        for axis in (panel.xaxis, panel.yaxis):
            logarithmic(axis, pd.Series(ends))
    legend(figure, handles)
