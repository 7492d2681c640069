"""Hierarchical lag penalties (Nicholson, Wilms, Bien and Matteson): min ½ b'Gb - c'b + λ Σ ‖b[g]‖₂.

The groups g are nested, so a lag can be non-zero only if the earlier ones are:

- elementwise: for each series and each l, its lags from l on;
- own-other: for each l, all lags from l on; and the same without the equation's own lag l. Those
  inner groups have the weight `others`. With a weight of 0, this is the componentwise penalty.

For nested groups the proximal map shrinks each in turn, the smallest first. All equations take
accelerated proximal gradient steps together, each restarting its own momentum. b is optimal when a
step from b itself leaves it where it is, which is the certificate.
"""

from typing import NamedTuple

import numpy as np

from varsim.errors import SolverError
from varsim.numerics import Array
from varsim.numerics.compiled import inline, kernel
from varsim.numerics.compiled.linalg import Blas, product
from varsim.numerics.solvers.moments import Moments

EXACT = 1e-9  # how far the last step may move the gradient, relative to λ
MAX_STEPS = 500_000  # only nearly collinear series need more
BATCH = 1000  # steps in one call of the kernel, between which Ctrl-C is heard


class State(NamedTuple):
    gram: Array
    cross: Array
    coefs: Array
    ahead: Array  # where the momentum leads
    fitted: Array  # ahead G
    age: Array  # steps since each equation's last restart
    step: float
    elementwise: bool
    others: float
    blas: Blas


class HierarchicalLags:
    """Solves for one λ after another, each time starting from the last solution."""

    def __init__(self, moments: Moments, elementwise: bool, others: float = 1.0) -> None:
        gram = np.ascontiguousarray(moments.gram)
        cross = np.ascontiguousarray(moments.cross)
        self._state = State(
            gram,
            cross,
            coefs=np.zeros(cross.shape),
            ahead=np.zeros(cross.shape),
            fitted=np.zeros(cross.shape),
            age=np.zeros(len(cross)),
            step=1 / max(np.linalg.eigvalsh(gram)[-1], 1e-300),
            elementwise=elementwise,
            others=float(others),
            blas=Blas.new(),
        )

    def is_empty_at(self, lam: float) -> bool:
        """Whether 0 is the solution, so that a step from 0 stays there."""
        state = self._state._replace(
            coefs=np.zeros_like(self._state.coefs),
            ahead=np.zeros_like(self._state.ahead),
            age=np.zeros_like(self._state.age),
        )
        _descend(state, np.full(len(state.coefs), lam), 0.0, 1)
        return not state.coefs.any()

    def start_at(self, coefs: Array) -> None:
        """Let the next solution be sought from these coefficients."""
        self._state.coefs[:] = self._state.ahead[:] = coefs
        self._state.age[:] = 0

    def solve(self, lam: Array | float, tolerance: float = EXACT) -> Array:
        """With one λ, or one for each equation."""
        state = self._state
        lam = np.zeros(len(state.coefs)) + lam
        enough = tolerance * lam.min() * state.step + 1e-15 * (1 + np.abs(state.coefs).max())
        for _ in range(MAX_STEPS // BATCH):
            if _descend(state, lam, enough, BATCH):
                return state.coefs.copy()
        raise SolverError(
            "hlag did not converge: the series are too nearly collinear for this penalty"
        )


@kernel
def _descend(state: State, lam: Array, enough: float, limit: int) -> bool:
    """Take up to `limit` steps. Once one is small `enough`, a step without momentum checks it."""
    checking = False
    for _ in range(limit):
        product(state.blas, state.fitted, state.ahead, state.gram)
        moved = 0.0
        for j in range(len(state.coefs)):
            moved = max(moved, _step(state, j, lam[j], checking))
        if moved <= enough and checking:
            return True
        checking = moved <= enough
        if checking:
            _drop_momentum(state)
    return False


@inline
def _drop_momentum(state: State) -> None:
    for j in range(len(state.coefs)):
        for k in range(len(state.gram)):
            state.ahead[j, k] = state.coefs[j, k]


@inline
def _step(state: State, j: int, lam: float, restart: bool) -> float:
    """One step for equation j. Returns how far it moved from where the gradient was taken."""
    new = state.fitted[j]
    old = state.coefs[j]
    ahead = state.ahead[j]
    for k in range(len(new)):
        new[k] = ahead[k] + state.step * (state.cross[j, k] - new[k])
    d = len(state.coefs)
    if state.elementwise:
        for series in range(d):
            _shrink_elementwise(new, series, d, lam * state.step)
    else:
        _shrink_own_other(new, j, d, lam * state.step, state.others)
    moved = uphill = 0.0
    for k in range(len(new)):
        moved = max(moved, abs(new[k] - ahead[k]))
        uphill += (ahead[k] - new[k]) * (new[k] - old[k])
    state.age[j] = 0.0 if restart or uphill > 0 else state.age[j] + 1
    momentum = state.age[j] / (state.age[j] + 3)
    for k in range(len(new)):
        ahead[k] = new[k] + momentum * (new[k] - old[k])
        old[k] = new[k]
    return moved


@inline
def _factor(squares: float, level: float) -> float:
    """What a group with this sum of squares is multiplied by."""
    return 1 - level / np.sqrt(squares) if squares > level * level else 0.0


@inline
def _shrink_elementwise(b: Array, series: int, d: int, level: float) -> None:
    squares = 0.0
    for first in range(len(b) - d + series, -1, -d):
        squares += b[first] ** 2
        factor = _factor(squares, level)
        squares *= factor**2
        for k in range(first, len(b), d):
            b[k] *= factor


@inline
def _shrink_own_other(b: Array, j: int, d: int, level: float, others: float) -> None:
    squares = 0.0
    for first in range(len(b) - d, -1, -d):
        own = b[first + j]
        b[first + j] = 0.0
        for k in range(first, first + d):
            squares += b[k] ** 2
        inner = _factor(squares, others * level)
        squares = squares * inner**2 + own**2
        outer = _factor(squares, level)
        squares *= outer**2
        for k in range(first, len(b)):
            b[k] *= inner * outer
        b[first + j] = own * outer
