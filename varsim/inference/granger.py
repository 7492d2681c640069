"""Granger tests on de-sparsified coefficients, and control of the false discovery rate."""

from itertools import combinations_with_replacement

import numpy as np
from scipy.special import fdtrc

from varsim.errors import NotApplicableError
from varsim.inference.choice import unbiased_links
from varsim.inference.combining import strong_or_many, sum_of_squares_p
from varsim.inference.estimates import NEGLIGIBLE, Debiased
from varsim.inference.instruments import PERSISTENT_EXCESS, persistence
from varsim.numerics import Array

Positions = list[int] | slice  # of series
ALL = slice(None)
# A robust covariance averages fourth powers. For Gaussian data it is as noisy as a classical one
# from this share of the rows.
EFFECTIVE_SHARE = 1 / 3
# A sparse pilot's own errors are driven by the shock that its series share. Full whitening would
# blow them up against the rest: at a correlation of 0.9, a 5% test would reject 18%.
SPARSE_RIDGE = 1.0
RIDGE = 1e-12  # with more lags than rows, a pair's covariance is singular


def pair_tests(
    fit: Debiased, causes: Positions = ALL, effects: Positions = ALL
) -> tuple[Array, Array]:
    """F statistics and p-values, as [effect][cause], for all of a cause's lags being zero."""
    tests = _pair_tests(fit, causes, effects)
    unbiased = unbiased_links(fit)
    if unbiased is None:
        return tests
    dense, links = unbiased
    statistics, p = np.where(links[effects][:, causes], _pair_tests(dense, causes, effects), tests)
    return statistics, p


def _pair_tests(fit: Debiased, causes: Positions, effects: Positions) -> tuple[Array, Array]:
    lags = fit.design.lags

    def by_lag(matrix: Array) -> Array:
        return matrix.reshape(-1, lags, fit.design.dimension)[..., causes]

    coefs = by_lag(fit.coefs[effects]).transpose(0, 2, 1)  # for each pair, its lags
    instruments = by_lag(fit.instruments)
    same_variance = np.ones((fit.design.rows, 1))
    wald = _wald(coefs, instruments, same_variance) / fit.variances[effects, None]
    if fit.robust:
        robust = _wald(coefs, instruments, fit.errors[:, effects] ** 2)
        wald = robust if fit.is_least_squares else np.minimum(robust, wald)  # as for `fit.se`
    return _f_test(wald / by_lag(fit.variance_shares[effects]).max(axis=1), lags, fit)


def _wald(coefs: Array, instruments: Array, squares: Array) -> Array:
    """b'V⁻¹b for each pair's coefficients b, where V = Σₜ E²ₜ ZₜZₜ' and E² is `squares`."""
    _, lags, causes = instruments.shape
    covariances = np.empty((squares.shape[1], causes, lags, lags))
    for one, other in combinations_with_replacement(range(lags), 2):
        products = squares.T @ (instruments[:, one] * instruments[:, other])
        covariances[..., one, other] = products
        covariances[..., other, one] = products
    covariances *= 1 + RIDGE * np.eye(lags)
    column = coefs[..., None]
    solved = np.linalg.solve(covariances, column) if lags > 1 else column / covariances
    return np.sum(column * solved, axis=(2, 3))


def _f_test(wald: Array, count: int, fit: Debiased) -> tuple[Array, Array]:
    """Wald statistics for `count` coefficients as F statistics, and their p-values."""
    if not fit.robust:  # with the whole system's degrees of freedom, as in statsmodels
        return wald / count, fdtrc(count, fit.design.dimension * fit.degrees, wald / count)
    if count == 1 or not fit.is_least_squares:
        return wald / count, fdtrc(count, fit.degrees, wald / count)
    # A robust covariance of several coefficients is noisy, which Hotelling's law allows for.
    effective_rows = min(fit.degrees, EFFECTIVE_SHARE * fit.design.rows)
    degrees = max(effective_rows - count + 1, 1)
    statistic = wald / count * degrees / (degrees + count - 1)
    return statistic, fdtrc(count, degrees, statistic)


