"""The pilot: a least-squares fit, which the estimates for inference then correct.

It is chosen for inference, whatever estimator was fitted. A *dense* one has every link. In a
*sparse* one, each equation has its series' own lags, unshrunk, and only those links to other series
that are hard to doubt. A false link between persistent series would make the tests find it again.

But a true link that is left out is taken up by the own lags. So own lags and responses are also
estimated from a *lenient* pilot, which has the doubtful links and lags too, and all links between
*twins*: series whose shocks are so alike that no search could tell which of them belongs.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from varsim.estimators.design import Design, nonzero_scale
from varsim.inference.regression import Equations, Regression, longest_lag, volatility_weights
from varsim.inference.stability import stabilised
from varsim.inference.stepwise import Problems, Selection, stepwise
from varsim.numerics import Array

ROWS_PER_REGRESSOR = 3  # in one equation, so that most degrees of freedom remain
BATCH = 64  # equations that are searched side by side: few enough to stay in the cache
# For a series with the root ρ, N(1 - ρ) measures the distance from a random walk, whose own
# estimate of it is about 5.
WALK_DISTANCE = 5.0
# The largest squared t statistic among d² unrelated pairs is about 4 log d, but over twice that for
# random walks. With this multiple of log d added to a link's cost, simulated walks get false links
# about as seldom as the tests promise.
WALK_EXCESS = 4.6
LARGEST_OWN_COEF = 3  # as with three unit roots. Larger estimates are noise, and would overflow
LONGEST_ECHO = 300  # steps. Later responses matter only in samples so long that the bias does not


@dataclass(frozen=True, eq=False)
class Pilot:
    regression: Regression
    support: Array  # (d, Q)

    @cached_property
    def equations(self) -> Equations:
        return self.regression.fit(self.support)

    @cached_property
    def innovations(self) -> Array:
        """(N, d): the residuals without their weights, with an unbiased mean square."""
        fitted = self.equations
        unweighted = fitted.residuals / self.regression.weights[:, None]
        return unweighted * np.sqrt(len(unweighted) / fitted.degrees)

    @cached_property
    def stable_coefs(self) -> Array:
        """(d, Q): the coefficients from which responses are worked out."""
        return stabilised(self.regression, self.support, self.equations.coefs)

    @cached_property
    def inverse_grams(self) -> list[Array]:
        """For each equation, (X'X)⁻¹ of its regressors, which were chosen not to be collinear."""
        x = self.regression.x
        return [np.linalg.inv(x[:, kept].T @ x[:, kept]) for kept in self.support]

    @cached_property
    def extra_inverses(self) -> dict[int, tuple[Array, Array]]:
        """For each equation with extra lags: which they are, and their part of (X'X)⁻¹."""
        count = self.regression.design.regressors
        found = {}
        for equation in np.flatnonzero(self.support[:, count:].any(axis=1)).tolist():
            extra = np.flatnonzero(self.support[equation, count:])
            found[equation] = extra, self._extra_inverse(equation, extra)
        return found

    def _extra_inverse(self, equation: int, extra: Array) -> Array:
        regression = self.regression
        count = regression.design.regressors
        if not self.support[equation, :count].all():
            return self.inverse_grams[equation][-len(extra) :, -len(extra) :]
        lagged = regression.x[:, count + extra]  # a dense pilot's whole inverses would be large
        left = lagged - regression.x[:, :count] @ (regression.least_squares_instruments.T @ lagged)
        return np.linalg.inv(left.T @ left)

    def without_extra_lags(self) -> "Pilot":
        count = self.regression.design.regressors
        return Pilot(replace(self.regression, columns=np.arange(count)), self.support[:, :count])

    def own_lag_corrections(self, coefs: Array) -> Array:
        """(Q,): what to add to each regressor's coefficient in its own series' equation.

        This undoes the bias of an autoregression, given (d, Q) estimates. A series' extra lags are
        taken to follow its others without a gap. The sum of its lags is not taken past 1.
        """
        corrections = np.zeros(coefs.shape[1])
        own_lags = self.regression.is_own & self.support
        from_terms = _bias_from_terms(self.regression, own_lags, coefs)
        for equation, is_own in enumerate(own_lags):
            own = coefs[equation, is_own]
            bias = autoregression_bias(own) + from_terms[is_own]
            correction = -bias / self.equations.rows[equation]
            room = max(1 - own.sum(), 0)
            excess = max(correction.sum() - room, 0)
            corrections[is_own] = correction - excess / max(len(own), 1)
        return corrections


def autoregression_bias(coefs: Array) -> Array:
    """N times the bias of least squares for φ₁, ..., φₚ with an estimated mean (Shaman and Stine).

    With φ₀ = -1, and w(k) = 2 for even k and 1 for odd k, that of φⱼ is

        -jφⱼ + Σᵣ [w(j - r) φᵣ - w(p - j - r) φₚ₋ᵣ],    r = 0, ..., j - 1.

    For one lag this is Kendall's -(1 + 3φ). It is largest at the last lag, so in seasonal series.
    """
    p = len(coefs)
    phi = np.append(-1, coefs)
    j = np.arange(1, p + 1)[:, None]
    r = np.arange(p)
    terms = (2 - (j - r) % 2) * phi[r] - (2 - (p - j - r) % 2) * phi[p - r]
    return np.sum(terms * (r < j), axis=1) - j[:, 0] * coefs


def _bias_from_terms(regression: Regression, own: Array, coefs: Array) -> Array:
    """(Q,): N times the further bias that terms beside the constant give each autoregression.

    With Rₕ the responses of the lags in `own` to their series' shock, and wₕ the terms' echoes,
    it is -(Σ RₕRₕ')⁻¹ Σ wₕRₕ. For one lag and a trend, that is about -(1 + φ).
    """
    biases = np.zeros(own.shape[1])
    if regression.term_echoes is None:
        return biases
    echoes = regression.term_echoes[:LONGEST_ECHO]
    own_coefs = np.clip(coefs * own, -LARGEST_OWN_COEF, LARGEST_OWN_COEF)
    to_all_shocks = regression.responses(own_coefs, impact=np.ones((len(own), 1)))
    responses = np.hstack(list(islice(to_all_shocks, len(echoes)))).T
    for is_own in own:
        biases[is_own] = -np.linalg.lstsq(responses[:, is_own], echoes)[0]
    return biases


def least_squares_pilot(design: Design) -> Pilot:
    """Plain least squares on the design."""
    regression = Regression(design, np.ones(design.rows), np.arange(design.regressors))
    return Pilot(regression, np.ones((design.dimension, design.regressors), bool))


def sparse_pilot(design: Design) -> Pilot:
    """A link costs log N + 2 log P, as under the extended BIC; from a persistent series, more."""
    variances = nonzero_scale(np.mean(design.x**2, axis=0))
    distances = np.sum(np.diff(design.x, axis=0) ** 2, axis=0) / (2 * variances)
    likeness_to_walk = WALK_DISTANCE / np.maximum(distances, WALK_DISTANCE)
    cost = np.log(design.rows) + 2 * np.log(design.regressors)
    excess = WALK_EXCESS * np.log(design.dimension)
    return pilot_at_cost(design, cost + excess * likeness_to_walk)


def lenient_pilot(
    design: Design, free_links: Array | None = None, series: Array | None = None
) -> Pilot:
    """A link costs 2 log P, after Foster and George, and the next own lag 2, as under AIC.

    `free_links`, as [effect][cause], cost nothing at any lag.
    """
    link_costs = np.full((design.dimension, design.regressors), 2 * np.log(design.regressors))
    if free_links is not None:
        link_costs[np.tile(free_links, design.lags)] = 0
    return pilot_at_cost(design, link_costs, next_lag_cost=2.0, series=series)


def has_room_for_all(design: Design) -> bool:
    """Whether least squares on all regressors would keep half its degrees of freedom."""
    return design.degrees >= 2 * design.regressors


def dense_pilot(design: Design) -> Pilot:
    """Every link is in, and only the extra lags are chosen."""
    return pilot_at_cost(design, link_costs=None)


def pilot_at_cost(
    design: Design,
    link_costs: Array | None,
    next_lag_cost: float = np.inf,
    series: Array | None = None,
) -> Pilot:
    """A link from one of the P regressors is kept if it lowers N log(mse) by more than its cost.

    Without costs, all are kept. If `series` are given, the other equations have no regressors.
    """
    series = np.arange(design.dimension) if series is None else series
    weights = volatility_weights(design)
    extra_lags = np.arange(design.lags, longest_lag(design))
    extra_columns = np.add.outer(extra_lags * design.dimension, series)
    candidates = Regression(design, weights, np.append(np.arange(design.regressors), extra_columns))
    support = np.zeros((design.dimension, len(candidates.columns)), bool)
    support[series] = _Search(candidates, series, link_costs, next_lag_cost).support()
    in_use = support.any(axis=0) | (candidates.lags <= design.lags)
    return Pilot(Regression(design, weights, candidates.columns[in_use]), support[:, in_use])


class _Search:
    """Chooses each equation's regressors among the design's and its own extra lags.

    All candidates are compared on the N rows where the longest lag is known. The k-th extra lag
    costs log N + 2 log k: the first is judged as by BIC, and later ones allow for the search.
    The first costs no more than `next_lag_cost`.
    """

    def __init__(
        self, candidates: Regression, series: Array, link_costs: Array | None, next_lag_cost: float
    ) -> None:
        design = candidates.design
        extra = candidates.lags.max() - design.lags
        x = candidates.weighted(candidates.lagged, first_row=extra)
        y = candidates.weighted(design.y[:, series], first_row=extra)
        rows = len(x)
        # Regressors that are always in need no search, and are taken out of the others.
        self.always_in = design.regressors if link_costs is None else 0
        self.spent = self.always_in + design.rows - design.informative_rows  # degrees of freedom
        searched = slice(self.always_in, design.regressors)
        basis = np.linalg.qr(x[:, : self.always_in])[0]
        own = np.hstack([x[:, design.regressors :], y])
        own -= basis @ (basis.T @ own)
        self.shared = x[:, searched]
        self.gram = self.shared.T @ self.shared / rows
        # Each equation's extra lags and then its response, as [equation][variable][row].
        self.own = np.ascontiguousarray(own.reshape(rows, extra + 1, -1).T)
        self.most = max((design.degrees - extra - self.always_in) // ROWS_PER_REGRESSOR, 1)
        # Own lags are forced in, as far as there is room.
        costs = 0.0 if link_costs is None else link_costs
        self.link_costs = np.where(candidates.is_own[:, searched], -np.inf, costs)[series]
        self.extra_costs = np.log(rows * np.arange(1, extra + 1) ** 2)
        self.extra_costs[:1] = np.minimum(self.extra_costs[:1], next_lag_cost)

    def support(self) -> Array:
        """(series, candidates)."""
        d, count = self.link_costs.shape
        extra_costs = np.tile(self.extra_costs, (d, 1))
        first = self._select(extra_costs)
        # A lag that the typical series needs is free for all, since one alone may not show it. A
        # useless lag is worth 1 on average, and the noise in a median of d series falls as 1/√d.
        typical_worth = np.median(first.worth[:, count:], axis=0)
        is_common = typical_worth > 1 + (self.extra_costs - 1) / np.sqrt(d)
        extra_costs[:, is_common] = 0
        # Extra lags can foretell a seasonal dummy, which would leave no error to work with.
        extra_costs[first.exact] = np.inf
        final = self._select(extra_costs) if is_common.any() or first.exact.any() else first
        by_lag = final.chosen[:, count:, None] & np.eye(d, dtype=bool)[:, None]
        always_in = np.ones((d, self.always_in), bool)
        return np.hstack([always_in, final.chosen[:, :count], by_lag.reshape(d, -1)])

    def _select(self, extra_costs: Array) -> Selection:
        costs = np.hstack([self.link_costs, extra_costs])
        batches = [slice(first, first + BATCH) for first in range(0, len(costs), BATCH)]
        found = [stepwise(self._problems(batch), costs[batch], self.most) for batch in batches]
        return Selection(*map(np.concatenate, zip(*found, strict=True)))

    def _problems(self, equations: slice) -> Problems:
        own = self.own[equations]
        count, variables, rows = own.shape
        with_shared = (own.reshape(-1, rows) @ self.shared).reshape(count, variables, -1)
        with_own = own @ own.transpose(0, 2, 1)
        moments = np.concatenate([with_shared, with_own], axis=2) / rows
        return Problems(self.gram, moments, rows - self.spent)
