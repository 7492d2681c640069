"""Step 4: which columns of a table say when a row is, and which merely count the rows."""
