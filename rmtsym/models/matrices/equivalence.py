"""Gaussian equivalence: matrices with the same limiting spectrum, in place of functions of entries."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from rmtsym.errors import UnsupportedError
from rmtsym.matrix_expressions import Entrywise
from rmtsym.models.matrices.setting import Setting
from rmtsym.walk import parts_of


def gaussian_equivalent(functions: Sequence[sp.Expr], setting: Setting) -> tuple[tuple[sp.Expr, ...], Setting, bool]:
    """The statistics without `Entrywise`, their setting, and whether they share only the center with the given ones."""
    for part in parts_of(functions, Entrywise):
        raise UnsupportedError(f"{part} is a function of entries, for which there is no theorem here")
    return tuple(functions), setting, False
