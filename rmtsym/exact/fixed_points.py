"""A system of fixed-point equations, and SymPy nodes for its physical solution."""

from __future__ import annotations

from typing import NamedTuple

import sympy as sp


class System(NamedTuple):
    """unknowns[k] = sides[k], which are the Dyson equations of the inverse of the matrix `subject`.

    The equations are meant where all the `shifts` are 0. Each shift is taken off one inverted matrix, and they are
    listed from the innermost. Where all are large, iteration from 0 leads to the physical solution, which can be
    followed from there by lowering one after the other.

    `stability` is a square matrix in the unknowns, the parameters and their conjugates. At most one solution gives it a
    spectral radius below 1. That one is the physical solution; if there is none, the inverse does not exist.
    """

    unknowns: tuple[sp.Dummy, ...]
    sides: tuple[sp.Expr, ...]
    shifts: tuple[sp.Dummy, ...]
    stability: tuple[tuple[sp.Expr, ...], ...]
    subject: str
