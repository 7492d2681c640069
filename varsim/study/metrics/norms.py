"""Matrix norms."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator

from varsim.numerics import Array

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
