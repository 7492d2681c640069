"""Figures of a fit's intervals, network, responses, decompositions and spillovers."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from varsim.fitting.results.findings import Finding
from varsim.render.drawing import COLOURS, Picture, look, panels, short

MAX_NODES = 40


def picture(finding: Finding) -> Picture:
    def draw(figure: Figure) -> None:
        _DRAWINGS[finding.name](finding.shown, figure)
        figure.suptitle(short(finding.table.title, 100))

    return Picture(finding.name, finding.table.title, draw)


def _intervals(shown: pd.DataFrame, figure: Figure) -> None:
    (panel,) = panels(figure, 1, 1, (7, 1.2 + 0.2 * len(shown)))
    places, reach = -np.arange(len(shown)), shown["upper"] - shown["estimate"]
    panel.errorbar(shown["estimate"], places, xerr=reach, fmt="o", ms=3.5, color=COLOURS[0])
    panel.axvline(0, color="0.6", linewidth=0.8)
    panel.set_yticks(places, list(map(short, shown["link"])))


def _grid(sides: tuple[str, str], label: str, table: pd.DataFrame, figure: Figure) -> None:
    side = 4 + 0.12 * len(table)
    (panel,) = panels(figure, 1, 1, (side + 1, side))
    image = panel.imshow(table.mask(np.eye(len(table), dtype=bool)), cmap="viridis_r", vmin=0)
    names = [short(name, 30) for name in table.index]
    panel.set_xticks(range(len(table)), names, rotation=90)
    panel.set_yticks(range(len(table)), names)
    panel.set(xlabel=sides[0], ylabel=sides[1])
    figure.colorbar(image, shrink=0.6, label=label)


def _network(shown: pd.DataFrame, figure: Figure) -> None:
    """The series of the clearest links."""
    if shown.empty:
        figure.text(0.5, 0.5, "No link is more than noise.", ha="center")
        return
    names = pd.unique(shown[["cause", "effect"]].to_numpy().ravel())[:MAX_NODES]
    clarity = shown.assign(clarity=-np.log10(shown["q"].clip(lower=1e-12)))
    table = clarity.pivot(index="effect", columns="cause", values="clarity")
    _grid(("cause", "effect"), "-log10 q", table.reindex(index=names, columns=names), figure)


def _responses(shown: pd.DataFrame, figure: Figure) -> None:
    pairs = shown.groupby(["shock", "response"], sort=False)
    across = 3 if len(pairs) == 9 else 4
    for panel, (pair, own) in zip(panels(figure, len(pairs), across, (2.7, 2)), pairs, strict=True):
        x = own["horizon"]
        panel.fill_between(x, own["lower"], own["upper"], color=COLOURS[0], alpha=0.2, linewidth=0)
        lines = panel.plot(x, own["estimate"], color=COLOURS[0])
        lines += panel.plot(x, own["fitted"], color="0.1", linestyle="--", linewidth=1)
        panel.axhline(0, color="0.6", linewidth=0.8)
        panel.set_title(" → ".join(short(name, 16) for name in pair), size=9)
        panel.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    figure.legend(lines, ["de-sparsified", "fitted"], loc="outside lower center", ncols=2)


def _shares(shown: pd.DataFrame, figure: Figure) -> None:
    groups = shown.groupby("series", sort=False)
    for panel, (name, own) in zip(panels(figure, len(groups), 3, (3.4, 2.3)), groups, strict=True):
        shares = own.pivot(index="step", columns="shock", values="share")
        largest = shares.iloc[-1].nlargest(4).index
        lines = [
            panel.plot(shares[shock], markevery=0.3, **look(i))[0]
            for i, shock in enumerate(largest)
        ]
        panel.legend(lines, [short(shock, 20) for shock in largest], fontsize=7)
        panel.set(title=short(name, 40), ylim=(0, None), xlabel="step")
        panel.xaxis.set_major_locator(MaxNLocator(5, integer=True))


_DRAWINGS: dict[str, Callable[[pd.DataFrame, Figure], None]] = {
    "inference": _intervals,
    "network": _network,
    "irf": _responses,
    "fevd": _shares,
    "spillovers": partial(_grid, ("from", "to"), "percent of forecast error variance"),
}
