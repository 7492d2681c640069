"""The S, A and T steps and the criteria, against a plain route that shares no code with them."""

import math

import numpy as np
import pytest
from scipy.optimize import linprog
from sklearn.linear_model import Lasso

from tests.estimators.samples import STRONG, fit, sample, samples
from varsim.errors import SolverError
from varsim.estimators import Sample, estimator_from
from varsim.estimators.penalised import Penalised

VEC = estimator_from("vec-lasso SA ERIC")


@pytest.mark.parametrize(
    "label", ["row-lasso SA", "row-dantzig SA ERIC", "row-dantzig S", VEC.title]
)
@pytest.mark.parametrize("covariance", ["identity", STRONG[1]])
def test_ending_paths_early_changes_no_selection(label, covariance, monkeypatch):
    drawn = [*samples(covariance, 30, 40, 2, s=8), *samples(covariance, 12, 300, 2, s=8, lags=2)]
    early = [estimator_from(label).fit(one).coefs for one in drawn]
    monkeypatch.setattr(Penalised, "size_cost", lambda *_: None)
    for one, coefs in zip(drawn, early, strict=True):
        whole = estimator_from(label).fit(Sample(one.data, one.lags, one.entropy))
        np.testing.assert_allclose(coefs, whole.coefs, atol=1e-7)


METHODS = ["row-lasso", "vec-lasso", "row-dantzig"]


def lasso(x, y, weights, lam):
    model = Lasso(lam, fit_intercept=False, tol=1e-13, max_iter=10**6)
    return model.fit(x / weights, y).coef_ / weights


def dantzig(x, y, weights, lam):
    gram, cross = x.T @ x / len(x), x.T @ y / len(x)
    bounds = np.block([[gram, -gram], [-gram, gram]]), np.concatenate([lam + cross, lam - cross])
    return np.subtract(*np.split(linprog(np.tile(weights, 2), *bounds).x, 2))


def penalty(criterion, df, mse, lam, rows, size):
    return {
        "BIC": df * math.log(rows),
        "AIC": 2 * df,
        "HQ": 2 * df * math.log(math.log(rows)),
        "EBIC": df * math.log(rows) + math.log(math.comb(size, df)),
        "ERIC": df * math.log(math.sqrt(rows * mse) / lam) / 2,
    }[criterion]


def plain_fit(solve, x, y, n, regressors, limit, criterion, stack=1):
    """Two passes, each solving at every grid point, and then T. `stack` equations are in y."""
    weights = np.ones(x.shape[1])
    for _ in range(2):
        candidates = []
        for lam in np.sqrt(np.log(regressors) / n) * np.exp(np.linspace(5, -8, 100)):
            coefs = solve(x, y, weights, lam / stack)
            if (df := int(np.sum(np.abs(coefs) > 1e-11))) > limit:
                break
            mse = np.mean((y - x @ coefs) ** 2)
            extra = penalty(criterion, df, mse, lam / math.sqrt(stack), len(y), len(coefs))
            candidates.append((len(y) * math.log(mse) + extra, lam, coefs))
        _, lam, coefs = min(candidates, key=lambda candidate: candidate[0])
        weights = 1 / (np.abs(coefs) + 1 / np.sqrt(n))
        weights /= weights.mean()
    return np.array([z * (1 - (lam / z) ** 4) if abs(z) > lam else 0 for z in coefs])


def standardised(data):
    z = data / data.std(axis=0, ddof=1)
    return z[:-1] - z[:-1].mean(axis=0), z[1:] - z[1:].mean(axis=0)


@pytest.mark.parametrize(
    ("method", "criterion"),
    [
        *(("row-lasso", c) for c in ("BIC", "ERIC", "AIC", "HQ", "EBIC")),
        ("row-dantzig", "BIC"),
        ("row-dantzig", "ERIC"),
    ],
)
def test_row_methods_select_what_the_plain_route_selects(method, criterion):
    drawn = sample(d=24, s=3, n=40, rho=0.9)
    ours, (x, y) = fit(f"{method} TSA {criterion}", drawn).scaled[:5], standardised(drawn.data)
    solve = lasso if method == "row-lasso" else dantzig
    plain = [plain_fit(solve, x, y[:, j], 40, 24, 39 / 2, criterion) for j in range(5)]
    assert ours.any() and np.array_equal(ours != 0, np.array(plain) != 0)
    np.testing.assert_allclose(ours, plain, atol=1e-7)


