"""The support, and the time of a fit."""

import numpy as np
import pytest

from tests.estimators.samples import fit, sample
from varsim.study.metrics import METRICS


@pytest.fixture(scope="module", params=[40, 41])
def estimate(request):
    return fit("row-lasso SA", sample(d=11, s=3, lags=2, n=request.param, correlation=0.6))


def score(name, estimate, **options):
    return METRICS[name](**options).score(estimate, estimate.sample.truth)


def test_support_metrics():
    drawn = sample(d=6, s=2)
    oracle, full = fit("oracle", drawn), fit("ols", drawn, lags=2)
    assert [score(m, oracle) for m in ("tpr", "fpr", "size")] == [
        1,
        0,
        np.count_nonzero(drawn.truth.coefs),
    ]
    assert [score(m, full) for m in ("tpr", "fpr", "size")] == [1, 1, 72]


def test_fit_time_does_not_profit_from_shared_work(monkeypatch):
    from varsim.estimators import row_lasso as methods

    estimate, calls, real = fit("row-lasso SA", sample()), [], methods.lasso_paths
    monkeypatch.setattr(methods, "lasso_paths", lambda *a: calls.append(a) or real(*a))
    assert score("time", estimate) > 0
    assert len(calls) == 2
