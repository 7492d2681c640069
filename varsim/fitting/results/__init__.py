"""What `varsim fit` can be asked for."""
