"""Intervals for the coefficients C of the unpenalised terms U.

Given estimates B for the lags X, C is least squares of Y - XB' on U. With Γ the regression of X on
U, an equation's error in C is

    (U'U)⁻¹U'ε - Γ(B̂ - B)'.

The second part is a sum over the rows too, since the error in B is Z'ε for the instruments Z. For
`ols` the sum of both parts is that of ordinary least squares.
"""

import numpy as np

from varsim.estimators.design import orthonormal, regress
from varsim.inference.estimates import Debiased
from varsim.inference.intervals import Intervals
from varsim.inference.responses import sources_of_error
from varsim.numerics import Array

FITTED_EXACTLY = 1 - 1e-6  # a row's leverage, if a dummy marks that row alone


def term_intervals(fit: Debiased, level: float = 0.95) -> Intervals:
    """Each array is (k, d). If a series has extra lags, these belong to its longer equation."""
    design = fit.design
    coefs = np.empty((design.terms.shape[1], design.dimension))
    variances = np.empty_like(coefs)
    first_rows = design.rows - fit.pilot.equations.rows.astype(int)
    for first in np.unique(first_rows):
        group = first_rows == first
        # The longer equations leave out the first rows, unless a term shows only there.
        keeps_all_terms = orthonormal(design.unpenalised[first:]).shape[1] == len(coefs) - 1
        all_coefs, all_variances = _from_row(fit, first if keeps_all_terms else 0)
        coefs[:, group] = all_coefs[:, group]
        variances[:, group] = all_variances[:, group]
    coefs *= design.scale
    se = np.sqrt(variances) * design.scale
    half_width = fit.quantile(level) * se
    return Intervals(coefs, se, coefs - half_width, coefs + half_width, fit.p(coefs / se))


def _from_row(fit: Debiased, first: int) -> tuple[Array, Array]:
    """C and its variances on the fitting scale, from the regression's rows from the `first` on."""
    regression = fit.pilot.regression
    design = fit.design
    terms = design.unpenalised[first:]
    weights = regression.weights[first:]
    squared_weights = weights**2 / np.mean(weights**2)
    of_y = regress(design.responses_of(design.series)[first:], terms, squared_weights)
    of_x = regress(regression.lagged[first:], terms, squared_weights)
    coefs = of_y - of_x @ fit.with_extra_lags.T

    errors, instruments = sources_of_error(fit)
    shares = -instruments @ of_x.T
    shares[first : design.rows] += _weighted_least_squares(terms, weights)
    squares = errors**2
    classical_squares = squares.copy()
    classical_squares[: design.rows] = fit.variances
    classical = (shares**2).T @ classical_squares
    if not fit.robust:
        return coefs, classical
    # The residual of a row that is fitted exactly says nothing of its error.
    is_exact = fit.pilot.equations.leverage > FITTED_EXACTLY
    squares[: design.rows] = np.where(is_exact, fit.variances, squares[: design.rows])
    robust = (shares**2).T @ squares
    return coefs, robust if fit.is_least_squares else np.maximum(robust, classical)


def _weighted_least_squares(terms: Array, weights: Array) -> Array:
    """W U (U'W²U)⁻¹, (N, k): each weighted error's share in the terms' coefficients.

    With an orthonormal basis Q of WU, that is Q times the coefficients of Q itself on WU.
    """
    spanning = np.column_stack([np.ones(len(terms)), orthonormal(terms)])
    basis = np.linalg.qr(weights[:, None] * spanning)[0]
    coefs = regress(basis / weights[:, None], terms, weights**2 / np.mean(weights**2))
    return basis @ coefs.T
