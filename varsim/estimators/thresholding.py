"""Thresholding rules, for coefficients and for covariances."""

from typing import Literal

import numpy as np

from varsim.numerics import Array

Rule = Literal["soft", "hard", "adaptive"]


def threshold(values: Array, level: Array | float, rule: str, exponent: float = 4.0) -> Array:
    """Zero where |z| <= λ. Elsewhere z (hard), z - λ sign z (soft) or z (1 - |λ/z|^exponent)."""
    if rule == "soft":
        return values - np.minimum(np.maximum(values, -level), level)
    kept = np.abs(values) > level
    out = np.where(kept, values, 0.0)
    if rule == "adaptive":
        out[kept] *= 1 - np.abs(np.broadcast_to(level, kept.shape)[kept] / out[kept]) ** exponent
    return out
