"""What goes beyond the normal limit of a plain sum: the next order, the eigenvalue 0, edges, traces and power."""
