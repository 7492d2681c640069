"""Shared penalties and rolling validation, against plain loops over independent solvers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import Lasso, Ridge

from tests.estimators.samples import fit, samples
from varsim.errors import InputError
from varsim.estimators.design import Design
from varsim.estimators.hlag import Hierarchical
from varsim.model import lag_matrix

SAMPLE = samples({"kind": "diagonal", "variances": [1, 2, 0.5, 4]}, 4, 50, 1, lags=2)[0]
X, Y = lag_matrix(SAMPLE.data, 2), SAMPLE.data[2:]
ROWS = len(Y)
SHARED = {"shared_penalty": True, "standardize": False, "grid_points": 8}


def lasso(lam, rows=slice(None)):
    return Lasso(lam, tol=1e-12, max_iter=100_000).fit(X[rows], Y[rows])


def lasso_grid():
    largest = np.abs((X - X.mean(axis=0)).T @ Y).max() / ROWS
    return largest * np.geomspace(1, 0.01, 8)


def rolling_loss(model_at, lam, held_out, window=ROWS):
    origins = range(ROWS - held_out, ROWS)
    models = [model_at(lam, slice(max(t - window, 0), t)) for t in origins]
    return sum(
        np.sum((Y[t] - m.predict(X[[t]])) ** 2) for t, m in zip(origins, models, strict=True)
    )


def test_a_shared_penalty_minimises_the_sum_of_the_equations_criteria():
    def bic(model):
        mse = np.mean((Y - model.predict(X)) ** 2, axis=0)
        return ROWS * np.log(mse).sum() + np.log(ROWS) * np.sum(np.abs(model.coef_) > 1e-9)

    best = min(map(lasso, lasso_grid()), key=bic)
    ours = fit("row-lasso BIC", SAMPLE, grid="relative", grid_depth=0.01, **SHARED)
    assert best.coef_.any()
    np.testing.assert_allclose(ours.scaled, best.coef_, atol=1e-7)


@pytest.mark.parametrize("window", [None, 25])
def test_rolling_validation_of_the_lasso(window):
    lam = min(lasso_grid(), key=lambda lam: rolling_loss(lasso, lam, 12, window or ROWS))
    options = {"cv_rolling": True, "cv_share": 0.25, "cv_window": window, "grid_depth": 0.01}
    ours = fit("row-lasso CV", SAMPLE, grid="relative", **options, **SHARED)
    np.testing.assert_allclose(ours.scaled, lasso(lam).coef_, atol=1e-7)


def test_rolling_validation_of_ridge():
    def ridge(lam, rows=slice(None)):
        return Ridge(lam * len(Y[rows])).fit(X[rows], Y[rows])

    grid = np.linalg.eigvalsh(np.cov(X.T, ddof=0))[-1] * np.geomspace(1e3, 1e-7, 8)
    lam = min(grid, key=lambda lam: rolling_loss(ridge, lam, 12))
    ours = fit("ridge", SAMPLE, criterion="cv", cv_rolling=True, cv_share=0.25, **SHARED)
    np.testing.assert_allclose(ours.scaled, ridge(lam).coef_, atol=1e-9)


@pytest.mark.parametrize("structure", ["componentwise", "own-other", "elementwise"])
def test_rolling_validation_of_hlag_takes_the_penalty_that_exact_fits_would(structure):
    def at(lam, rows=ROWS):
        past = SAMPLE.select(slice(rows + 2))
        return fit("hlag", past, structure=structure, standardize=False, penalty=lam)

    def loss(lam):
        return sum(np.sum((Y[t] - at(lam, t).forecast(1)) ** 2) for t in range(ROWS - 12, ROWS))

    options = {"structure": structure, "cv_rolling": True, "cv_share": 0.25, "grid_depth": 0.01}
    ours = fit("hlag", SAMPLE, **options, **SHARED)
    grid = ours.estimator._grid(ours.design)
    assert not at(grid[0]).coefs.any() and at(0.9999 * grid[0]).coefs.any()
    np.testing.assert_allclose(ours.coefs, at(min(grid, key=loss)).coefs, atol=1e-7)


@pytest.mark.parametrize("label", ["row-dantzig SA", "yw-dantzig CV", "row-lasso TSA ERIC"])
@pytest.mark.parametrize("grid", ["absolute", "relative", "glmnet"])
def test_all_equations_get_one_penalty(label, grid):
    ours = fit(label, SAMPLE, shared_penalty=True, grid=grid)
    lam = ours.estimator.first_pass(SAMPLE, ours.design).lam
    assert np.ptp(lam) == 0 and ours.coefs.any()


@given(st.integers(0, 12), st.integers(0, 5), st.integers(0, 11), st.integers(1, 8))
def test_a_part_of_a_design_has_those_rows_wherever_its_gap_is(gap_start, gap_size, first, size):
    series = np.arange(30.0)[:, None]
    design = Design(series, np.ones(1), 2, np.ones((30, 1)), range(gap_start, gap_start + gap_size))
    part = design.part(first, first + size)
    expected = design.responses_of(series)[first : first + size]
    np.testing.assert_array_equal(part.responses_of(part.series), expected)


@pytest.mark.parametrize(
    ("label", "options", "message"),
    [
        ("row-lasso BIC", {"cv_rolling": True}, "criterion: cv"),
        ("hlag", {"cv_rolling": True, "cv_folds": 3}, "a fold of each row"),
        ("row-lasso", {"grid_depth": 0.1}, "grid: relative"),
        ("row-lasso CV", {"cv_share": 0.99}, "Lower `cv_share`"),
        ("ols", {"lag_criterion": "aic"}, "lags: auto"),
    ],
)
def test_an_option_without_effect_is_refused(label, options, message):
    with pytest.raises(InputError, match=message):
        fit(label, SAMPLE, **options)


def test_hlag_searches_all_of_a_stated_grid(monkeypatch):
    squares = np.array([1.0, 2, 2, 2, 2, 2, 2, 0.5, 2])[:, None] * np.ones(4)
    monkeypatch.setattr(Hierarchical, "_squares", lambda *_: iter(squares))
    estimator = Hierarchical(grid_points=9, shared_penalty=True)
    assert estimator._validated(estimator.design(SAMPLE), np.arange(9.0)).tolist() == [7] * 4


@pytest.mark.parametrize("label", ["ridge", "hlag"])
def test_a_grid_that_is_too_shallow_is_reported(label):
    (caution,) = fit(label, SAMPLE, grid_depth=0.5).solution.cautions
    assert "Lower `grid_depth`" in str(caution)
