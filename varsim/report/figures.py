"""Figures of a study: scores against each axis, the whole design, and published values."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import groupby

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from varsim.inference import means as st
from varsim.report.compare import comparison
from varsim.report.drawing import (
    COLOURS,
    MARKERS,
    Picture,
    legend,
    logarithmic,
    look,
    panels,
    scale,
    short,
)
from varsim.report.summary import summarise
from varsim.store.results import Results


def pictures(results: Results, statistic: str) -> list[Picture]:
    summary = summarise(results, statistic)
    if not summary["replications"].any():
        return []
    found = list(_study_pictures(results, summary, statistic))
    if results.manifest["published"] and len(pairs := _positive(comparison(results))):
        caption = "Our means against the published values. The band is ±20%."
        found.append(Picture("published", caption, partial(_against, pairs)))
    names: list[str] = []
    for picture in found:  # users' text goes into file names
        name = re.sub(r"[^\w]+", "-", picture.name).strip("-")[:80]
        names.append(f"{name}-{len(names)}" if name in names else name)
    return [Picture(name, p.caption, p.draw) for name, p in zip(names, found, strict=True)]


def _study_pictures(results: Results, summary: pd.DataFrame, statistic: str) -> Iterator[Picture]:
    axes = [axis for axis in results.axes if summary[axis].nunique() > 1]
    for axis in axes or ["estimator"]:
        averaged = ", averaged over the other axes" * (len(axes) > 1)
        caption = f"{statistic.title()} scores against {axis}{averaged}, with 95% intervals."
        yield Picture(f"by-{axis}", caption, partial(_by_axis, summary, axis))
    for metric, rows in summary.groupby("metric", sort=False) if axes else []:
        caption = f"{metric}: the {statistic} in every cell, with the design spelt out underneath."
        yield Picture(f"nested-{metric}", caption, partial(_nested_loop, rows, axes))


def _by_axis(summary: pd.DataFrame, axis: str, figure: Figure) -> None:
    levels = list(summary[axis].dropna().unique())
    ordered = not any(isinstance(level, str) for level in levels)
    levels = sorted(levels) if ordered else levels
    metrics, handles = summary.groupby("metric", sort=False), {}
    for panel, (metric, rows) in zip(
        panels(figure, len(metrics), 2, (4.6, 3)), metrics, strict=True
    ):
        estimators, everything = rows.groupby("estimator", sort=False), []
        for number, (estimator, own) in enumerate(estimators):
            cells = own.assign(variance=own["se"] ** 2).groupby(axis)
            whole = cells["replications"].min().where(lambda count: count > 0)
            value = cells["estimate"].mean().where(whole.notna()).reindex(levels)
            se = np.sqrt(cells["variance"].sum()) / cells.size()
            reach = st.margin(se.reindex(levels), whole.reindex(levels))
            dodge = (axis != "estimator") * (0.2 if ordered else 0.7)
            x = np.arange(len(levels)) + dodge * ((number + 0.5) / len(estimators) - 0.5)
            style = look(number) | ({} if ordered else {"linestyle": "none"})
            marker = MARKERS[number // len(COLOURS) % len(MARKERS)]
            handles[estimator] = panel.errorbar(x, value, reach, marker=marker, ms=3.5, **style)
            everything.append(value)
        labels = [""] * len(levels) if axis == "estimator" else list(map(short, levels))
        slanted = {"rotation": 30, "ha": "right"} if sum(map(len, labels)) > 45 else {}
        panel.set_xticks(range(len(levels)), labels, **slanted)
        panel.set(title=short(metric), xlabel=short(axis))
        scale(panel, pd.concat(everything))
    legend(figure, handles)


def _nested_loop(rows: pd.DataFrame, axes: list[str], figure: Figure) -> None:
    """Rücker and Schwarzer's nested-loop plot: all cells side by side, the last axis fastest."""
    figure.set_size_inches(9.2, 3.6 + 0.25 * len(axes))
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[12, len(axes)])
    cells, handles = rows.drop_duplicates("cell"), {}
    for number, (estimator, own) in enumerate(rows.groupby("estimator", sort=False)):
        edges = np.arange(len(own) + 1)
        handles[estimator] = top.stairs(own["estimate"], edges, baseline=None, **look(number))
    top.set(ylabel=short(rows["metric"].iloc[0]), xticks=[], xlim=(0, len(cells)))
    scale(top, rows["estimate"])
    for depth, axis in enumerate(axes):
        texts, start = [short(value) for value in cells[axis]], 0
        levels, all_fit = list(dict.fromkeys(texts)), True
        for text, run in groupby(texts):
            width, grey = len(list(run)), 0.95 - 0.35 * levels.index(text) / len(levels)
            bottom.barh(depth, width, 0.9, start, color=str(grey))
            if fits := len(text) < 110 * width / len(cells):
                bottom.text(start + width / 2, depth, text, ha="center", va="center", size=8)
            start, all_fit = start + width, all_fit and fits
        if not all_fit:
            key = short(", ".join(filter(None, levels)))
            bottom.text(len(cells), depth, f" {key}", va="center", size=8)
    bottom.set_yticks(range(len(axes)), list(map(short, axes)))
    bottom.set(ylim=(len(axes) - 0.5, -0.5), frame_on=False)
    legend(figure, handles)


def _positive(frame: pd.DataFrame) -> pd.DataFrame:
    return frame[(frame["ours"] > 0) & (frame["published"] > 0)]


def _against(frame: pd.DataFrame, figure: Figure) -> None:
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
                "alpha": 0.6,
                "linewidths": 0,
                "clip_on": False,
            }
            handles[metric] = panel.scatter(x, y, 9, **style)
        close = (rows["difference"].abs() <= 0.2).mean()
        beyond = " (larger values at the edge)" * bool(values.max() > ends[1])
        panel.set(xscale="log", yscale="log", xlim=ends, ylim=ends, ylabel="varsim")
        panel.set(title=f"{pairing}: {close:.0%} within 20%", xlabel=f"published{beyond}")
        for axis in (panel.xaxis, panel.yaxis):
            logarithmic(axis, pd.Series(ends))
    legend(figure, handles)
