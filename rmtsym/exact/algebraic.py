"""Moved."""

from rmtsym.evaluation.polynomials import polynomial_roots  # noqa: F401
