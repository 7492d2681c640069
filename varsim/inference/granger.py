"""Granger tests on de-sparsified coefficients, and control of the false discovery rate."""

from itertools import combinations_with_replacement

import numpy as np
from scipy.special import chdtrc, fdtrc

from varsim.errors import NotApplicableError
from varsim.inference.debias import Debiased
from varsim.numerics import Array

Positions = list[int] | slice  # of series
ALL = slice(None)
# A robust covariance averages fourth powers. For Gaussian data it is as noisy as a classical one
# from this share of the rows.
EFFECTIVE_SHARE = 1 / 3
# The Cauchy rule's terms are infinite at 0 and 1. A p-value near 1 must not cancel a small one.
CAUCHY_LIMITS = 1e-300, 0.99


def pair_tests(
    fit: Debiased, causes: Positions = ALL, effects: Positions = ALL
) -> tuple[Array, Array]:
    """F statistics and p-values, as [effect][cause], for all of a cause's lags being zero."""
    lags = fit.design.lags
    by_lag = fit.scaled[effects].reshape(-1, lags, fit.design.dimension)[..., causes]
    coefs = by_lag.transpose(0, 2, 1)[..., None]  # for each pair, a column of its lags
    covariances = _pair_covariances(fit, causes, effects)
    solved = np.linalg.solve(covariances, coefs) if lags > 1 else coefs / covariances
    wald = np.sum(coefs * solved, axis=(2, 3))
    return _f_test(wald, lags, fit)


def _pair_covariances(fit: Debiased, causes: Positions, effects: Positions) -> Array:
    """Σₜ E²ₜ ZₜZₜ' among each pair's coefficients, as [effect][cause][lag][lag]."""
    lags = fit.design.lags
    instruments = fit.instruments.reshape(-1, lags, fit.design.dimension)[..., causes]
    squares = fit.errors[:, effects] ** 2
    if not fit.robust:
        squares = np.broadcast_to(squares.mean(axis=0), squares.shape)
    covariances = np.empty((squares.shape[1], instruments.shape[2], lags, lags))
    for one, other in combinations_with_replacement(range(lags), 2):
        products = squares.T @ (instruments[:, one] * instruments[:, other])
        covariances[..., one, other] = products
        covariances[..., other, one] = products
    return covariances


def _f_test(wald: Array, count: int, fit: Debiased) -> tuple[Array, Array]:
    """Wald statistics for `count` coefficients as F statistics, and their p-values."""
    if not fit.robust:  # with the whole system's degrees of freedom, as in statsmodels
        return wald / count, fdtrc(count, fit.design.dimension * fit.degrees, wald / count)
    if count == 1:
        return wald, fdtrc(1, fit.degrees, wald)
    if not fit.is_least_squares:
        # A sparse pilot imposes the hypothesis on its residuals, which makes a χ² score test.
        return wald / count, chdtrc(count, wald)
    # A robust covariance of several coefficients is noisy, which Hotelling's law allows for.
    effective_rows = min(fit.degrees, EFFECTIVE_SHARE * fit.design.rows)
    degrees = max(effective_rows - count + 1, 1)
    statistic = wald / count * degrees / (degrees + count - 1)
    return statistic, fdtrc(count, degrees, statistic)


def group_test(fit: Debiased, causes: list[int], effects: list[int]) -> tuple[float, float]:
    """A statistic and p-value for no lag of any of the `causes` being in the `effects`' equations.

    With classical errors that is the F test. A robust covariance of many coefficients cannot be
    estimated, so there the pairs' p-values are combined.
    """
    if len(causes) == len(effects) == 1:
        statistic, p = pair_tests(fit, causes, effects)
        return statistic.item(), p.item()
    if fit.robust:
        _, p = pair_tests(fit, causes, effects)
        return _cauchy_combination(p)
    return _classical_test(fit, causes, effects)


def _cauchy_combination(p: Array) -> tuple[float, float]:
    """Liu and Xie's rule: the mean of cot(πp) has a Cauchy tail, however the tests depend."""
    statistic = np.mean(1 / np.tan(np.pi * np.clip(p, *CAUCHY_LIMITS)))
    return float(statistic), float(np.arctan2(1, statistic) / np.pi)


def _classical_test(fit: Debiased, causes: list[int], effects: list[int]) -> tuple[float, float]:
    """The tested coefficients C have covariance Σ ⊗ Z'Z, so Wald's is tr(Σ⁻¹ C (Z'Z)⁻¹ C')."""
    lag_starts = fit.design.dimension * np.arange(fit.design.lags)
    columns = np.add.outer(lag_starts, causes).ravel()
    if max(len(columns), len(effects)) > fit.degrees:
        raise NotApplicableError("the groups of series are too large for classical errors")
    instruments = fit.instruments[:, columns]
    errors = fit.errors[:, effects]
    coefs = fit.scaled[effects][:, columns]
    left = np.linalg.solve(errors.T @ errors / len(errors), coefs)
    right = np.linalg.solve(instruments.T @ instruments, coefs.T).T
    statistic, p = _f_test(np.sum(left * right), coefs.size, fit)
    return float(statistic), float(p)


def q_values(p: Array) -> Array:
    """Benjamini and Hochberg's: the least false discovery rate at which each is a discovery."""
    order = np.argsort(p, axis=None)
    ranks = np.arange(1, p.size + 1)
    raised = p.ravel()[order] * p.size / ranks
    q = np.empty(p.size)
    q[order] = np.minimum.accumulate(raised[::-1])[::-1]
    return q.reshape(p.shape)
