"""Comparisons between formulas and integrals."""
