"""Step 5: a table and its time as series that are ready to fit."""
