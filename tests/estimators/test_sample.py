"""Shared work changes no bit."""

import dataclasses

import numpy as np

from tests.estimators.samples import STRONG, fit, sample, samples
from varsim.estimators import Sample, estimator_from

VEC = estimator_from("vec-lasso SA ERIC")


def test_peers_change_no_bit():
    labels = [
        "row-dantzig SA",
        "row-dantzig SA ERIC",
        "row-dantzig S EBIC",
        "vec-lasso S",
        VEC.title,
    ]
    peers, data = tuple(map(estimator_from, labels)), samples(STRONG[1], 40, 90, 1)[0].data
    shared = Sample(data, 1, peers=peers)
    for estimator in peers:
        np.testing.assert_array_equal(
            estimator.fit(shared).coefs, estimator.fit(Sample(data, 1)).coefs
        )


METHODS = ["row-lasso", "vec-lasso", "row-dantzig"]


LABELS = [
    f"{m} {mods} {c}"
    for m in METHODS
    for mods in ("", "A", "TA", "S", "SA", "TSA")
    for c in ("BIC", "ERIC")
]


def test_sharing_work_changes_nothing():
    drawn = sample(lags=2, correlation=0.5)
    for label in LABELS:
        shared, alone = fit(label, drawn), fit(label, dataclasses.replace(drawn))
        assert np.array_equal(shared.coefs, alone.coefs), label
        assert np.array_equal(shared.model.sigma, alone.model.sigma), label