def group_test(fit: Debiased, causes: list[int], effects: list[int]) -> tuple[float, float]:
    """A statistic and p-value for no lag of any of the `causes` being in the `effects`' equations.

    For `ols` with classical errors that is the F test. Otherwise the pairs' tests are combined with
    a test of the sum of squares: a robust covariance of many coefficients cannot be inverted, and
    the F test would add up the small biases that are left.
    """
    if len(causes) == len(effects) == 1:
        statistic, p = pair_tests(fit, causes, effects)
        return statistic.item(), p.item()
    if fit.robust or not fit.is_least_squares:
        _, p = pair_tests(fit, causes, effects)
        statistic, p = strong_or_many(p.ravel(), _weak_links_p(fit, causes, effects)[None])
        return float(statistic), float(p)
    return _classical_test(fit, causes, effects)


def _weak_links_p(fit: Debiased, causes: list[int], effects: list[int]) -> Array:
    """A score test of |Z'E|², for the causes' instruments and residuals that leave the causes out.

    Both are whitened, which gives the F test's power. Z'E is corrected as the coefficients are, and
    row t's share in it is Zₜ ⊗ Eₜ.
    """
    regression = fit.pilot.regression
    is_cause = np.isin(regression.series, causes)
    restricted = regression.fit(fit.pilot.support & ~is_cause, effects)
    columns = np.flatnonzero(is_cause[: fit.design.regressors])
    of_causes = _whitening(fit.instruments[:, columns])
    has_all_regressors = fit.pilot.support[effects, : fit.design.regressors].all()
    of_effects = _whitening(restricted.residuals, 0.0 if has_all_regressors else SPARSE_RIDGE)
    z = fit.instruments[:, columns] @ of_causes
    residuals = restricted.residuals @ of_effects
    corrections = fit.corrections[effects][:, columns]
    scores = z.T @ residuals + of_causes.T @ corrections.T @ of_effects
    total = np.sum(scores**2) / (1 + PERSISTENT_EXCESS * persistence(fit.design)[effects].mean())
    errors = residuals / np.sqrt(np.maximum(1 - restricted.leverage, NEGLIGIBLE))
    sizes = np.sum(z**2, axis=1) * np.sum(errors**2, axis=1)
    if z.shape[1] * len(effects) > len(z):
        return sum_of_squares_p(total, sizes, (z @ z.T) * (errors @ errors.T))
    shares = (z[:, :, None] * errors[:, None]).reshape(len(z), -1)
    return sum_of_squares_p(total, sizes, shares.T @ shares)


def _whitening(columns: Array, ridge: float = 0.0) -> Array:
    """The matrix that gives m columns about unit covariance, unless there is a `ridge`.

    A further ridge of m/N keeps it from blowing up noise.
    """
    rows, count = columns.shape
    scale = np.sqrt(np.mean(columns**2, axis=0))
    values, vectors = np.linalg.eigh(columns.T @ columns / rows / np.outer(scale, scale))
    return (vectors / np.sqrt(values + ridge + count / rows)) @ vectors.T / scale[:, None]


def _classical_test(fit: Debiased, causes: list[int], effects: list[int]) -> tuple[float, float]:
    """The tested coefficients C have covariance Σ ⊗ Z'Z, so Wald's is tr(Σ⁻¹ C (Z'Z)⁻¹ C')."""
    lag_starts = fit.design.dimension * np.arange(fit.design.lags)
    columns = np.add.outer(lag_starts, causes).ravel()
    if max(len(columns), len(effects)) > fit.degrees:
        raise NotApplicableError("the groups of series are too large for classical errors")
    instruments = fit.instruments[:, columns]
    errors = fit.errors[:, effects]
    coefs = fit.coefs[effects][:, columns]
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
