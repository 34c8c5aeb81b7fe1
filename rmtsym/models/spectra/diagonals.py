"""Averages over the diagonals of functions of a covariance matrix, as exact numbers."""

from __future__ import annotations

import math
from typing import Self

import flint
import numpy as np
import sympy as sp
from sympy.printing.printer import Printer

from rmtsym.exact.balls import UNKNOWN, Balls, symbols_of
from rmtsym.exact.functions import BallEvaluated
from rmtsym.formulas.values import to_real
from rmtsym.models.spectrum import Spectrum, T

_WRITTEN_OUT = 12


class Population(sp.AtomicExpr):
    """Carries a matrix through SymPy's substitutions. Its symbols are beside it, in `Diagonals`."""

    is_commutative = True
    spectrum: Spectrum

    def __new__(cls, spectrum: Spectrum) -> Self:
        self: Self = super().__new__(cls)
        self.spectrum = spectrum
        return self

    def __getnewargs__(self) -> tuple[Spectrum]:
        return (self.spectrum,)

    def _hashable_content(self) -> tuple[int]:
        return (id(self.spectrum.matrix),)

    def entries(self) -> np.ndarray:
        assert self.spectrum.matrix is not None
        return np.vectorize(
            lambda entry: entry if isinstance(entry, sp.Expr) else to_real(entry, "an entry"), otypes=[object]
        )(self.spectrum.matrix)


class Diagonals(BallEvaluated):
    """Diagonals(g, h, Σ, …) is (1/p) Σᵢ g(Σ)ᵢᵢ·h(Σ)ᵢᵢ for rational g and h, with the values of Σ's symbols last."""

    def _sympystr(self, printer: Printer) -> str:
        g, h = (printer.doprint(function(sp.Symbol("Sigma"))) for function in self.args[:2])
        return f"mean(diag({g})*diag({h}))"

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        g, h = (rf"\left[{printer.doprint(function(sp.Symbol('Sigma')))}\right]_{{ii}}" for function in self.args[:2])
        return rf"\left(\frac{{1}}{{p}}\sum_i {g}{h}\right)" + (f"^{{{exp}}}" if exp else "")


def diagonal_average(spectrum: Spectrum, g: sp.Expr, h: sp.Expr) -> sp.Expr:
    population = Population(spectrum)
    if g.is_polynomial(T) and h.is_polynomial(T) and len(entries := population.entries()) <= _WRITTEN_OUT:
        matrix = sp.Matrix(entries)
        one, other = (sum((matrix**k * a for (k,), a in sp.Poly(f, T).terms()), 0 * matrix).diagonal() for f in (g, h))
        return sp.factor(one.dot(other) / len(entries))
    return Diagonals(sp.Lambda(T, g), sp.Lambda(T, h), population, *sp.ordered(spectrum.free_symbols))


def _value(balls: Balls, node: Diagonals) -> flint.acb:
    (g, h), population, values = node.args[:2], node.args[2], node.args[3:]
    key = (population, tuple(map(balls.exact, values)))
    if key not in balls.shared:
        inner = Balls(dict(zip(sp.ordered(population.spectrum.free_symbols), key[1], strict=True)))
        matrix = flint.acb_mat([list(map(inner, row)) for row in population.entries()])
        balls.shared[key] = {T: (matrix + matrix.transpose()) / 2}
    # A root that is bound, as in a contour integral, has another value each time.
    known = balls.shared[key] if balls.outermost() is balls else {T: balls.shared[key][T]}
    size = known[T].nrows()

    def of_matrix(part: sp.Expr) -> flint.acb_mat:
        if part not in known:
            if T not in symbols_of(part):
                known[part] = known[T] ** 0 * balls(part)
            elif part.is_Pow:
                base = of_matrix(part.base if part.exp > 0 or part.exp == -1 else 1 / part.base)
                known[part] = base.inv(nonstop=True) if part.exp == -1 else base ** abs(int(part.exp))
            else:
                first, *others = map(of_matrix, part.args)
                known[part] = sum(others, first) if part.is_Add else math.prod(others, start=first)
        return known[part]

    one, other = (of_matrix(function(T)) for function in (g, h))
    total = sum((one[i, i] * other[i, i] for i in range(size)), flint.acb(0)) / size
    return total if total.is_finite() else UNKNOWN


Balls.rules["Diagonals"] = _value
