"""What the panels of scores have in common: their vertical scale and their legend.

A *point* is a row with the summary's `estimate`, `median`, `extreme` and `least_score`, and with
the `margin` of its interval. The numbers in this package that place and size things were chosen by
eye.
"""

from typing import Any

import numpy as np
import pandas as pd

from varsim.numerics import Array
from varsim.render.drawing import look, scale
from varsim.render.typeset import joined
from varsim.study.report.names import Names

# The column for the level that a row's metric should be nearest to, or NaN. With the dot, it is no
# axis's name.
TARGET = ".target"
TITLE = ".title"  # the column for what a panel calls its metric


def legend_entry(rows: pd.DataFrame, names: Names) -> str:
    """The name of the estimator of these rows, with how many of its fits failed."""
    failed = rows.groupby("cell")["failed"].max().sum()
    remark = f"({failed:,} failed)" if failed > 0 else ""
    return joined(" ", [names(rows["estimator"].iloc[0]), remark])


def ceiling_of(points: pd.DataFrame) -> float:
    """Where the scale ends if extreme fits would flatten it, and otherwise infinity."""
    tops = points["estimate"] + points["margin"]
    ordinary_top = np.fmax(tops[~points["extreme"]].max(), 1.2 * points["median"].max())
    if ordinary_top > 0 and tops.max() > 1.5 * ordinary_top:
        return 1.25 * ordinary_top
    return np.inf


def set_vertical_scale(panel: Any, points: pd.DataFrame, ceiling: float) -> None:
    values = points["estimate"].clip(upper=ceiling)
    scale(panel, values)
    if panel.get_yscale() == "log":
        top = ceiling if np.isfinite(ceiling) else None
        panel.set_ylim(values.min() / 1.5, top)
    elif np.isfinite(ceiling):
        lowest = (values - points["margin"].mask(points["extreme"], 0)).min()
        panel.set_ylim(lowest - 0.05 * (ceiling - lowest), ceiling)
    bottom, _ = panel.get_ylim()
    if bottom < 0 and points["least_score"].min() >= 0:
        panel.set_ylim(bottom=0)


def mark_target(panel: Any, rows: pd.DataFrame) -> None:
    """Draw the nominal levels of these rows' metrics, if they have any, and keep them in view."""
    targets = rows[TARGET].dropna().unique()
    if targets.size == 0:
        return
    panel.set_yscale("linear")  # Distances above and below count alike.
    shown = [*targets, *panel.dataLim.intervaly]
    pad = 0.08 * (max(shown) - min(shown)) or 0.01
    panel.set_ylim(min(shown) - pad, max(shown) + pad)
    place = panel.get_yaxis_transform()
    for target in targets:
        panel.axhline(target, color="0.3", linewidth=0.8, linestyle=(0, (6, 3)), zorder=0)
        panel.text(1.01, target, f"{target:g}", transform=place, va="center", size=8, color="0.3")


def mark_beyond(panel: Any, x: Array, values: pd.Series, ceiling: float, number: int) -> None:
    """Put a triangle at the top for each value above the ceiling, in the estimator's colour."""
    beyond = x[(values > ceiling).to_numpy()]
    if beyond.size > 0:
        panel.plot(beyond, [ceiling] * len(beyond), "^", color=look(number)["color"], clip_on=False)
