"""All presentation, of studies and of fits."""
