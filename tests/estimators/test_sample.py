"""Shared work changes no bit."""

import gc
import pickle
import weakref
from dataclasses import replace
from typing import Literal, get_args, get_origin

import numpy as np
import pytest
from pydantic import ValidationError

from tests.estimators.samples import STRONG, samples
from varsim.estimators import ESTIMATORS, Sample, estimator_from, row_lasso
from varsim.estimators import sample as sharing
from varsim.estimators.penalised import Penalised

DRAWN = samples({"kind": "toeplitz", "correlation": 0.7}, 8, 60, 1)[0]
# A value for each option whose type lists none. A new option of that kind must be added here.
OTHER_VALUES = {
    "label": "mine",
    "lags": 2,
    "max_lags": 2,
    "lag_judge": "ar",
    "seasons": 4,
    "penalty": 0.07,
    "eric_nu": 2.0,
    "ebic_gamma": 3.0,
    "cv_folds": 2,
    "cv_share": 0.1,
    "cv_window": 20,
    "grid_points": 7,
    "grid_depth": 0.1,
    "max_share": 0.04,
    "threshold_exponent": 1.0,
    "max_factors": 1,
}
ORDER_OPTIONS = "max_lags", "lag_criterion", "lag_judge"
NEEDED = {name: {"lags": "auto", "max_lags": 2} for name in ORDER_OPTIONS}
# Many options act only beside others, so the penalised estimators are varied around each of these.
STARTS = [
    {},
    {"standardize": True, "adaptive": True, "threshold": True, "criterion": "eric"},
    {"standardize": True, "adaptive": True, "criterion": "cv", "cv_share": 0.2},
    {"criterion": "ebic", "grid": "relative"},
    {"standardize": True, "penalty": 0.1},
]


def values_of(name, option):
    if option.annotation is bool:
        return [False, True]
    if get_origin(option.annotation) is Literal:
        return get_args(option.annotation)
    assert name in OTHER_VALUES, f"give `{name}` a value in OTHER_VALUES, in {__file__}"
    return [OTHER_VALUES[name]]


def is_refused(kind, options):
    try:
        kind(**options)
    except ValidationError:
        return True
    return False


def variants(kind):
    """The estimator with each of its options at each of its values, one option at a time."""
    starts = STARTS if issubclass(kind, Penalised) else [{}]
    changed = [
        start | {name: value} | NEEDED.get(name, {})
        for start in starts
        for name, option in kind.model_fields.items()
        for value in values_of(name, option)
        if not (start and name in ORDER_OPTIONS)
    ]
    allowed = [options for options in changed if not is_refused(kind, options)]
    return list(dict.fromkeys(kind(**options) for options in allowed))


def bits(estimator, sample):
    estimate = estimator.fit(sample)
    numbers = estimate.coefs, estimate.intercept, estimate.model.sigma
    return [array.tobytes() for array in numbers], list(map(str, estimate.solution.cautions))


@pytest.mark.parametrize("kind", ESTIMATORS.values(), ids=list(ESTIMATORS))
def test_every_option_gives_the_same_bits_alone_and_in_any_company(kind, monkeypatch):
    own = variants(kind)
    with monkeypatch.context() as patch:
        # Alone, no option is set aside at any step. So a step that is declared too late shows too.
        patch.setattr(sharing, "up_to", lambda step, estimator: estimator)
        alone = {estimator: bits(estimator, replace(DRAWN)) for estimator in own}
    assert len({numbers[0] for numbers, _ in alone.values()}) > 1
    strangers = [estimator_from(label) for label in ("row-lasso SA", "vec-lasso S", "minnesota")]
    company = [*strangers, *own]
    shuffled = [company[i] for i in np.random.default_rng(0).permutation(len(company))]
    for order in (company, company[::-1], shuffled):
        shared = replace(DRAWN, peers=tuple(order))
        found = {estimator: bits(estimator, shared) for estimator in order}
        assert [e.title for e in own if found[e] != alone[e]] == []


def test_peers_change_no_bit_where_paths_end_early():
    labels = ["row-dantzig SA", "row-dantzig SA ERIC", "row-dantzig S EBIC"]
    labels += ["vec-lasso S", "vec-lasso SA ERIC"]
    peers = tuple(map(estimator_from, labels))
    data = samples(STRONG[1], 40, 90, 1)[0].data
    shared = Sample(data, 1, peers=peers)
    for estimator in peers:
        assert bits(estimator, shared) == bits(estimator, Sample(data, 1))


def test_estimators_that_differ_only_later_trace_a_path_once(monkeypatch):
    calls = []
    real = row_lasso.lasso_paths
    monkeypatch.setattr(row_lasso, "lasso_paths", lambda *given: calls.append(1) or real(*given))
    labels = ["row-lasso S", "row-lasso S ERIC", "row-lasso SA", "row-lasso TSA", "vec-lasso SA"]
    peers = tuple(map(estimator_from, labels))
    shared = replace(DRAWN, peers=peers)
    for estimator in peers:
        estimator.fit(shared)
    assert len(calls) == 2  # the first pass, and BIC's second pass


def test_shared_work_cannot_depend_on_what_its_key_lacks():
    hidden = 2
    with pytest.raises(TypeError, match="as arguments"):
        replace(DRAWN).once(lambda: hidden)


def test_an_estimate_can_be_pickled_while_its_sample_holds_shared_work():
    estimate = estimator_from("row-lasso SA").fit(replace(DRAWN))
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(estimate)).coefs, estimate.coefs)


@pytest.mark.parametrize("label", ["vec-lasso SA", "auto"])
def test_shared_work_is_freed_with_its_sample_without_waiting_for_the_collector(label):
    estimator = estimator_from(label)
    estimator.fit(replace(DRAWN))  # compiling a kernel holds on to its caller's frames
    sample = replace(DRAWN)
    alive = weakref.ref(sample)
    gc.disable()
    try:
        estimator.fit(sample)
        del sample
        assert alive() is None
    finally:
        gc.enable()
