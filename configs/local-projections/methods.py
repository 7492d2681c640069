"""Two ways to get impulse responses with standard errors. Neither returns coefficients."""

import numpy as np


def regress(y, x):
    """Least squares of each column of y on x and a constant, with Eicker-Huber-White errors."""
    x = np.column_stack([x, np.ones(len(x))])
    rows, count = x.shape
    weights = np.linalg.pinv(x)  # each coefficient is a weighted sum of the rows of y
    coefs = weights @ y
    variances = weights**2 @ (y - x @ coefs) ** 2 * rows / (rows - count)
    return coefs.T, np.sqrt(variances).T


def lag_augmented(data, lags, horizons=(1, 6, 12, 36, 60)):
    """Local projections: regress y[t + h] on y[t], and on `lags` more lags as controls."""
    n, d = data.shape
    past = np.hstack([data[lags - lag : n - lag] for lag in range(lags + 1)])
    irf = np.full((max(horizons) + 1, d, d), np.nan)  # [horizon][response][shock]
    irf_se = irf.copy()
    for h in horizons:
        coefs, se = regress(data[lags + h :], past[:-h])
        irf[h] = coefs[:, :d]
        irf_se[h] = se[:, :d]
    return {"irf": irf, "irf_se": irf_se}


def delta_method(data, lags, horizon=60):
    """For one series and one lag: the powers of the least-squares root."""
    coefs, se = regress(data[1:], data[:-1])
    root = coefs[0, 0]
    h = np.arange(horizon + 1)
    slope = h * root ** np.maximum(h - 1, 0)
    return {"irf": root**h, "irf_se": np.abs(slope) * se[0, 0]}
