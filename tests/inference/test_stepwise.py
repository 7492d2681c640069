"""Stepwise selection, against least squares from scratch."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from varsim.inference.stepwise import Problems, stepwise

ROWS, SHARED, EQUATIONS = 40, 6, 3


def problems_of(shared, own):
    whole = [np.hstack([shared, columns]) for columns in own]
    moments = np.array([w[:, shared.shape[1] :].T @ w for w in whole]) / ROWS
    return Problems(shared.T @ shared / ROWS, moments, ROWS), whole


def fit_criterion(whole, chosen):
    x, y = whole[:, :-1][:, chosen], whole[:, -1]
    return ROWS * np.log(np.mean((y - x @ np.linalg.lstsq(x, y)[0]) ** 2))


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.floats(0.5, 8))
def test_no_single_change_would_lower_the_criterion(seed, cost):
    rng = np.random.default_rng(seed)
    shared = rng.standard_normal((ROWS, SHARED)) @ rng.standard_normal((SHARED, SHARED))
    own = rng.standard_normal((EQUATIONS, ROWS, 3))
    own[..., -1] += own[..., 0] + rng.standard_normal((EQUATIONS, 3)) @ shared[:, :3].T
    problems, whole = problems_of(shared, own)
    found = stepwise(problems, np.full((EQUATIONS, SHARED + 2), cost), most=SHARED + 2)
    for columns, chosen, worth in zip(whole, found.chosen, found.worth, strict=True):
        for k, switched in enumerate(chosen ^ np.eye(len(chosen), dtype=bool)):
            change = abs(fit_criterion(columns, switched) - fit_criterion(columns, chosen))
            assert worth[k] == pytest.approx(change, abs=1e-5)
            assert (change > cost) == chosen[k]


def test_forced_regressors_are_in_unless_collinear_and_exact_fits_are_told():
    shared = np.random.default_rng(0).standard_normal((ROWS, 4))
    shared[:, 1] = 2 * shared[:, 0]
    responses = np.array([shared[:, [3]], np.sin(np.arange(ROWS))[:, None]])
    costs = np.tile([-np.inf, -np.inf, 30, 30], (2, 1))
    found = stepwise(problems_of(shared, responses)[0], costs, most=3)
    assert found.chosen.tolist() == [[True, False, False, True], [True, False, False, False]]
    assert found.exact.tolist() == [True, False]
