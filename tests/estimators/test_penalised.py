"""The S, A and T steps and the criteria, against a plain route that shares no code with them."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import toeplitz
from scipy.optimize import linprog
from sklearn.linear_model import Lasso
from statsmodels.tsa.stattools import acovf

from tests.estimators.samples import fit, sample
from varsim.errors import InputError, SolverError
from varsim.estimators import Sample, estimator_from
from varsim.estimators.yw_dantzig import yule_walker
from varsim.numerics.thresholding import threshold

METHODS = ["row-lasso", "vec-lasso", "row-dantzig"]
LABELS = [
    f"{m} {mods} {c}"
    for m in METHODS
    for mods in ("", "A", "TA", "S", "SA", "TSA")
    for c in ("BIC", "ERIC")
]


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


def test_sharing_work_changes_nothing():
    drawn = sample(lags=2, correlation=0.5)
    for label in LABELS:
        shared, alone = fit(label, drawn), fit(label, dataclasses.replace(drawn))
        assert np.array_equal(shared.coefs, alone.coefs), label
        assert np.array_equal(shared.model.sigma, alone.model.sigma), label


@settings(max_examples=30)
@given(
    st.sampled_from(
        [
            *(label for label in LABELS if "S" in label.split()[1]),
            "spike-slab",
            "ridge",
            "yw-dantzig S CV",
        ]
    ),
    st.lists(st.floats(-4, 4), min_size=8, max_size=8),
)
def test_with_s_units_change_only_the_units(label, exponents):
    drawn, units = sample(lags=2, correlation=0.6), 10.0 ** np.array(exponents)
    first, second = (
        fit(label, drawn),
        fit(label, Sample((drawn.data + 5) * units, 2, drawn.entropy)),
    )
    assert first.coefs.any()
    np.testing.assert_allclose(second.coefs * units / units[:, None], first.coefs, atol=1e-7)
    np.testing.assert_allclose(
        second.model.sigma / np.outer(units, units), first.model.sigma, atol=1e-7
    )


@pytest.mark.parametrize(
    "label",
    [*(f"{m} TSA" for m in METHODS), "vec-lasso A CV", "yw-dantzig A", "spike-slab", "ridge"],
)
@pytest.mark.parametrize("shape", [(30, 1), (12, 40), (60, 6)])
def test_awkward_samples_give_finite_fits(label, shape):
    data = np.random.default_rng(0).integers(-2, 3, shape).astype(float)
    if shape[1] > 1:
        data[:, 0], data[:, 1], data[:, 2] = 0.1, data[:, 3], np.roll(data[:, 4], 1)
    estimate = fit(label, Sample(data, 2))
    assert np.isfinite(estimate.coefs).all() and np.isfinite(estimate.model.sigma).all()
    if shape[1] > 1:
        assert not estimate.coefs[:, 0].any() and not estimate.coefs[:, :, 0].any()


@pytest.mark.parametrize("method", [*METHODS, "yw-dantzig"])
def test_the_relative_grid_ignores_a_common_unit_and_the_absolute_one_says_it_cannot(method):
    drawn = sample(d=30, n=30)
    large = Sample(1e4 * drawn.data, 1, drawn.entropy)
    first, second = (fit(method, s, grid="relative", criterion="aic").coefs for s in (drawn, large))
    assert first.any()
    np.testing.assert_allclose(first, second, atol=1e-7)
    with pytest.raises(SolverError, match="grid: relative"):
        fit(method, large)


def test_vec_lasso_weightings():
    drawn = sample(correlation=0.8)
    make = estimator_from("vec-lasso").but
    assert np.array_equal(make(weighting="none").omega(drawn), np.eye(8))
    product = make(weighting="true-covariance").omega(drawn) @ drawn.truth.sigma
    np.testing.assert_allclose(product / product[0, 0], np.eye(8), atol=1e-10)


def test_yule_walker_moments_are_statsmodels_autocovariances():
    drawn = sample(d=1, s=3, lags=3)
    moments, series = yule_walker(drawn.design(3, False)), drawn.data[:, 0]
    np.testing.assert_allclose(moments.gram, toeplitz(acovf(series, nlag=2)))
    np.testing.assert_allclose(moments.cross[0], acovf(series, adjusted=True, nlag=3)[1:])


def test_yule_walker_dantzig_is_consistent_for_two_lags():
    drawn = sample(d=4, s=2, lags=2, n=20_000)
    np.testing.assert_allclose(fit("yw-dantzig SA", drawn).coefs, drawn.truth.coefs, atol=0.04)


def test_thresholding_rules():
    values = np.array([-2.0, -1.0, 0.0, 0.5, 4.0])
    assert threshold(values, 1.0, "hard").tolist() == [-2, 0, 0, 0, 4]
    assert threshold(values, 1.0, "soft").tolist() == [-1, 0, 0, 0, 3]
    assert threshold(values, 1.0, "adaptive", 2).tolist() == [-1.5, 0, 0, 0, 3.75]


def test_labels_are_canonical():
    assert estimator_from("Row-Lasso eric ast").title == "row-lasso TSA ERIC"
    assert estimator_from("vec-lasso").title == "vec-lasso BIC"
    for label, message in [
        ("row-laso", "row-lasso"),
        ("row-lasso BIC ERIC", "twice"),
        ("ols S", "alone"),
    ]:
        with pytest.raises(InputError, match=message):
            estimator_from(label)
