"""minnesota, factor, hlag, the coupled sampler, fixed penalties and auto."""

import itertools

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import multivariate_normal
from sklearn.linear_model import Lasso

import varsim
from tests.estimators.test_correlated import samples
from varsim.estimators import Sample, minnesota
from varsim.estimators.weighting import Regression, row_weights
from varsim.fitting.fit import choose_estimator
from varsim.numerics.solvers import Moments
from varsim.numerics.solvers.gibbs import Prior, Sampler

pytestmark = pytest.mark.filterwarnings("ignore::varsim.errors.VarsimWarning")
SAMPLE = samples({"kind": "toeplitz", "correlation": 0.4}, 3, 80, 1, lags=3)[0]


def fitted(sample, method, **options):
    return choose_estimator({"method": method, **options}).fit(sample)


def excess(sample, method, **options):
    gap = np.hstack(fitted(sample, method, **options).coefs - sample.truth.coefs)
    return np.trace(gap @ sample.truth.stacked_autocovariance() @ gap.T)


def groups(structure, j, weight):
    lag, series = np.divmod(np.arange(9), 3)
    for first in range(3):
        if structure == "elementwise":
            yield from ((1, (lag >= first) & (series == k)) for k in range(3))
        else:
            yield 1, lag >= first
            yield weight, (lag >= first) & ~((lag == first) & (series == j))


@pytest.mark.parametrize(
    ("structure", "weighted"), [("elementwise", True), ("own-other", True), ("own-other", False)]
)
def test_hlag_is_optimal_and_agrees_with_a_smoothed_general_solver(structure, weighted):
    estimate = fitted(SAMPLE, "hlag", structure=structure, group_weights=weighted, penalty=0.06)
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
    assert not used.all() and (used[1:] <= used[:-1]).all()


def test_minnesota_at_one_tightness_is_the_conjugate_posterior_mean(monkeypatch):
    monkeypatch.setattr(minnesota, "TIGHTNESS", np.array([0.4]))
    monkeypatch.setattr(minnesota, "_own_prior", lambda _: (np.zeros(3), np.full(3, 1e8)))
    estimate = fitted(SAMPLE, "minnesota", robust=False)
    x, y = estimate.design.x, estimate.design.y
    variances = Regression.of(estimate.design, np.ones(len(x))).autoregressions[1]
    prior = (1 / np.outer([1, 4, 9], variances)).ravel()
    prior *= 0.4 / np.mean(prior * np.sum(x**2, axis=0))
    for j in range(3):
        precision = np.diag(np.where(np.arange(9) % 3 == j, 0, 1 / prior))
        expected = np.linalg.solve(x.T @ x + precision, x.T @ y[:, j])
        np.testing.assert_allclose(estimate.scaled[j], expected, atol=1e-6)


def test_minnesota_learns_its_tightness():
    data = np.random.default_rng(0).standard_normal((200, 12))
    assert np.abs(varsim.fit(data, estimator="minnesota").coefs).max() < 0.08
    dense = samples("identity", 12, 400, 1, s=12)[0]
    assert excess(dense, "minnesota") < excess(dense, "ols")


def test_factor_is_least_squares_on_own_lags_and_a_component():
    rng, coefs = np.random.default_rng(0), 0.2 * np.eye(8) + 0.7 / 8
    data = varsim.VAR(coefs[None], np.eye(8)).simulate(rng.standard_normal((300, 8)), rng)
    estimate = fitted(Sample(data, 1), "factor", robust=False, max_factors=1)
    x, y = estimate.design.x, estimate.design.y
    component = np.linalg.svd(x / x.std(axis=0))[0][:, 0]
    regressors = np.column_stack([x[:, 2], component])
    expected = regressors @ np.linalg.lstsq(regressors, y[:, 2])[0]
    np.testing.assert_allclose(x @ estimate.scaled[2], expected, atol=1e-5)


