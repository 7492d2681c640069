"""The first tool: Monte Carlo studies, from a config to a report."""
