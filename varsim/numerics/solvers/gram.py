"""Products with rows of the Gram matrix, which are most of a path's cost.

Between grid points they only decide which bound is met next, so a path is first tried with a
copy in single precision. Solutions and certificates never use that copy. If a certificate fails,
the path is traced again without it.
"""

from typing import NamedTuple

from varsim.numerics import Array
from varsim.numerics.compiled import inline
from varsim.numerics.compiled.linalg import add_rows, add_rows_roughly


class Gram(NamedTuple):
    exact: Array
    singles: Array
    weights: Array  # float32 scratch
    rough: bool  # whether `add_product` uses the singles


@inline
def with_precision(gram: Gram, rough: bool) -> Gram:
    return Gram(gram.exact, gram.singles, gram.weights, rough)


@inline
def add_product(out: Array, gram: Gram, factor: float, x: Array, which: Array, count: int) -> None:
    """out += factor G[:, which] x."""
    if gram.rough:
        for i in range(count):
            gram.weights[i] = factor * x[i]
        add_rows_roughly(out, gram.weights, gram.singles, which, count, len(out))
    else:
        add_rows(out, factor, x, gram.exact, which, count, len(out))
