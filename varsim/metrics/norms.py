"""Matrix norms, also summed over a packed spectrum."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator

from varsim.compiled import Array, kernel
from varsim.model import spectrum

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
    if second is None:
        second = np.broadcast_to(np.zeros_like(first[0]), first.shape)
    norms = np.zeros(len(first))
    for k, (a, b) in enumerate(zip(first, second, strict=True)):
        if norm in ("1", "inf"):  # equal for Hermitian matrices
            norms[k] = _largest_row_sum(a.view(float), b.copy().view(float), np.zeros(d))
        else:
            norms[k] = matrix_norm(spectrum.unpack(a - b, d), norm)
    return float(spectrum.multiplicities(n) @ norms)


@kernel
def _largest_row_sum(first: Array, second: Array, sums: Array) -> float:
    """‖first - second‖∞ for packed Hermitian matrices as real and imaginary parts in turn."""
    start, largest = 0, 0.0
    for i in range(len(sums)):
        a, b, below, row = first[start:], second[start:], sums[i:], 0.0
        before = sums[i]
        for j in range(len(below)):
            size = math.sqrt((a[2 * j] - b[2 * j]) ** 2 + (a[2 * j + 1] - b[2 * j + 1]) ** 2)
            row += size
            below[j] += size
        start += 2 * len(below)
        if math.isnan(row):
            return row
        largest = max(largest, before + row)
    return largest
