"""The spike-and-slab estimator. Its sampler has tests of its own."""

import numpy as np
import pytest

from tests.estimators.samples import fit, sample
from varsim.estimators import Sample
from varsim.numerics.solvers.gibbs import Prior, Sampler


def test_the_prior_is_learnt_from_the_data():
    drawn = sample(d=30, s=3, n=400, entries="signs")
    moments = drawn.design(1, True).moments
    prior = Prior.initial(moments)
    Sampler(moments, prior, seed=0).run(100, 100)
    true = drawn.truth.coefs[0]
    assert prior.mean[1] == pytest.approx(np.abs(true[true != 0]).mean(), rel=0.1)
    assert 1 - prior.weight[0, 0] == pytest.approx(np.mean(true != 0), rel=0.2)
    np.testing.assert_allclose(prior.noise * drawn.data.std(axis=0), 1, atol=0.15)


def test_it_depends_on_the_sample_and_the_seed_alone():
    drawn = sample()
    again, other = (fit("spike-slab", Sample(drawn.data, 1, drawn.entropy + k)) for k in (0, 1))
    assert np.array_equal(fit("spike-slab", drawn).coefs, again.coefs)
    assert not np.array_equal(again.coefs, other.coefs)
