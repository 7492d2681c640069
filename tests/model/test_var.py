"""A VAR's moments, spectrum and forecasts, against statsmodels and closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.vector_ar.var_model import VARProcess, forecast

from varsim.model import VAR, sparsity, spectral_radius, spectrum


def random_var(seed, d, p, rho):
    rng = np.random.default_rng(seed)
    coefs, root = rng.standard_normal((p, d, d)), rng.standard_normal((d, d + 3))
    coefs *= (rho / spectral_radius(coefs)) ** np.arange(1, p + 1)[:, None, None]
    return VAR(coefs, root @ root.T)


def models(radii):
    return st.builds(random_var, st.integers(0, 999), st.integers(1, 11), st.integers(1, 3), radii)


@given(models(st.floats(0.1, 0.99)))
def test_moments_and_forecasts_agree_with_statsmodels(model):
    theirs = VARProcess(model.coefs, None, model.sigma)
    gammas, history = theirs.acf(4), np.random.default_rng(0).standard_normal((5, model.dimension))
    close = {"rtol": 1e-7, "atol": 1e-8 * gammas.max()}
    assert model.stable
    np.testing.assert_allclose([model.autocovariance(h) for h in range(5)], gammas, **close)
    np.testing.assert_allclose(model.autocovariance(-2), gammas[2].T, **close)
    stacked = np.block([[gammas[1], gammas[2]], [gammas[0], gammas[1]]])
    np.testing.assert_allclose(model.stacked_autocovariance(1, 2), stacked, **close)
    expected = forecast(history, model.coefs, None, 4)
    np.testing.assert_allclose(model.forecast(history, 4), expected, atol=1e-10)
    np.testing.assert_allclose(model.forecast_variances(4), theirs.mse(4).diagonal(0, 1, 2))


def test_the_spectral_density_transforms_the_autocovariances():
    model = random_var(0, 3, 2, 0.6)
    total = sum(model.autocovariance(h) * np.exp(-0.7j * h) for h in range(-80, 81)) / (2 * np.pi)
    np.testing.assert_allclose(model.spectral_density(0.7)[0], total)
    inverse = spectrum.inverse_density(model.coefs, np.linalg.inv(model.sigma), 0.7)
    np.testing.assert_allclose(inverse @ total, np.eye(3), atol=1e-10)


@pytest.mark.parametrize("a", [0.0, -0.5, 0.99999, 1.2])
def test_ar1_closed_form_which_is_formal_when_unstable(a):
    model = VAR(np.array([[[a]]]), np.array([[2.0]]))
    assert model.stable == (abs(a) < 1)
    assert model.autocovariance(3)[0, 0] == pytest.approx(2 * a**3 / (1 - a**2))


def test_moments_keep_their_accuracy_in_wild_units():
    model, units = random_var(1, 5, 2, 0.9), 10.0 ** np.array([-4, 4, 0, -3, 2])
    scaled = VAR(model.coefs * units[:, None] / units, model.sigma * np.outer(units, units))
    np.testing.assert_allclose(
        scaled.autocovariance() / np.outer(units, units), model.autocovariance()
    )


def test_samples_are_stationary_from_the_first_row():
    model, rng = random_var(2, 2, 2, 0.95), np.random.default_rng(0)
    draws = np.array([model.simulate(rng.standard_normal((2, 2)), rng) for _ in range(6000)])
    expected = model.stacked_autocovariance()
    np.testing.assert_allclose(
        np.cov(draws[:, ::-1].reshape(-1, 4).T), expected, atol=0.05 * expected.max()
    )


def test_sparsity_classes_by_hand():
    coefs = np.array([[[0.25, 0], [1, 0]], [[0, 0.09], [4, 0]]])
    assert sparsity(coefs, kind=1) == (2, 5)
    assert sparsity(coefs, kind=2) == (3, 5.25)
    assert sparsity(coefs, q=0.5, kind=1)[0] == 3
    assert sparsity(coefs, q=0.5, kind=2)[0] == 3.5


@pytest.mark.parametrize("radius", [0.8, 1.2])
@pytest.mark.parametrize(("d", "width"), [(3, 8), (11, 16)])
def test_the_fourier_spectrum_packs_the_upper_triangle_in_tiles_of_eight(d, width, radius):
    model = random_var(0, d, 2, radius)
    real, imaginary = model.fourier_spectrum(10)
    assert len(real) == 6
    for k, packed in enumerate(real + 1j * imaginary):
        z = np.exp(-2j * np.pi * k / 10)
        transfer = np.linalg.inv(np.eye(d) - model.coefs[0] * z - model.coefs[1] * z**2)
        density = transfer @ model.sigma @ transfer.conj().T / (2 * np.pi)
        padded = np.pad(density, [(0, 0), (0, width - d)])
        expected = np.concatenate([padded[i, i // 8 * 8 :] for i in range(d)])
        np.testing.assert_allclose(packed, expected, atol=1e-10)
