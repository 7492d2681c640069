"""Matrix norms, also summed over a packed spectrum."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator

from varsim.compiled import Array, kernel
from varsim.compiled.linalg import fill
from varsim.compiled.simd import LANES, fma, load, packs, padded_zeros, root, splat, store, total
from varsim.model.spectrum import multiplicities, row_span, unpack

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
        _largest_row_sums(first, other, weight, d, padded_zeros(d), norms)
    else:
        for k in range(len(norms)):
            norms[k] = matrix_norm(unpack(first[:, k] - weight * other[:, k], d), norm)
    return float(multiplicities(n) @ norms)


@kernel
def _largest_row_sums(
    first: Array, second: Array, weight: float, d: int, sums: Array, out: Array
) -> None:
    """out[k] = ‖first - weight second‖∞ at each frequency of two packed spectra."""
    for k in range(len(out)):
        fill(sums, 0.0, d)
        start = 0
        for i in range(d):
            column, length = row_span(i, d)
            row = splat(0.0)
            for j in packs(length):
                real = fma(-weight, load(second[0, k], start + j), load(first[0, k], start + j))
                imag = fma(-weight, load(second[1, k], start + j), load(first[1, k], start + j))
                size = root(fma(real, real, imag * imag))
                row = row + size
                if j >= LANES:  # beyond the diagonal's pack, an entry stands for its mirror too
                    store(sums, column + j, load(sums, column + j) + size)
            start += length
            largest = total(row) + sums[i]
            out[k] = out[k] if largest <= out[k] else largest + 0 * out[k]  # NaN stays NaN
