"""Step 3: cells or a frame as a table of named columns."""
