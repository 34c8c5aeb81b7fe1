"""Exact arithmetic: rational functions, truncated series, signs, algebraic numbers and balls."""
