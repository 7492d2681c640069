"""Step 2: bytes as rows of text cells, and cells as numbers."""
