"""Forecast intervals with the transformations undone."""

from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtri

from varsim.data.series.transforms import Levels
from varsim.model import VAR
from varsim.model.innovations import square_root
from varsim.numerics import Array

PATHS = 100_000  # the share of paths beyond a bound is then right to a twentieth of a point
MOST_DRAWS = 20_000_000  # paths x steps: 160 MB


def interval_in_levels(
    levels: Levels, middle: pd.DataFrame, model: VAR, level: float, quantile: float
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """(forecast, lower, upper), for bounds at `quantile` standard deviations of the errors.

    Undoing differences sums normal errors, and undoing a logarithm keeps their order, so those
    bounds are exact. A product of growth rates has no such law, and can change its sign. Its bounds
    are quantiles of simulated paths.
    """
    forecast = middle.to_numpy()
    half_width = quantile * np.sqrt(model.forecast_variances(len(forecast), levels.sums))
    lower = np.empty_like(forecast)
    upper = np.empty_like(forecast)
    for j, transformation in enumerate(levels.transformations):
        if transformation.base == "growth":
            widening = quantile / ndtri((1 + level) / 2)
            errors = widening * _simulated_errors(model, j, len(forecast))
            with np.errstate(over="ignore"):
                paths = levels.restore_series(j, forecast[:, j] + errors)
            tails = [(1 - level) / 2, (1 + level) / 2]
            lower[:, j], upper[:, j] = np.quantile(paths, tails, axis=0, method="nearest")
        else:
            lower[:, j] = levels.restore_series(j, forecast[:, j], -half_width[:, j])
            upper[:, j] = levels.restore_series(j, forecast[:, j], half_width[:, j])
    labelled = partial(pd.DataFrame, index=middle.index, columns=middle.columns)
    return labelled(levels.restore(forecast)), labelled(lower), labelled(upper)


def _simulated_errors(model: VAR, series: int, steps: int) -> Array:
    """Draws of one series' forecast errors, (paths, steps). They are the same on every call.

    With φᵢ for that series' row of Φᵢ, the errors at the steps a and b have the covariance
    Σₖ φₐ₋ₖ Σ φ'ᵦ₋ₖ.
    """
    responses = np.array([response[series].copy() for response in model.responses(steps - 1)])
    covariance = responses @ model.sigma @ responses.T
    for step in range(1, steps):
        covariance[step, 1:] += covariance[step - 1, :-1]
    paths = min(PATHS, MOST_DRAWS // steps)
    return np.random.default_rng(0).standard_normal((paths, steps)) @ square_root(covariance).T
