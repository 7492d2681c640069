from varsim.fitting.fit import choose_estimator
from varsim.study.processes import COEFFICIENTS, COVARIANCES, INNOVATIONS, Process
from varsim.study.runner.replicate import draw_sample


def sample(d=8, s=2, rho=0.8, n=100, replication=0, correlation=0.0, **options):
    coefficients = COEFFICIENTS["random-sparse"](d=d, s=s, rho=rho, **options)
    covariance = COVARIANCES["toeplitz"](correlation=correlation)
    return draw_sample(
        Process(n, coefficients, covariance, INNOVATIONS["gaussian"]()), 0, replication
    )


def fit(label, drawn, **options):
    return choose_estimator({"method": label, **options}).fit(drawn)
