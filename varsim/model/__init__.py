"""A VAR and what follows from it: companion form, moments, spectrum, forecasts."""

from varsim.model.sparsity import sparsity
from varsim.model.var import VAR, lag_matrix, side_by_side, spectral_radius, unstack

__all__ = ["VAR", "lag_matrix", "side_by_side", "sparsity", "spectral_radius", "unstack"]
