"""The innovation laws."""

import numpy as np
import pytest
from scipy import stats

from varsim.study.processes import COEFFICIENTS, COVARIANCES, INNOVATIONS, Process


@pytest.mark.parametrize(
    ("kind", "law"),
    [
        ("gaussian", stats.norm()),
        ("student-t", stats.t(5)),
        ("laplace", stats.laplace()),
        ("skewed", stats.expon()),
    ],
)
def test_innovations_have_their_law_and_the_stated_covariance(kind, law):
    white = COEFFICIENTS["explicit"](matrices=[np.zeros((3, 3)).tolist()])
    process = Process(100_000, white, COVARIANCES["toeplitz"](correlation=0.5), INNOVATIONS[kind]())
    data = process.draw(0, 0)[1]
    np.testing.assert_allclose(
        np.cov(data.T), [[1, 0.5, 0.25], [0.5, 1, 0.5], [0.25, 0.5, 1]], atol=0.03
    )
    assert stats.kstest(data[:, 0] * law.std() + law.mean(), law.cdf).statistic < 0.01


def test_garch_squares_have_their_textbook_autocorrelation():
    squares = INNOVATIONS["garch"]().draw((4000, 100), np.random.default_rng(0)) ** 2
    assert squares.mean() == pytest.approx(1, abs=0.02)
    found = np.corrcoef(squares[1:].ravel(), squares[:-1].ravel())[0, 1]
    assert found == pytest.approx(0.1 + 0.01 * 0.8 / (1 - 0.16 - 0.64), abs=0.02)


def test_common_volatility_has_its_variance_and_its_autoregression():
    law = INNOVATIONS["common-volatility"](persistence=0.8, spread=0.7)
    variances = np.mean(law.draw((10_000, 400), np.random.default_rng(0)) ** 2, axis=1)
    logs = np.log(variances)
    assert variances.mean() == pytest.approx(1, abs=0.05)
    assert logs.std() == pytest.approx(0.7, abs=0.03)
    assert np.corrcoef(logs[1:], logs[:-1])[0, 1] == pytest.approx(0.8, abs=0.03)
