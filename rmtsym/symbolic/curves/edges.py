"""The edges of a support as exact algebraic numbers: the values of z(u) at the zeros of z′."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from rmtsym.errors import UnsupportedError
from rmtsym.exact.rational import Field
from rmtsym.formulas.names import X
from rmtsym.hints import Number
from rmtsym.models.base import Model
from rmtsym.symbolic.curves import curve_of
from rmtsym.symbolic.curves.base import U

_MOST_ATOMS = 8


def exact_edges(model: Model, approximations: Sequence[Number]) -> list[sp.Expr]:
    """The edges that the approximations, good to 40 digits, belong to."""
    field = Field()
    curve = curve_of(model, field)
    if curve.one_interval:
        half_width = 2 * sp.sqrt((curve.interval.residue * curve.slope).expression())
        return [curve.interval.middle.expression() + sign * half_width for sign in (-1, 1)]
    few = all(len(getattr(spectrum, "atoms", range(_MOST_ATOMS + 1))) <= _MOST_ATOMS for spectrum in model.spectra())
    equation = (field(curve.written_out(curve.z.expression())) - X).numerator if few else field(0)
    if set(equation.generators()) != {U, X}:
        raise UnsupportedError(
            f"exact edges need at most {_MOST_ATOMS} rational atoms; `support` has them to any digits"
        )
    discriminant = sp.Poly(equation.resultant(equation.derivative(U), U).expression(), X)
    roots = {root: root.evalf(40) for root in discriminant.real_roots()}
    return [min(roots, key=lambda root: abs(roots[root] - sp.Float(edge, 40))) for edge in approximations]