def test_the_coupled_sampler_matches_a_posterior_enumerated_exactly():
    rng, sigma = np.random.default_rng(1), np.array([[1, 0.8], [0.8, 1.5]])
    x = rng.standard_normal((25, 2))
    y = x @ [[0.4, 0], [0, 0.2]] + rng.multivariate_normal([0, 0], sigma, 25)
    moments, omega = Moments.of(x, y), np.linalg.inv(sigma)
    prior = Prior.initial(moments)
    prior.weight[:], prior.variance[3] = [0.6, 0, 0, 0.4], 0.3
    sampler = Sampler(moments, prior, 0)
    sampler.couple(omega)
    mean, inclusion = sampler.run(100, 60_000, learn=False)
    design, noise = np.kron(np.eye(2), x), np.kron(sigma, np.eye(25))
    slab, total = 0.3 * np.outer(1 / np.diag(omega), np.diag(omega)).ravel(), np.zeros((3, 4))
    for used in map(np.array, itertools.product([0, 1], repeat=4)):
        variance = design * slab * used @ design.T + noise
        weight = multivariate_normal(cov=variance).pdf(y.T.ravel()) * (0.4 / 0.6) ** used.sum()
        expected = slab * used * (design.T @ np.linalg.solve(variance, y.T.ravel()))
        total += weight * np.array([expected, used, np.ones(4)])
    np.testing.assert_allclose([mean.ravel(), inclusion.ravel()], total[:2] / total[2], atol=0.015)


def test_a_fixed_penalty_is_the_lassos_alpha():
    sample = samples("identity", 30, 30, 1)[0]
    estimate = fitted(sample, "row-lasso", penalty=0.01)
    theirs = Lasso(0.01, tol=1e-12, max_iter=10**6).fit(sample.data[:-1], sample.data[1:])
    np.testing.assert_allclose(estimate.coefs[0], theirs.coef_, atol=1e-6)
    assert estimate.estimator.title == "row-lasso (penalty=0.01)"
    same = fitted(sample, "vec-lasso", penalty=0.01, weighting="none")
    np.testing.assert_allclose(same.coefs, estimate.coefs, atol=1e-7)
    dantzig = fitted(sample, "row-dantzig", penalty=0.2)
    moments = dantzig.design.moments
    assert np.abs(moments.cross - dantzig.scaled @ moments.gram).max() == pytest.approx(0.2)


def test_auto_chooses_what_suits_the_process():
    sparse, dense = samples("identity", 25, 100, 1)[0], samples("identity", 25, 100, 1, s=25)[0]
    assert fitted(sparse, "auto").solution.weights == {"sparse": 1}
    assert excess(dense, "auto") < excess(dense, "row-lasso TSA")
    coupled = samples({"kind": "toeplitz", "correlation": 0.9}, 25, 100, 1, s=3)[0]
    assert fitted(coupled, "auto").solution.weights == {"coupled": 1}
    assert excess(coupled, "spike-slab", coupled=True) < 0.5 * excess(coupled, "spike-slab")


def test_turbulent_rows_count_for_less_and_gaussian_ones_alike():
    sample = samples({"kind": "equicorrelated", "correlation": 0.8}, 20, 200, 1)[0]
    weights = row_weights(sample, sample.design(1, True))
    assert weights.min() > 0.5 * weights.max()
    spiked = Sample(sample.data + 40 * np.outer(np.arange(200) == 90, np.arange(20) % 3 - 1), 1)
    weights = row_weights(spiked, spiked.design(1, True))
    assert weights[89] < 0.05 * np.median(weights)


LABELS = ["auto", "minnesota", "factor", "hlag", {"method": "spike-slab", "coupled": True}]


@pytest.mark.parametrize("label", LABELS, ids=str)
def test_units_change_nothing_and_awkward_series_get_a_fit(label):
    data, units = SAMPLE.data, np.array([2.0**30, 1, 2.0**-20])
    first, second = (varsim.fit(x, 2, label) for x in (data, data * units))
    np.testing.assert_allclose(second.forecast(2) / units, first.forecast(2), atol=1e-9)
    np.testing.assert_allclose(
        first.residuals[-1:],
        data[-1:] - first._estimate.forecast(1, data[:-1]),
    )
    twins = np.column_stack([data, np.ones(80), -data[:, 0], data[:, 1] + 1e-7 * data[::-1, 2]])
    for awkward in (twins, data[:, 0], data[:9], np.random.default_rng(0).normal(size=(10, 30))):
        fit = varsim.fit(awkward, 1, label)
        assert np.abs(fit.forecast().to_numpy()).max() < 5 * np.abs(awkward).max()
    assert varsim.fit(twins, 1, label).forecast().iloc[0, 3] == pytest.approx(1)
