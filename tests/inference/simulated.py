"""Series with known coefficients, from a simulation that shares no code with varsim."""

import warnings

import numpy as np

import varsim

BURN_IN = 150


def own_lags(d, *values, link=0.0):
    """The same autoregression in every series. With a `link`, every fourth drives the next."""
    coefs = np.array([value * np.eye(d) for value in values])
    causes = np.arange(0, d - 1, 4)
    coefs[0, causes + 1, causes] = link
    return coefs


def normal(rng, size):
    return rng.standard_normal(size)


def correlated(rng, size):
    return np.sqrt(0.5) * (rng.standard_normal(size) + rng.standard_normal((size[0], 1)))


def volatile(rng, size):
    log_variance = path(own_lags(1, 0.95), 0.35 * rng.standard_normal((size[0], 1)))
    return np.exp(log_variance / 2) * rng.standard_normal(size)


def crisis(rng, size):
    """Four huge rows in all series at once."""
    shocks = rng.standard_normal(size)
    shocks[-30:-26] *= np.array([[5], [20], [10], [5]])
    return shocks


def path(coefs, shocks):
    lags = len(coefs)
    values = np.concatenate([np.zeros((lags, *shocks.shape[1:])), shocks])
    for t in range(lags, len(values)):
        values[t] += sum(coefs[k] @ values[t - 1 - k] for k in range(lags))
    return values[lags:]


def series(coefs, n=200, seed=0, shocks=normal):
    rng = np.random.default_rng(seed)
    return path(coefs, shocks(rng, (BURN_IN + n, coefs.shape[1])))[BURN_IN:]


def responses(coefs, steps):
    d = coefs.shape[1]
    return path(coefs, np.concatenate([np.eye(d)[None], np.zeros((steps, d, d))]))


def fits(coefs, count, n=200, lags=1, shocks=normal, estimator="ridge"):
    """Intervals and tests are the same for all estimators but `ols`, so a quick one serves."""
    with warnings.catch_warnings(action="ignore"):
        return [
            varsim.fit(series(coefs, n, seed, shocks), lags, estimator, jobs=1)
            for seed in range(count)
        ]
