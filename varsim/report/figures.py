"""Figures of a study: scores against each axis, the whole design, and published values."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from varsim.inference import means as st
from varsim.report.compare import comparison
from varsim.report.summary import summarise
from varsim.report.tables import level_text
from varsim.store.results import Results
from varsim.wording import printable

COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222", "#882255"]
COLOURS.append("#999933")
MARKERS, DASHES = "os^Dv", ["-", "--", ":", "-."]
_STYLE = {
    "text.parse_math": False,  # labels are text, dollars and all
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "svg.hashsalt": "varsim",
}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """So that a notebook shows it without pyplot."""
        self.savefig(buffer := io.BytesIO(), format="png")
        return buffer.getvalue()


@dataclass(frozen=True)
class Picture:
    name: str  # of its file
    caption: str
    draw: Callable[[Figure], None]

    def to_figure(self) -> Figure:
        with matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
            self.draw(figure := _Figure(layout="constrained"))
        return figure

    def to_bytes(self, extension: str) -> bytes:
        buffer = io.BytesIO()
        with matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
            self.to_figure().savefig(
                buffer, format=extension, dpi=130, metadata=_UNDATED.get(extension)
            )
        return buffer.getvalue()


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


def _look(number: int) -> dict[str, Any]:
    group, colour = divmod(number, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": DASHES[group % len(DASHES)], "linewidth": 1.2}


def _short(text: Any) -> str:
    text = printable(level_text(text))
    return text if len(text) <= 60 else f"{text[:59]}…"


def panels(figure: Figure, count: int, across: int, size: tuple[float, float]) -> list[Any]:
    across = min(across, count)
    down = -(-count // across)
    figure.set_size_inches(max(size[0] * across, 7), size[1] * down)
    return [figure.add_subplot(down, across, i + 1) for i in range(count)]


def _legend(figure: Figure, handles: dict[str, Any]) -> None:
    labels = list(map(_short, handles))
    across = max(1, int(figure.get_figwidth() * 12 / (max(map(len, labels)) + 8)))
    figure.set_figheight(figure.get_figheight() + 0.2 * -(-len(labels) // across))
    figure.legend(list(handles.values()), labels, loc="outside lower center", ncols=across)


def _logarithmic(axis: Any, values: pd.Series) -> None:
    """Plain numbers on the ticks: the usual powers of ten would need mathtext."""
    wide = values.max() > 300 * values.min()
    axis.set_major_locator(LogLocator(subs=(1,) if wide else (1, 2, 5)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def _scale(panel: Any, values: pd.Series) -> None:
    panel.grid(axis="y", alpha=0.25)
    if values.min() > 0 and values.max() > 8 * values.min():
        panel.set_yscale("log")
        _logarithmic(panel.yaxis, values)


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
            look = _look(number) | ({} if ordered else {"linestyle": "none"})
            marker = MARKERS[number // len(COLOURS) % len(MARKERS)]
            handles[estimator] = panel.errorbar(x, value, reach, marker=marker, ms=3.5, **look)
            everything.append(value)
        labels = [""] * len(levels) if axis == "estimator" else list(map(_short, levels))
        slanted = {"rotation": 30, "ha": "right"} if sum(map(len, labels)) > 45 else {}
        panel.set_xticks(range(len(levels)), labels, **slanted)
        panel.set(title=_short(metric), xlabel=_short(axis))
        _scale(panel, pd.concat(everything))
    _legend(figure, handles)


def _nested_loop(rows: pd.DataFrame, axes: list[str], figure: Figure) -> None:
    """Rücker and Schwarzer's nested-loop plot: all cells side by side, the last axis fastest."""
    figure.set_size_inches(9.2, 3.6 + 0.25 * len(axes))
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[12, len(axes)])
    cells, handles = rows.drop_duplicates("cell"), {}
    for number, (estimator, own) in enumerate(rows.groupby("estimator", sort=False)):
        edges = np.arange(len(own) + 1)
        handles[estimator] = top.stairs(own["estimate"], edges, baseline=None, **_look(number))
    top.set(ylabel=_short(rows["metric"].iloc[0]), xticks=[], xlim=(0, len(cells)))
    _scale(top, rows["estimate"])
    for depth, axis in enumerate(axes):
        texts, start = [_short(value) for value in cells[axis]], 0
        levels, all_fit = list(dict.fromkeys(texts)), True
        for text, run in groupby(texts):
            width, grey = len(list(run)), 0.95 - 0.35 * levels.index(text) / len(levels)
            bottom.barh(depth, width, 0.9, start, color=str(grey))
            if fits := len(text) < 110 * width / len(cells):
                bottom.text(start + width / 2, depth, text, ha="center", va="center", size=8)
            start, all_fit = start + width, all_fit and fits
        if not all_fit:
            key = _short(", ".join(filter(None, levels)))
            bottom.text(len(cells), depth, f" {key}", va="center", size=8)
    bottom.set_yticks(range(len(axes)), list(map(_short, axes)))
    bottom.set(ylim=(len(axes) - 0.5, -0.5), frame_on=False)
    _legend(figure, handles)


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
            look = {
                "color": _look(number)["color"],
                "alpha": 0.6,
                "linewidths": 0,
                "clip_on": False,
            }
            handles[metric] = panel.scatter(x, y, 9, **look)
        close = (rows["difference"].abs() <= 0.2).mean()
        beyond = " (larger values at the edge)" * bool(values.max() > ends[1])
        panel.set(xscale="log", yscale="log", xlim=ends, ylim=ends, ylabel="varsim")
        panel.set(title=f"{pairing}: {close:.0%} within 20%", xlabel=f"published{beyond}")
        for axis in (panel.xaxis, panel.yaxis):
            _logarithmic(axis, pd.Series(ends))
    _legend(figure, handles)
