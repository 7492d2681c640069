"""Hierarchical lag penalties, against a general solver."""

import numpy as np
import pytest
from scipy.optimize import minimize

from tests.estimators.samples import SAMPLE, fit


def groups(structure, j, weight):
    lag, series = np.divmod(np.arange(9), 3)
    for first in range(3):
        if structure == "elementwise":
            yield from ((1, (lag >= first) & (series == k)) for k in range(3))
            continue
        yield 1, lag >= first
        if structure == "own-other":
            yield weight, (lag >= first) & ~((lag == first) & (series == j))


@pytest.mark.parametrize(
    ("structure", "weighted"),
    [("elementwise", True), ("own-other", True), ("own-other", False), ("componentwise", True)],
)
def test_hlag_is_optimal_and_agrees_with_a_smoothed_general_solver(structure, weighted):
    estimate = fit("hlag", SAMPLE, structure=structure, group_weights=weighted, penalty=0.06)
    gram, cross = estimate.design.moments.gram, estimate.design.moments.cross
    for j, ours in enumerate(estimate.scaled):
        nested = list(groups(structure, j, 2 ** (weighted / 2)))

        def objective(b, smooth, j=j, nested=nested):
            norms = [(w, g, np.sqrt(b[g] @ b[g] + smooth**2)) for w, g in nested]
            value = b @ gram @ b / 2 - cross[j] @ b + 0.06 * sum(w * n for w, _, n in norms)
            return value, gram @ b - cross[j] + 0.06 * sum(w * g * b / n for w, g, n in norms)

        theirs = np.zeros(9)
        for smooth in (1e-2, 1e-4, 1e-7):
            theirs = minimize(objective, theirs, (smooth,), "BFGS", True, tol=1e-12).x
        np.testing.assert_allclose(ours, theirs, atol=1e-4)
        assert objective(ours, 1e-100)[0] <= objective(theirs, 1e-100)[0] + 1e-12
        assert np.abs(objective(ours, 1e-100)[1][ours != 0]).max() < 1e-8
    used = estimate.coefs != 0
    assert (used[1:] <= used[:-1]).all()
    assert structure == "componentwise" or not used.all()
