"""Samples for the estimators' tests, and short ways to fit them."""

import numpy as np

from varsim.fitting.fit import choose_estimator
from varsim.study.config.plan import make_plan
from varsim.study.processes import COEFFICIENTS, COVARIANCES, INNOVATIONS, Process
from varsim.study.runner.replicate import draw_sample

STRONG = [
    {"kind": "equicorrelated", "correlation": 0.6},
    {"kind": "toeplitz", "correlation": 0.9},
    {"kind": "factor", "factors": 2, "share": 0.8},
]


def sample(d=8, s=2, rho=0.8, n=100, replication=0, correlation=0.0, **options):
    coefficients = COEFFICIENTS["random-sparse"](d=d, s=s, rho=rho, **options)
    covariance = COVARIANCES["toeplitz"](correlation=correlation)
    return draw_sample(
        Process(n, coefficients, covariance, INNOVATIONS["gaussian"]()), 0, replication
    )


def samples(covariance, d, n, count, s=2, lags=1):
    coefficients = {"kind": "random-sparse", "d": d, "s": s, "rho": 0.85, "lags": lags}
    process = {"n": n, "coefficients": coefficients, "covariance": covariance}
    cell = make_plan({"process": process, "estimators": "ar"}).cells[0]
    return [draw_sample(cell.process, 0, replication) for replication in range(count)]


def autoregressive(shocks, roots):
    """Separate AR(1) series, with one root for all or one for each."""
    data = shocks.copy()
    for row in range(1, len(data)):
        data[row] += roots * data[row - 1]
    return data


def fit(label, drawn, **options):
    return choose_estimator({"method": label, **options}).fit(drawn)


def excess(drawn, method, **options):
    """What estimation adds to the one-step forecast's mean squared error."""
    gap = np.hstack(fit(method, drawn, **options).coefs - drawn.truth.coefs)
    return np.trace(gap @ drawn.truth.stacked_autocovariance() @ gap.T)


SAMPLE = samples({"kind": "toeplitz", "correlation": 0.4}, 3, 80, 1, lags=3)[0]
