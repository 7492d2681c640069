"""The results folder: its manifest, parts and migrations."""
