"""Formulas as floating-point functions."""
