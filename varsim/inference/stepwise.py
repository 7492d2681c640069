"""Stepwise least squares: add or drop one regressor at a time, while a criterion falls.

The criterion is N log(mse) plus the costs of the regressors that are in. Several equations are
searched side by side, so every array has a row for each of them.
"""

from typing import NamedTuple

import numpy as np

from varsim.numerics import Array

COLLINEAR = 1e-10  # a regressor with a smaller share of its variance left adds nothing new
EXACT = 1e-13  # a smaller share of the response's variance is rounding error
STEPS_PER_REGRESSOR = 4  # the criterion falls at every step, so this only guards against rounding


class Problems(NamedTuple):
    """Second moments of m equations, each with P shared regressors, some of its own and a response.

    Those are its W variables, in that order.
    """

    shared: Array  # (P, P)
    own: Array  # (m, W - P, W): of each variable that is not shared, with all W
    rows: int  # N

    def diagonals(self) -> Array:
        count = len(self.shared)
        of_shared = np.tile(self.shared.diagonal(), (len(self.own), 1))
        return np.hstack([of_shared, self.own[:, :, count:].diagonal(axis1=1, axis2=2)])

    def of(self, equations: Array, variables: Array) -> Array:
        """The moments of one variable in each of those equations, with all W."""
        count = len(self.shared)
        is_shared = variables < count
        moments = self.own[equations, np.maximum(variables - count, 0)]
        moments[is_shared, :count] = self.shared[variables[is_shared]]
        moments[is_shared, count:] = self.own[equations[is_shared], :, variables[is_shared]]
        return moments


class Selection(NamedTuple):
    chosen: Array  # a truth value for each equation and regressor
    worth: Array  # by how much N log(mse) is lower with each than without it, given the chosen
    exact: Array  # whether an equation fits its response exactly


def stepwise(problems: Problems, costs: Array, most: int) -> Selection:
    """Choose up to `most` regressors in each equation. A cost of minus infinity forces one in."""
    swept = _Swept(problems)
    everyone = np.arange(len(costs))
    active = everyone
    for _ in range(STEPS_PER_REGRESSOR * most):
        chosen = swept.chosen[active]
        surplus = swept.worth(active) - costs[active]
        has_room = chosen.sum(axis=1, keepdims=True) < most
        gains = np.select([chosen, has_room & swept.is_new(active)], [-surplus, surplus], 0.0)
        goes_on = (gains > 0).any(axis=1)
        active = active[goes_on]
        if not len(active):
            break
        swept.switch(active, gains[goes_on].argmax(axis=1))
    return Selection(swept.chosen, swept.worth(everyone), swept.diagonal[:, -1] <= swept.least_mse)


class _Swept:
    """Regressions by the sweep operator, which adds and drops a regressor by the same formula.

    A sweep changes the moments by a term of rank one. Those terms are kept, and of the swept
    matrix only its diagonal and the response's column, so a step need not touch the whole matrix.
    The diagonal ends with the mse.
    """

    def __init__(self, problems: Problems) -> None:
        self.problems = problems
        self.variances = problems.diagonals()
        self.diagonal = self.variances.copy()
        self.with_response = problems.own[:, -1].copy()
        self.chosen = np.zeros_like(self.diagonal[:, :-1], bool)
        self.least_mse = EXACT * self.variances[:, -1] + np.finfo(float).tiny
        # For the equations that are still being searched, (equations, steps, W) and its pivots.
        self.active = np.arange(len(self.diagonal))
        self.terms = np.empty((len(self.active), 0, self.diagonal.shape[1]))
        self.pivots = np.empty((len(self.active), 0))

    def is_new(self, equations: Array) -> Array:
        """Which regressors are outside the span of the chosen ones."""
        return self.diagonal[equations, :-1] > COLLINEAR * self.variances[equations, :-1]

    def worth(self, equations: Array) -> Array:
        """For each regressor, N times the logarithm of the mse without it over the mse with it."""
        least_mse = self.least_mse[equations, None]
        mse = np.maximum(self.diagonal[equations, -1:], least_mse)
        can_switch = self.chosen[equations] | self.is_new(equations)
        pivots = np.where(can_switch, self.diagonal[equations, :-1], np.inf)
        switched_mse = mse - self.with_response[equations, :-1] ** 2 / pivots
        return self.problems.rows * np.abs(np.log(np.maximum(switched_mse, least_mse) / mse))

    def switch(self, equations: Array, regressors: Array) -> None:
        """In each of those equations, add one regressor if it is out, and drop it if it is in.

        The other equations are finished for good.
        """
        remaining = np.isin(self.active, equations)
        terms = self.terms[remaining]
        pivots = self.pivots[remaining]
        each = np.arange(len(equations))
        pivot = self.diagonal[equations, regressors]
        earlier = np.einsum("es,esw->ew", terms[each, :, regressors] / pivots, terms)
        term = self.problems.of(equations, regressors) - earlier
        term[each, regressors] = pivot + np.where(self.chosen[equations, regressors], 1, -1)

        self.diagonal[equations] -= term**2 / pivot[:, None]
        self.diagonal[equations, regressors] = -1 / pivot
        self.with_response[equations] -= term * term[:, -1:] / pivot[:, None]
        self.chosen[equations, regressors] ^= True
        self.active = equations
        self.terms = np.concatenate([terms, term[:, None]], axis=1)
        self.pivots = np.column_stack([pivots, pivot])
