"""The mix of fits."""

from tests.estimators.samples import excess, fit, samples


def test_auto_chooses_what_suits_the_process():
    sparse, dense = samples("identity", 25, 100, 1)[0], samples("identity", 25, 100, 1, s=25)[0]
    assert fit("auto", sparse).solution.weights == {"sparse": 1}
    assert excess(dense, "auto") < excess(dense, "row-lasso TSA")
    coupled = samples({"kind": "toeplitz", "correlation": 0.9}, 25, 100, 1, s=3)[0]
    assert fit("auto", coupled).solution.weights == {"coupled": 1}
    assert excess(coupled, "spike-slab", coupled=True) < 0.5 * excess(coupled, "spike-slab")
