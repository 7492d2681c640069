"""Exact path solvers: arrays in, arrays out, nothing about time series."""

from varsim.solvers.dantzig import dantzig_paths
from varsim.solvers.lasso import lasso_paths
from varsim.solvers.paths import Moments, Paths
from varsim.solvers.vec_lasso import vec_lasso_path

__all__ = ["Moments", "Paths", "dantzig_paths", "lasso_paths", "vec_lasso_path"]
