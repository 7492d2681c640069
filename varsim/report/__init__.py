"""Summaries, tables, comparisons and figures, from stored results alone."""
