"""The innovation covariances."""

from varsim.study.processes import COVARIANCES


def test_equicorrelated():
    assert COVARIANCES["equicorrelated"](correlation=0.3).draw(3, None)[0].tolist() == [1, 0.3, 0.3]
