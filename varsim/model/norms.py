"""Matrix norms, by the names that configs give them."""

from typing import Any

import numpy as np

from varsim.numerics import Array

_SPELLINGS = {
    "infinity": "inf",
    "∞": "inf",
    "fro": "frobenius",
    "spectral": "2",
    "1.0": "1",
    "2.0": "2",
}
_NUMPY_NORMS: dict[str, Any] = {"1": 1, "2": 2, "inf": np.inf, "frobenius": "fro"}


def norm_name(value: Any) -> str:
    written = str(value).lower()
    return _SPELLINGS.get(written, written)


def matrix_norm(matrix: Array, norm: str) -> float:
    if norm == "max":
        return float(np.abs(matrix).max())
    return float(np.linalg.norm(matrix, _NUMPY_NORMS[norm]))
