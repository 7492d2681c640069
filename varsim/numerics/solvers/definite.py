"""Whether a symmetric matrix is positive definite."""

import numpy as np
from scipy.linalg.lapack import dpotrf

from varsim.numerics import Array
from varsim.numerics.compiled import kernel
from varsim.numerics.compiled.linalg import add_rows, assign
from varsim.numerics.compiled.simd import LANES

SMALL = 256  # beyond this, LAPACK's blocked factorisation is faster


def is_definite(matrix: Array) -> bool:
    """For a `padded` matrix, which is overwritten."""
    size = len(matrix)
    if size > SMALL:
        return bool(dpotrf(matrix[:, :size].T, lower=True, clean=False, overwrite_a=True)[1] == 0)
    return _cholesky(matrix, np.empty(size), np.empty(size, np.uint32))


@kernel
def _cholesky(matrix: Array, weights: Array, rows: Array) -> bool:
    """U'U = matrix row by row, passing over the zeros that thresholding leaves."""
    size = len(matrix)
    for j in range(size):
        count = 0
        for i in range(j):
            weights[count], rows[count] = matrix[i, j], i
            count += matrix[i, j] != 0
        first = j // LANES * LANES
        add_rows(matrix[j, first:], -1.0, weights, matrix[:, first:], rows, count, size - first)
        if not matrix[j, j] > 0:
            return False
        assign(matrix[j, first:], 1 / np.sqrt(matrix[j, j]), matrix[j, first:], size - first)
    return True
