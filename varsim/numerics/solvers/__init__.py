"""Exact path solvers: arrays in, arrays out, nothing about time series."""

from varsim.numerics.solvers.dantzig import dantzig_paths
from varsim.numerics.solvers.lasso import lasso_paths
from varsim.numerics.solvers.moments import Moments
from varsim.numerics.solvers.paths import Paths
from varsim.numerics.solvers.vec_lasso.path import vec_lasso_path

__all__ = ["Moments", "Paths", "dantzig_paths", "lasso_paths", "vec_lasso_path"]
