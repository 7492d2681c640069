"""Granger tests on de-sparsified coefficients, and control of the false discovery rate."""

from itertools import combinations_with_replacement

import numpy as np
from scipy.special import chdtrc, fdtrc

from varsim.errors import NotApplicableError
from varsim.inference.debias import Debiased
from varsim.numerics import Array

Picked = list[int] | slice
ALL = slice(None)
EFFECTIVE = 1 / 3  # of the rows: what a robust covariance is worth, for Gaussian data


def pair_tests(fit: Debiased, causes: Picked = ALL, effects: Picked = ALL) -> tuple[Array, Array]:
    """F statistics and p-values, as [effect][cause], for all of a cause's lags being zero."""
    lags, d = fit.design.lags, len(fit.scaled)
    by_lag, squares = fit.instruments.reshape(-1, lags, d)[..., causes], fit.errors[:, effects] ** 2
    squares = squares if fit.robust else np.broadcast_to(squares.mean(axis=0), squares.shape)
    covariance = np.empty((squares.shape[1], by_lag.shape[2], lags, lags))
    for a, b in combinations_with_replacement(range(lags), 2):
        covariance[..., a, b] = covariance[..., b, a] = squares.T @ (by_lag[:, a] * by_lag[:, b])
    coefs = fit.scaled[effects].reshape(-1, lags, d)[..., causes].transpose(0, 2, 1)[..., None]
    solved = np.linalg.solve(covariance, coefs) if lags > 1 else coefs / covariance
    return _f_test(np.sum(coefs * solved, axis=(2, 3)), lags, fit)


def _f_test(wald: Array, count: int, fit: Debiased) -> tuple[Array, Array]:
    """Wald statistics for `count` coefficients as F statistics, and their p-values.

    From least squares, a robust covariance of several is noisy, which Hotelling's law allows for.
    A sparse pilot imposes the hypothesis on its residuals, which makes a χ² score test.
    """
    if not fit.robust:
        return wald / count, fdtrc(count, len(fit.scaled) * fit.degrees, wald / count)
    if count == 1:
        return wald, fdtrc(1, fit.degrees, wald)
    if not fit.least_squares:
        return wald / count, chdtrc(count, wald)
    degrees = max(min(fit.degrees, EFFECTIVE * fit.design.rows) - count + 1, 1)
    statistic = wald / count * degrees / (degrees + count - 1)
    return statistic, fdtrc(count, degrees, statistic)


def group_test(fit: Debiased, causes: list[int], effects: list[int]) -> tuple[float, float]:
    """A statistic and p-value for no lag of any of the `causes` being in the `effects`' equations.

    With classical errors that is the F test. A robust covariance of many coefficients cannot be
    estimated, so there the pairs' p-values are combined by Liu and Xie's Cauchy rule.
    """
    if fit.robust or len(causes) * len(effects) == 1:
        statistics, p = pair_tests(fit, causes, effects)
        if p.size == 1:
            return statistics.item(), p.item()
        statistic = float(np.mean(1 / np.tan(np.pi * np.clip(p, 1e-300, 0.99))))
        return statistic, float(np.arctan2(1, statistic) / np.pi)
    columns = np.add.outer(len(fit.scaled) * np.arange(fit.design.lags), causes).ravel()
    if max(len(columns), len(effects)) > fit.degrees:
        raise NotApplicableError("the blocks are too large for classical errors")
    z, e = fit.instruments[:, columns], fit.errors[:, effects]
    coefs = fit.scaled[effects][:, columns]
    wald = np.sum(np.linalg.solve(e.T @ e / len(e), coefs) * np.linalg.solve(z.T @ z, coefs.T).T)
    f, p = _f_test(wald, coefs.size, fit)
    return float(f), float(p)


def q_values(p: Array) -> Array:
    """Benjamini and Hochberg's: the least false discovery rate at which each is a discovery."""
    order, q = np.argsort(p, axis=None), np.empty(p.size)
    raised = p.ravel()[order] * p.size / np.arange(1, p.size + 1)
    q[order] = np.minimum.accumulate(raised[::-1])[::-1]
    return q.reshape(p.shape)
