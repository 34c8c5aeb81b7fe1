"""Our formulas against the numeric side."""
