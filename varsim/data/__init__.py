"""From bytes or a frame to cells, a table, and dated series or a matrix. Knows nothing of VARs."""
