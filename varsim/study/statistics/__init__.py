"""Statistics of Monte Carlo scores: means, medians, and comparing rivals."""
