"""Matrix norms, also summed over a packed spectrum."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator

from varsim.arrays import Array
from varsim.compiled.simd import padded_zeros
from varsim.model.spectrum import largest_row_sums, multiplicities, unpack

_SPELLINGS = {"infinity": "inf", "∞": "inf", "fro": "frobenius", "1.0": "1", "2.0": "2"}
_ORDERS: dict[str, Any] = {"1": 1, "2": 2, "inf": np.inf, "frobenius": "fro"}


def _spelling(value: Any) -> str:
    return _SPELLINGS.get(str(value).lower(), str(value).lower())


Norm = Annotated[
    Literal["1", "2", "inf", "max", "frobenius"],
    BeforeValidator(_spelling, json_schema_input_type=Literal[1, 2, "inf", "max", "frobenius"]),
]


def matrix_norm(matrix: Array, norm: str) -> float:
    return float(np.abs(matrix).max() if norm == "max" else np.linalg.norm(matrix, _ORDERS[norm]))


def spectrum_distance(first: Array, second: Array | None, norm: str, d: int, n: int) -> float:
    """Σ ‖first - second‖ over all n Fourier frequencies; without `second`, Σ ‖first‖."""
    other, weight = (first, 0.0) if second is None else (second, 1.0)
    norms = np.zeros(first.shape[1])
    if norm in ("1", "inf"):  # equal for Hermitian matrices
        largest_row_sums(first, other, weight, d, padded_zeros(d), norms)
    else:
        for k in range(len(norms)):
            norms[k] = matrix_norm(unpack(first[:, k] - weight * other[:, k], d), norm)
    return float(multiplicities(n) @ norms)