@pytest.mark.parametrize("criterion", ["BIC", "ERIC"])
def test_vec_lasso_selects_what_the_plain_route_selects(criterion):
    drawn = sample(d=5, n=60, correlation=0.7)
    (x, y), spread = standardised(drawn.data), drawn.data.std(axis=0, ddof=1)
    omega = np.linalg.inv(fit("row-lasso SA BIC", drawn).model.sigma / np.outer(spread, spread))
    whiten = np.linalg.cholesky(omega / np.diag(omega).mean()).T
    plain = plain_fit(lasso, np.kron(whiten, x), (whiten @ y.T).ravel(), 60, 5, 25, criterion, 5)
    assert plain.any() and whiten[0, 1] != 0
    np.testing.assert_allclose(
        fit(f"vec-lasso TSA {criterion}", drawn).scaled.ravel(), plain, atol=1e-7
    )


def test_cross_validation_selects_what_the_plain_route_selects():
    drawn = sample(d=3, n=61)
    x, y = drawn.data[:-1], drawn.data[1:, 0]
    grid, losses = np.sqrt(np.log(3) / 61) * np.exp(np.linspace(5, -8, 100)), []
    for lam in grid:
        folds = [(Lasso(lam, tol=1e-12).fit(x[:k], y[:k]), slice(k, k + 15)) for k in (30, 45)]
        losses.append(sum(np.sum((y[held] - model.predict(x[held])) ** 2) for model, held in folds))
    plain = Lasso(grid[np.argmin(losses)], tol=1e-12).fit(x, y)
    ours = fit("row-lasso CV", drawn, cv_folds=2)
    assert plain.coef_.any()
    np.testing.assert_allclose(ours.coefs[0, 0], plain.coef_, atol=1e-8)
    assert ours.intercept[0] == pytest.approx(plain.intercept_)


@pytest.mark.parametrize("method", [*METHODS, "yw-dantzig"])
def test_the_relative_grid_ignores_a_common_unit_and_the_absolute_one_says_it_cannot(method):
    drawn = sample(d=30, n=30)
    large = Sample(1e4 * drawn.data, 1, drawn.entropy)
    first, second = (fit(method, s, grid="relative", criterion="aic").coefs for s in (drawn, large))
    assert first.any()
    np.testing.assert_allclose(first, second, atol=1e-7)
    with pytest.raises(SolverError, match="grid: relative"):
        fit(method, large)


def test_a_fixed_penalty_is_the_lassos_alpha():
    drawn = samples("identity", 30, 30, 1)[0]
    estimate = fit("row-lasso", drawn, penalty=0.01)
    theirs = Lasso(0.01, tol=1e-12, max_iter=10**6).fit(drawn.data[:-1], drawn.data[1:])
    np.testing.assert_allclose(estimate.coefs[0], theirs.coef_, atol=1e-6)
    assert estimate.estimator.title == "row-lasso (penalty=0.01)"
    same = fit("vec-lasso", drawn, penalty=0.01, weighting="none")
    np.testing.assert_allclose(same.coefs, estimate.coefs, atol=1e-7)
    dantzig = fit("row-dantzig", drawn, penalty=0.2)
    moments = dantzig.design.moments
    assert np.abs(moments.cross - dantzig.scaled @ moments.gram).max() == pytest.approx(0.2)


LASSO = estimator_from("row-lasso S").but(grid="glmnet", max_share=1.0)


def test_a_refit_is_least_squares_on_the_same_support():
    one = sample(12, 2, 0.8)
    plain, refit = LASSO.fit(one), LASSO.but(refit=True).fit(one)
    kept, design = plain.scaled != 0, plain.design
    assert np.array_equal(kept, refit.scaled != 0) and kept.any()
    assert np.abs((design.y - design.x @ refit.scaled.T).T @ design.x)[kept].max() < 1e-9


@pytest.mark.parametrize("step", ["same", "ridge"])
def test_inverse_weights_meet_their_optimality_conditions(step):
    one = sample(25, 1, 0.8)
    first = (LASSO if step == "same" else estimator_from("ridge").but(criterion="bic")).fit(one)
    second = LASSO.but(adaptive=True, adaptive_weights="inverse", first_step=step).fit(one)
    design, kept = first.design, second.scaled != 0
    assert kept.any() and not kept[first.scaled == 0].any()
    pulls = np.abs((design.moments.cross - second.scaled @ design.moments.gram) * first.scaled)
    for row, support in zip(pulls, kept, strict=True):
        np.testing.assert_allclose(row[support], row.max(), rtol=1e-6)


def test_without_the_cap_bic_takes_fits_that_almost_interpolate():
    rng = np.random.default_rng(0)
    wide = type(sample(3, 1, 0.5))(rng.standard_normal((30, 60)), 1)
    assert np.count_nonzero(LASSO.fit(wide).scaled, axis=1).mean() > 20
    assert np.count_nonzero(LASSO.but(max_share=0.5).fit(wide).scaled, axis=1).max() < 15
