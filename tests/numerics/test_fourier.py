"""The spectrum at all Fourier frequencies at once."""

import numpy as np
import pytest

from varsim.model import VAR, spectral_radius
from varsim.numerics import fourier


@pytest.mark.parametrize("d", [1, 8, 21])
@pytest.mark.parametrize("n", [9, 10, 100, 515])
@pytest.mark.parametrize("radius", [0.1, 0.8, 0.995])
def test_the_fast_spectrum_equals_the_direct_formula(d, n, radius):
    rng, pair = np.random.default_rng(d), []
    for lags in (1, 3):
        coefs, root = rng.normal(size=(lags, d, d)), rng.normal(size=(d, 2 * d))
        coefs *= (radius / spectral_radius(coefs)) ** np.arange(1, lags + 1)[:, None, None]
        pair.append(VAR(coefs, root @ root.T))
    f, g = (model.spectral_density(2 * np.pi * np.arange(n // 2 + 1) / n) for model in pair)
    first, second = pair[0].wrapped(n), pair[1].wrapped(n, keep=True)
    np.testing.assert_allclose(fourier.matrices(second, None), g, atol=1e-9 * np.abs(g).max())
    expected = np.abs(f - g).sum(axis=2).max(axis=1)
    found = fourier.largest_row_sums(first, second)
    np.testing.assert_allclose(found, expected, atol=1e-9 * expected.max())
