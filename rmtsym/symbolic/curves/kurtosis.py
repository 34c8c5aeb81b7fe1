"""The kurtosis term of a sample covariance matrix, which depends on the root Γ that makes the data.

With D(u) = Γ*(u − Σ)⁻¹Γ it is the average over i of Dᵢᵢ(u)·Dᵢᵢ(v).
"""

from itertools import product
from typing import Protocol

import sympy as sp

from rmtsym.exact.rational import Operand, RationalFunction
from rmtsym.exact.series import Series
from rmtsym.models.spectra.diagonals import diagonal_average
from rmtsym.models.spectrum import T
from rmtsym.symbolic.curves.averages import SpectrumIntegrals


class Site(Protocol):
    """A neighbourhood, as far as it gives its local variable and the series of 1/(u − t)."""

    @property
    def step(self) -> Series: ...

    def resolvent(self, t: Operand) -> Series: ...


def diagonal_overlap(averages: SpectrumIntegrals, root: str, at: Site, other: Site) -> Series:
    if root == "diagonal" or averages.only_value is not None:
        return averages(lambda t: at.resolvent(t) * other.resolvent(t) * t * t)
    if root == "rotated":
        return averages(lambda t: at.resolvent(t) * t) * averages(lambda t: other.resolvent(t) * t)
    field, total = averages.field, at.step * 0
    psis = ((site.resolvent(T) * T).terms.items() for site in (at, other))
    for ((i, j), one), ((k, m), two) in product(*psis):
        if i + k <= total.orders[0] and j + m <= total.orders[1]:
            (a, g), (b, h) = map(_apart, (one, two))
            value = field(diagonal_average(averages.spectrum, *sorted((g, h), key=sp.default_sort_key)))
            total += Series(field, total.orders, {(i + k, j + m): value * a * b})
    return total


def _apart(ratio: RationalFunction) -> tuple[RationalFunction, sp.Expr]:
    """The function as a constant times a function of T."""
    varying = sp.Mul(*(factor.expression() ** power for factor, power in ratio.factors()[1] if factor.has(T)))
    return ratio / varying, varying
