"""Step 1: a file's bytes, unpacked and decoded."""
