"""Our means against the published values, on logarithmic scales."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from varsim.render.drawing import legend, logarithmic, look, panels
from varsim.study.report.names import Names

BAND = 0.2  # the relative difference that is shaded as close


def draw_against_published(frame: pd.DataFrame, names: Names, figure: Figure) -> None:
    """A panel for each pairing in the comparison, with a colour for each metric."""
    values = pd.concat([frame["ours"], frame["published"]])
    low = values.min() / 1.2
    high = min(values.max() * 1.2, 3 * values.quantile(0.97))  # A few large values are left out.
    ends = np.array([low, high])
    xlabel = "published (larger values at the edge)" if values.max() > high else "published"
    if "metric" not in frame:
        frame = frame.assign(metric="value")

    pairings = frame.groupby("pairing", sort=False)
    grid = panels(figure, len(pairings), 2, (4.4, 4.4))
    handles = {}
    for panel, (pairing, rows) in zip(grid, pairings, strict=True):
        panel.fill_between(ends, (1 - BAND) * ends, (1 + BAND) * ends, color="0.9")
        panel.plot(ends, ends, color="0.4", linewidth=0.8)
        for number, (metric, own) in enumerate(rows.groupby("metric", sort=False)):
            handles[names(metric)] = _scatter(panel, own, high, number)
        close = (rows["difference"].abs() <= BAND).mean()
        panel.set(xscale="log", yscale="log", xlim=ends, ylim=ends, ylabel="varsim")
        panel.set(title=f"{pairing}: {close:.0%} within {BAND:.0%}", xlabel=xlabel)
        logarithmic(panel.xaxis, pd.Series(ends))
        logarithmic(panel.yaxis, pd.Series(ends))
    legend(figure, handles)


def _scatter(panel: Any, rows: pd.DataFrame, high: float, number: int) -> Any:
    style = look(number)
    return panel.scatter(
        rows["published"].clip(upper=high),
        rows["ours"].clip(upper=high),
        s=9,
        color=style["color"],
        marker=style["marker"],
        alpha=0.6,
        linewidths=0,
        clip_on=False,
    )
