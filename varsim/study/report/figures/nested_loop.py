"""Rücker and Schwarzer's nested-loop plot: all cells side by side, the last axis fastest."""

from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from varsim.render.drawing import label, legend, look
from varsim.study.report.figures.scores import (
    TITLE,
    ceiling_of,
    legend_entry,
    mark_beyond,
    mark_target,
    set_vertical_scale,
)
from varsim.study.report.names import Names

MARKERS = 12  # about this many on each line
LINE_CHARACTERS = 110  # that fit across the figure


def draw_nested_loop(rows: pd.DataFrame, axes: list[str], names: Names, figure: Figure) -> None:
    """One metric's scores above, and a strip for each axis underneath."""
    figure.set_size_inches(9.2, 3.6 + 0.25 * len(axes))
    scores, design = figure.subplots(2, sharex=True, height_ratios=[12, len(axes)])
    cells = rows.drop_duplicates("cell")
    points = rows.assign(margin=0.0)  # This figure shows no intervals.
    ceiling = ceiling_of(points)
    x = np.arange(len(cells)) + 0.5
    marker_step = max(len(cells) // MARKERS, 1)
    handles = {}
    for number, (_, own) in enumerate(points.groupby("estimator", sort=False)):
        markers = number % marker_step, marker_step  # Each line starts them at another cell.
        style = look(number) | {"drawstyle": "steps-mid", "markevery": markers}
        lines = scores.plot(x, own["estimate"], **style)
        handles[legend_entry(own, names)] = lines[0]
        mark_beyond(scores, x, own["estimate"], ceiling, number)
    scores.set(ylabel=label(rows[TITLE].iloc[0]), xticks=[], xlim=(0, len(cells)))
    set_vertical_scale(scores, points, ceiling)
    mark_target(scores, rows)

    for depth, axis in enumerate(axes):
        _draw_strip(design, depth, [names(level) for level in cells[axis]])
    design.set_yticks(range(len(axes)), [label(names(axis)) for axis in axes])
    design.set(ylim=(len(axes) - 0.5, -0.5), frame_on=False)
    legend(figure, handles)


def _draw_strip(panel: Any, depth: int, texts: list[str]) -> None:
    """A bar for each stretch of cells with one level. `texts` has the level of each cell.

    If a bar is too narrow for its text, the levels are listed at the end of the strip.
    """
    levels = list(dict.fromkeys(texts))
    start = 0
    all_fit = True
    for text, stretch in groupby(texts):
        width = len(list(stretch))
        grey = 0.95 - 0.35 * levels.index(text) / len(levels)
        panel.barh(depth, width, 0.9, start, color=str(grey))
        if len(text) < LINE_CHARACTERS * width / len(texts):
            panel.text(start + width / 2, depth, label(text), ha="center", va="center", size=8)
        else:
            all_fit = False
        start += width
    if not all_fit:
        panel.text(len(texts), depth, f" {label(', '.join(levels))}", va="center", size=8)
