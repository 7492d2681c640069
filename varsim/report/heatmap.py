"""A fit's standardized coefficients as a heat map, one panel a lag."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from varsim.analysis.result import Fit
from varsim.report.figures import Picture
from varsim.wording import printable

MAX_NAMES = 130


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
        panel.set_xticks(ticks, names, rotation=90)
        panel.set_yticks(ticks, names)
        panel.tick_params(labelsize=min(9, 48 * side / len(ticks)), length=0)
        panel.set(title=f"lag {lag}", xlabel="regressor", ylabel="equation")
    label = "standardized coefficient"
    figure.colorbar(image, ax=figure.axes, shrink=0.6, extend="both", label=label)
    figure.suptitle(printable(fit.estimator))
