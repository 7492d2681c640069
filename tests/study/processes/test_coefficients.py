"""The recipes for coefficient matrices."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from varsim.model import sparsity, spectral_radius
from varsim.study.processes import COEFFICIENTS


def draw(kind, seed=0, **options):
    return COEFFICIENTS[kind](**options).draw(np.random.default_rng(seed))


def four_steps(dense, s, rho):
    """The paper's recipe, word for word."""
    matrix, d = dense * 0.01 / np.abs(np.linalg.eigvals(dense)).max(), len(dense)
    for lines in (matrix, matrix.T):
        for line in lines:
            line[np.argsort(np.abs(line))[: d - s]] = 0
    if not np.linalg.matrix_power((matrix != 0).astype(float), d).any():
        matrix[0, 0] = rho
    return matrix * rho / np.abs(np.linalg.eigvals(matrix)).max()


@given(st.integers(0, 999), st.integers(3, 20), st.integers(1, 3), st.floats(0.1, 0.99))
def test_random_sparse_follows_the_four_steps(seed, d, s, rho):
    expected = four_steps(np.random.default_rng(seed).standard_normal((d, d)), s, rho)
    np.testing.assert_allclose(draw("random-sparse", seed, d=d, s=s, rho=rho)[0], expected)


@given(st.integers(0, 999), st.sampled_from([1, 2]))
def test_sparse_vars_of_higher_order_are_in_their_class(seed, kind):
    coefs = draw("random-sparse", seed, d=12, s=4, lags=3, rho=0.7, sparsity_class=kind)
    assert sparsity(coefs, kind=kind)[0] == 4
    assert spectral_radius(coefs) == pytest.approx(0.7)


@pytest.mark.parametrize("d", [10, 300])
def test_approximate_sparsity_does_not_grow_with_d(d):
    coefs = draw("approximately-sparse", d=d, s=2, q=0.5, lags=1, rho=0.8, entries="signs")
    assert coefs.all()
    assert 2 < sparsity(coefs / np.abs(coefs).max(), q=0.5, kind=2)[0] < 5 * 2


@pytest.mark.parametrize(
    ("kind", "options", "rows"),
    [
        ("banded", {"bandwidth": 1}, ["1100", "1110", "0111", "0011"]),
        ("block", {"size": 3}, ["1110", "1110", "1110", "0001"]),
        ("hub", {"hubs": 2}, ["1000", "0100", "1010", "0101"]),
    ],
)
def test_patterns(kind, options, rows):
    coefs = draw(kind, d=4, rho=0.5, **options)
    assert ["".join(str(int(x != 0)) for x in row) for row in coefs[0]] == rows
    assert spectral_radius(coefs) == pytest.approx(0.5)
