"""Krampe and Paparoditis's classes of sparse and approximately sparse VARs."""

import numpy as np

from varsim.numerics import Array


def sparsity(coefs: Array, q: float = 0.0, kind: int = 1) -> tuple[float, float]:
    """The least (s, M) for which (p, d, d) coefficients lie in M⁽ᵏⁱⁿᵈ⁾(q, s, M, p).

    s bounds Σ|a|^q, a count if q = 0, over each row and each column; M bounds the row and column
    norms. Rows always run over all lags. Columns do in class 2, and are taken lag by lag in 1.
    """
    if not 0 <= q < 1 or kind not in (1, 2):
        raise ValueError("q must be at least 0 and below 1, and kind must be 1 or 2")
    size = np.abs(np.asarray(coefs, float))
    mass = np.where(size > 0, size**q, 0.0)
    over_lags = np.max if kind == 1 else np.sum
    row_mass = mass.sum(axis=(0, 2))
    column_mass = over_lags(mass.sum(axis=1), axis=0)
    row_norms = size.sum(axis=2).max(axis=1)  # of each lag's matrix
    column_norms = size.sum(axis=1).max(axis=1)
    s = max(row_mass.max(), column_mass.max())
    bound = max(row_norms.sum(), over_lags(column_norms))
    return float(s), float(bound)
