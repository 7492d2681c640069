"""Write the stand-in for Example 1 to configs/example1/.

Krampe and Paparoditis print neither their coefficients nor their dense covariance. This takes the
first random draw that has the properties they state, without looking at any estimator's results:

- a VAR(4) in 14 series with 25 non-zeros, at most 5 in a row or column, spectral radius 0.8, in
  M2(0, 5, 17, 4);
- a largest absolute row sum of 14.5, which is the error of their near-empty fits. It comes from
  one coefficient of 14 that runs from a series of low variance into one of high variance;
- a correlation matrix FM with extreme eigenvalues 2.5 and 0.21 that, rescaled to the printed
  variances as FT, has extreme eigenvalues 1.92e-2 and 4.45e-7.

The other links join series of like variance, so that those of low variance stay so.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.optimize import brentq, least_squares

from varsim.model import sparsity, spectral_radius

VARIANCES = np.array(
    [
        *(1.88e-2, 2.61e-3, 4.40e-3, 3.04e-6, 1.58e-6, 3.99e-3, 1.51e-5),
        *(2.51e-5, 1.34e-6, 1.03e-2, 4.32e-3, 9.77e-6, 3.93e-5, 2.03e-6),
    ]
)
D = 14
LAGS = 4
RADIUS = 0.8
NON_ZEROS = 25
EIGENVALUES = [0.21, 2.5, 4.45e-7, 1.92e-2]  # the least and the greatest of FM, and then of FT

LARGE = 14.0  # the one large coefficient
SOURCE = 6  # the series that it runs from, which has a variance of 1.51e-5
TARGET = 0  # the series that it runs into, which has a variance of 1.88e-2
RANDOM_LINKS = NON_ZEROS - 2  # The target's row has the other two.


def candidate(rng: np.random.Generator) -> np.ndarray:
    """The two links of the largest row, and random ones that are scaled to give the radius."""
    alike = np.abs(np.log10(np.divide.outer(VARIANCES, VARIANCES))) < 1
    alike[TARGET] = False
    places = np.flatnonzero(np.broadcast_to(alike, (LAGS, D, D)))
    sizes = rng.uniform(0.2, 0.5, RANDOM_LINKS) * rng.choice([-1, 1], RANDOM_LINKS)
    small = np.zeros((LAGS, D, D))
    small.flat[rng.choice(places, RANDOM_LINKS, replace=False)] = sizes
    fixed = np.zeros((LAGS, D, D))
    fixed[0, TARGET, SOURCE] = LARGE
    fixed[0, TARGET, TARGET] = 0.5

    def excess(factor: float) -> float:
        return spectral_radius(fixed + factor * small) - RADIUS

    if excess(2) <= 0:  # These links cannot reach the radius. Without them, the draw is rejected.
        return fixed
    return fixed + small * brentq(excess, 0, 2, xtol=1e-14)


def coefficients(rng: np.random.Generator) -> np.ndarray:
    while True:
        coefs = candidate(rng)
        s, bound = sparsity(coefs, kind=2)
        if np.count_nonzero(coefs) == NON_ZEROS and s <= 5 and bound <= 17:
            return coefs


def correlation(rng: np.random.Generator) -> np.ndarray:
    """Move a random correlation matrix until the four eigenvalues are as stated."""

    def matrix(entries: np.ndarray) -> np.ndarray:
        upper = np.zeros((D, D))
        upper[np.triu_indices(D, 1)] = entries
        return np.eye(D) + upper + upper.T

    def misses(entries: np.ndarray) -> np.ndarray:
        both = (matrix(entries), rescaled(matrix(entries)))
        extremes = np.concatenate([np.linalg.eigvalsh(m)[[0, -1]] for m in both])
        return extremes / EIGENVALUES - 1

    while True:
        found = least_squares(misses, rng.normal(0, 0.15, D * (D - 1) // 2), max_nfev=300)
        if np.abs(found.fun).max() < 1e-5:
            return matrix(found.x)


def rescaled(matrix: np.ndarray) -> np.ndarray:
    return matrix * np.sqrt(np.outer(VARIANCES, VARIANCES))


def main(folder: Path) -> None:
    rng = np.random.default_rng(0)
    matrices = {f"A{lag}": matrix for lag, matrix in enumerate(coefficients(rng), 1)}
    matrices["FM"] = correlation(rng)
    matrices["FT"] = rescaled(matrices["FM"])
    for name, matrix in matrices.items():
        np.savetxt(folder / f"{name}.csv", matrix, fmt="%.10g", delimiter=",")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "configs/example1"))
