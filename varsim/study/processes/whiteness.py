"""Whether a long draw could be of uncorrelated entries with mean 0 and variance 1.

Only clear evidence counts. Every statistic is scaled by its own terms or by independent batches, so
heavy tails and conditional heteroskedasticity make it less sure of itself, not more.
"""

import numpy as np

from varsim.numerics import Array

BATCHES = 20
SURE = 6.5  # standard errors
LAGS = 12
PAIRS = 200  # the columns whose correlations are looked at


def whiteness_fault(batches: Array) -> str | None:
    """For independent draws of shape (batches, rows, d): what is wrong, and the right way."""
    if np.array_equal(batches[0], batches[1]):
        return "it returns the same numbers every time. Draw from its `rng`, and set no seed."
    pooled = batches.reshape(len(batches), -1, 1)
    return (
        _mean(pooled)
        or _mean(batches)
        or _correlation(batches)
        or _variance(pooled)
        or _variance(batches)
    )


def _where(batches: Array, column: int | np.integer) -> str:
    return f" in column {column + 1}" * (batches.shape[2] > 1)


def _mean(batches: Array) -> str | None:
    means = batches.mean(axis=1)
    mean, se = means.mean(axis=0), means.std(axis=0, ddof=1) / np.sqrt(len(means))
    for j in np.flatnonzero(np.abs(mean) > 0.03 + SURE * se):
        return f"their mean is {mean[j]:.3g}{_where(batches, j)}, not 0. Subtract it."
    return None


def _variance(batches: Array) -> str | None:
    """Clipped squares bound the variance from below. A heavy tail may hide much of it."""
    squares = batches**2
    clipped, variance = np.minimum(squares, 100).mean(axis=1), squares.mean(axis=(0, 1))
    reach = SURE * clipped.std(axis=0, ddof=1) / np.sqrt(len(clipped))
    ordered = np.sort(squares.reshape(-1, squares.shape[2]), axis=0)
    tail = ordered[-max(len(ordered) // 1000, 1) :].sum() / max(ordered.sum(), 1e-300)
    hidden = 1 + 15 * max(tail - 0.02, 0)
    wrong = (clipped.mean(axis=0) - reach > 1.03) | ((variance + reach) * hidden < 0.97)
    for j in np.flatnonzero(wrong):
        return (
            f"their variance is {variance[j]:.3g}{_where(batches, j)}, not 1. Divide by their "
            "standard deviation, and give the scale under `covariance`."
        )
    return None


def _correlation(batches: Array) -> str | None:
    batches = batches[:, :, :PAIRS]
    d, rows = batches.shape[2], batches.shape[1]
    spread = np.sqrt(np.maximum(np.mean(batches**2, axis=(0, 1)), 1e-300))
    for lag in range(min(LAGS, rows - 1) + 1):
        now, then = (
            (part / spread).reshape(-1, d) for part in (batches[:, lag:], batches[:, : rows - lag])
        )
        if lag < 2:
            sums, squares = now.T @ then, (now**2).T @ then**2
        else:
            sums, squares = (np.diag(np.sum((now * then) ** k, axis=0)) for k in (1, 2))
        found = (np.abs(sums) > SURE * np.sqrt(squares)) & (np.abs(sums) > 0.04 * len(now))
        for i, j in np.argwhere(found & (lag > 0 or ~np.eye(d, dtype=bool))):
            size = f"{sums[i, j] / len(now):.2g}"
            if lag:
                return (
                    f"they are autocorrelated ({size} at lag {lag}), so the process would not be "
                    "the VAR that is scored. Use `moving_average`, or a plug-in for the "
                    "whole process."
                )
            return (
                f"columns {i + 1} and {j + 1} have a correlation of {size}. Give it under "
                f"`covariance`."
            )
    return None
