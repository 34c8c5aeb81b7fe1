"""Moved."""

from rmtsym.exact.solutions import LongSolution, NotRationalError, Solution, physical_solution, renamed  # noqa: F401
