"""Whether a long draw could be of uncorrelated entries with mean 0 and variance 1.

Only clear evidence counts. Every statistic is scaled by its own terms or by independent batches, so
heavy tails and conditional heteroskedasticity make it less sure of itself, not more.
"""

import numpy as np

from varsim.numerics import Array

# These are judgements. Tighter values would catch smaller faults, and refuse more honest laws.
BATCHES = 20
SURE = 6.5  # standard errors that make evidence clear
MEAN_TOLERANCE = 0.03
VARIANCE_RANGE = (0.97, 1.03)
CORRELATION_TOLERANCE = 0.04
LARGEST_SQUARE = 100  # squares are clipped here, at 10 standard deviations
# The tail is the largest of every so many squares. It may hold a share of their sum without being
# called heavy. A share beyond that, times the factor, is what the draw may have missed.
SQUARES_PER_TAIL = 1000
LIGHT_TAIL_SHARE = 0.02
MISSED_TAIL_FACTOR = 15
# These bound the time that the check takes.
LAGS = 12
CROSS_LAGS = 1  # beyond this lag, a column is compared only with its own past
CORRELATED_COLUMNS = 200
TINY = 1e-300  # keeps a draw of zeros from dividing by zero


def whiteness_fault(batches: Array) -> str | None:
    """Say what is wrong with independent draws of shape (batches, rows, d), and how to mend it."""
    if np.array_equal(batches[0], batches[1]):
        return "it returns the same numbers every time. Draw from its `rng`, and set no seed."
    pooled = batches.reshape(len(batches), -1, 1)  # all columns as one
    return (
        _mean_fault(pooled)
        or _mean_fault(batches)
        or _correlation_fault(batches)
        or _variance_fault(pooled)
        or _variance_fault(batches)
    )


def _where(batches: Array, column: int | np.integer) -> str:
    if batches.shape[2] == 1:
        return ""
    return f" in column {column + 1}"


def _mean_fault(batches: Array) -> str | None:
    batch_means = batches.mean(axis=1)
    mean = batch_means.mean(axis=0)
    se = batch_means.std(axis=0, ddof=1) / np.sqrt(len(batches))
    wrong = np.abs(mean) > MEAN_TOLERANCE + SURE * se
    if not wrong.any():
        return None
    j = wrong.argmax()
    return f"their mean is {mean[j]:.3g}{_where(batches, j)}, not 0. Subtract it."


def _variance_fault(batches: Array) -> str | None:
    """Clipped squares bound the variance from below. A heavy tail may hide much of it."""
    squares = batches**2
    variance = squares.mean(axis=(0, 1))
    clipped = np.minimum(squares, LARGEST_SQUARE).mean(axis=1)
    reach = SURE * clipped.std(axis=0, ddof=1) / np.sqrt(len(batches))
    at_least = clipped.mean(axis=0) - reach
    at_most = (variance + reach) * _tail_allowance(squares)
    lowest, highest = VARIANCE_RANGE
    wrong = (at_least > highest) | (at_most < lowest)
    if not wrong.any():
        return None
    j = wrong.argmax()
    return (
        f"their variance is {variance[j]:.3g}{_where(batches, j)}, not 1. Divide by their "
        "standard deviation, and give the scale under `covariance`."
    )


def _tail_allowance(squares: Array) -> float:
    """The factor by which the true variance may exceed the one seen, given the tail's weight."""
    ordered = np.sort(squares.reshape(-1, squares.shape[2]), axis=0)
    tail_size = max(len(ordered) // SQUARES_PER_TAIL, 1)
    tail_share = ordered[-tail_size:].sum() / max(ordered.sum(), TINY)
    return 1 + MISSED_TAIL_FACTOR * max(tail_share - LIGHT_TAIL_SHARE, 0)


def _correlation_fault(batches: Array) -> str | None:
    batches = batches[:, :, :CORRELATED_COLUMNS]
    spread = np.sqrt(np.maximum(np.mean(batches**2, axis=(0, 1)), TINY))
    scaled = batches / spread
    rows = batches.shape[1]
    for lag in range(min(LAGS, rows - 1) + 1):
        correlations, is_clear = _correlations(scaled, lag)
        if not is_clear.any():
            continue
        i, j = np.argwhere(is_clear)[0]
        size = f"{correlations[i, j]:.2g}"
        if lag == 0:
            return (
                f"columns {i + 1} and {j + 1} have a correlation of {size}. Give it under "
                f"`covariance`."
            )
        return (
            f"they are autocorrelated ({size} at lag {lag}), so the process would not be "
            "the VAR that is scored. Use `moving_average`, or a plug-in for the "
            "whole process."
        )
    return None


def _correlations(scaled: Array, lag: int) -> tuple[Array, Array]:
    """The correlations of column i with column j's past, and a mask of those clearly not zero.

    A sum of products Σ xₜyₜ₋ₖ is compared with its own standard error, √(Σ xₜ²yₜ₋ₖ²).
    """
    _, rows, d = scaled.shape
    present = scaled[:, lag:].reshape(-1, d)
    past = scaled[:, : rows - lag].reshape(-1, d)
    if lag <= CROSS_LAGS:
        sums = present.T @ past
        squares = (present**2).T @ past**2
    else:
        products = present * past
        sums = np.diag(products.sum(axis=0))
        squares = np.diag((products**2).sum(axis=0))
    is_significant = np.abs(sums) > SURE * np.sqrt(squares)
    is_large = np.abs(sums) > CORRELATION_TOLERANCE * len(present)
    is_clear = is_significant & is_large
    if lag == 0:
        np.fill_diagonal(is_clear, False)
    return sums / len(present), is_clear
