"""Exact objects: rational functions, power series, proved signs, and SymPy functions for roots of equations."""
