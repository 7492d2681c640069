"""Ridge regression and its choice of penalty."""

import numpy as np
from sklearn.linear_model import Ridge

from tests.estimators.samples import fit, sample


def test_ridge_agrees_with_scikit_learn():
    drawn = sample(d=30, n=25)
    theirs = Ridge(alpha=0.3 * 24).fit(drawn.data[:-1], drawn.data[1:]).coef_
    np.testing.assert_allclose(fit("ridge", drawn, penalty=0.3, standardize=False).coefs[0], theirs)


def test_ridge_minimises_generalised_cross_validation():
    drawn = sample(d=6, s=4)
    design = drawn.design(1, True)
    x, y = design.x, design.y[:, 0]

    def solution(alpha):
        inverse = np.linalg.solve(x.T @ x + alpha * np.eye(6), x.T)
        return np.sum((y - x @ inverse @ y) ** 2) / (98 - np.trace(x @ inverse)) ** 2, inverse @ y

    best = min(map(solution, np.geomspace(1e-2, 1e4, 2000)), key=lambda pair: pair[0])[1]
    np.testing.assert_allclose(fit("ridge", drawn).scaled[0], best, atol=0.01)
