"""The lasso on a whole system of equations whose errors are correlated."""
