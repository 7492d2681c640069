"""Compiled kernels and solvers: arrays in, arrays out."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]  # the type of all arrays; docstrings give their shapes
