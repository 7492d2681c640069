"""Step 4: a table as dated series that are ready to fit."""
