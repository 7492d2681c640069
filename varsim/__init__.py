"""Monte Carlo studies of sparse, high-dimensional vector autoregressions."""

__version__ = "0.1.0"
