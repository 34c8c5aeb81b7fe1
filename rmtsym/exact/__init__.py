"""Exact and ball arithmetic: rational functions, series, signs and algebraic numbers. Nothing here only estimates."""
