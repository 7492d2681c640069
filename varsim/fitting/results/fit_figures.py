"""Figures of a fit: its coefficients as a heat map, and its forecasts."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from varsim.fitting.fitted import Fit
from varsim.fitting.results.forecast import Outlook
from varsim.render.drawing import COLOURS, Picture, panels
from varsim.wording import printable

MAX_NAMES = 130
MAX_PANELS = 12


def heatmap(fit: Fit) -> Picture:
    return Picture("heatmap", f"Standardized coefficients by {fit.estimator}", partial(_draw, fit))


def _draw(fit: Fit, figure: Figure) -> None:
    coefs, d = fit.standardized_coefs, len(fit.series)
    across = int(np.ceil(np.sqrt(fit.lags)))
    down, side = -(-fit.lags // across), min(3.2 + 0.08 * d, 13, 40 / across)
    figure.set_size_inches(side * across + 1, side * down)
    limit = max(np.quantile(np.abs(coefs[coefs != 0]), 0.98), 0.1) if coefs.any() else 1.0
    ticks = range(0, d, -(-d // MAX_NAMES))
    names = [printable(fit.series[i])[:30] for i in ticks]
    for lag, matrix in enumerate(coefs, 1):
        panel = figure.add_subplot(down, across, lag)
        image = panel.imshow(matrix, cmap="RdBu_r", vmin=-limit, vmax=limit, interpolation="none")
        equation, regressor = np.nonzero(matrix < -0.1 * limit)  # so that signs survive greyscale
        panel.scatter(regressor, equation, (30 * side / d) ** 2, "k", marker="_", linewidths=0.6)
        panel.set_xticks(ticks, names, rotation=90)
        panel.set_yticks(ticks, names)
        panel.tick_params(labelsize=min(9, 48 * side / len(ticks)), length=0)
        panel.set(title=f"lag {lag}", xlabel="regressor", ylabel="equation")
    label = "standardized coefficient (negative ones have a dash)"
    figure.colorbar(image, ax=figure.axes, shrink=0.6, extend="both", label=label)
    figure.suptitle(printable(fit.estimator))


def forecast_plot(outlook: Outlook, names: list[str]) -> Picture:
    """The series named, or else the first dozen. Transformed ones are drawn in levels."""
    return Picture("forecast", "Forecasts", partial(_draw_forecasts, outlook, names))


def _draw_forecasts(outlook: Outlook, names: list[str], figure: Figure) -> None:
    fit, shown = outlook.fit, names or outlook.fit.series[:MAX_PANELS]
    past, (middle, lower, upper) = fit.levels.tail(max(36, 4 * outlook.steps)), outlook.parts(True)
    dated = isinstance(middle.index, pd.DatetimeIndex)
    then = past.index if dated else np.arange(1 - len(past), 1)
    for panel, name in zip(panels(figure, len(shown), 3, (3.4, 2.2)), shown, strict=True):
        ahead = [then[-1], *middle.index]
        low, path, high = ([past[name].iloc[-1], *part[name]] for part in (lower, middle, upper))
        panel.plot(then, past[name], color="0.15", linewidth=1)
        panel.fill_between(ahead, low, high, color=COLOURS[0], alpha=0.2, linewidth=0)
        panel.plot(ahead, path, color=COLOURS[0], linewidth=1.4, linestyle="--")
        panel.set(title=printable(name)[:40], xlabel="" if dated else "step")
        if dated:
            panel.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=6))
            panel.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    part = f", for {len(shown)} of {len(fit.series)} series" * (len(shown) < len(fit.series))
    figure.suptitle(
        printable(f"{fit.estimator}: forecasts with {100 * outlook.level:g}% intervals{part}")
    )
