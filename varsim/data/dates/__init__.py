"""Dates: reading them, and how they are spaced."""
