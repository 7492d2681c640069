"""Intervals and tests for a fit. docs/inference.md says where they hold."""
