"""Intervals and p-values for the coefficients."""

from typing import NamedTuple

import numpy as np

from varsim.inference.choice import unbiased_links
from varsim.inference.estimates import Debiased
from varsim.inference.instruments import LEAST_STRENGTH
from varsim.numerics import Array


class Intervals(NamedTuple):
    """Each is (p, d, d), in the data's units."""

    estimate: Array
    se: Array
    lower: Array
    upper: Array
    p: Array  # for the coefficient being zero


def coefficient_intervals(fit: Debiased, level: float = 0.95) -> Intervals:
    """If a series has extra lags, its own coefficients are those of the longer equation."""
    intervals = _intervals(fit, level)
    unbiased = unbiased_links(fit)
    if unbiased is None:
        return intervals
    dense, links = unbiased
    return Intervals(*np.where(links, _intervals(dense, level), intervals))


def _intervals(fit: Debiased, level: float) -> Intervals:
    is_own = fit.pilot.regression.is_own[:, : fit.design.regressors]
    other = fit.second_opinion
    own_coefs, own_se = between_pilots(fit.coefs, other.coefs, np.maximum(fit.se, other.se))
    visible = _visible_shares(fit)
    coefs = fit.design.in_units(np.where(is_own, own_coefs, fit.coefs / visible))
    se = fit.design.in_units(np.where(is_own, own_se, fit.se / visible))
    half_width = fit.quantile(level) * se
    return Intervals(coefs, se, coefs - half_width, coefs + half_width, fit.p(coefs / se))


def between_pilots(strict: Array, lenient: Array, se: Array) -> tuple[Array, Array]:
    """The mean of the two pilots' estimates, and an error that allows for either being right.

    That is the variance of a model average (Buckland, Burnham and Augustin).
    """
    return (strict + lenient) / 2, np.hypot(se, (strict - lenient) / 2)


def _visible_shares(fit: Debiased) -> Array:
    """(d, P): the share of each coefficient that shows in its estimate.

    If the pilot lacks a link, the regressors S of that equation take up a part of it. What is left
    for Zₖ'E is the share Zₖ'(Xₖ - X̂ₖ)/Zₖ'Xₖ, where X̂ₖ is Xₖ's regression on them. Between
    persistent series it can be a half. It changes no test, since the standard error scales alike.
    """
    count = fit.design.regressors
    support = fit.pilot.support
    shares = np.ones_like(fit.coefs)
    if support[:, :count].all():
        return shares
    x = fit.pilot.regression.x
    gram = x.T @ x[:, :count]
    for equation, inverse in enumerate(fit.pilot.inverse_grams):
        kept = support[equation]
        taken_up = np.sum(inverse @ gram[kept] * fit.overlaps[kept], axis=0)
        shares[equation] -= taken_up / fit.overlaps.diagonal()
    return np.where(support[:, :count], 1.0, np.maximum(shares, LEAST_STRENGTH))
