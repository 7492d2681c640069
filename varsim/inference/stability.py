"""Keeping a pilot's responses from exploding.

Equations are chosen one by one. Among nearly collinear series, such as a total and its parts, each
can fit well with large coefficients that cancel, while together they make an explosive VAR.
"""

from itertools import islice

import numpy as np

from varsim.estimators.design import nonzero_scale
from varsim.inference.regression import Regression
from varsim.numerics import Array

WINDOW = 26  # steps, over which growth is measured: two usual seasons
# Estimates of unit roots seldom exceed 1 + 5/N, and a double one grows by 2% a step at that range.
ROOT_NOISE = 5.0
POLYNOMIAL_GROWTH = 0.02
OVERFLOWING = 1e100


def stabilised(regression: Regression, support: Array, coefs: Array) -> Array:
    """The (d, Q) coefficients, with the equations that explode replaced by autoregressions.

    They may grow as fast as the data do. The series that explodes most goes first. If its
    autoregression explodes too, it stays so.
    """
    design = regression.design
    ceilings = growth_in_sample(design.series) + POLYNOMIAL_GROWTH + ROOT_NOISE / design.rows
    own_lags = support & regression.is_own
    has_links = (support != own_lags).any(axis=1)
    coefs = coefs.copy()
    while has_links.any():
        rate, equation = growth(regression, coefs)
        if rate <= ceilings[equation] or not has_links[equation]:
            break
        coefs[equation] = regression.fit(own_lags, [equation]).coefs[0]
        has_links[equation] = False
    return coefs


def growth_in_sample(series: Array) -> Array:
    """The factor by which each series' changes grow with each row, from end to end; at least 1."""
    changes = np.abs(np.diff(series, axis=0))
    length = max(len(changes) // 4, 1)
    first = changes[:length].mean(axis=0)
    last = changes[-length:].mean(axis=0)
    ratios = np.maximum(last / nonzero_scale(first), 1)
    return ratios ** (1 / max(len(changes) - length, 1))


def growth(regression: Regression, coefs: Array) -> tuple[float, int]:
    """By what factor responses grow with each step, and the series that they grow largest in."""
    d = len(coefs)
    shock = np.cos(np.arange(d))[:, None]  # any will do that has no pattern in common with a VAR
    sizes = []
    for response in islice(regression.responses(coefs, shock), 3 * WINDOW):
        sizes.append(np.abs(response[:d, 0]))
        if sizes[-1].max() > OVERFLOWING:
            return np.inf, int(sizes[-1].argmax())
    _, early, late = np.reshape(sizes, (3, WINDOW, d)).max(axis=1)
    if late.max() < 1:  # they have shrunk, perhaps to nothing
        return 0.0, 0
    return float((late.max() / max(early.max(), 1)) ** (1 / WINDOW)), int(late.argmax())
