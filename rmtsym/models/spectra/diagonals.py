"""Averages over the diagonals of functions of a covariance matrix, as exact numbers."""

from __future__ import annotations

from typing import Self

import flint
import numpy as np
import sympy as sp
from sympy.printing.printer import Printer

from rmtsym.evaluation.balls import UNKNOWN, Balls
from rmtsym.evaluation.values import balls_at
from rmtsym.exact.functions import BallEvaluated
from rmtsym.formulas.values import to_real
from rmtsym.models.spectrum import Spectrum, T
from rmtsym.walk import Walk, symbols_of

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

    def ball(self, balls: Balls) -> flint.acb:
        g, h, population, *symbols = self.args
        values = tuple(map(balls.exact, symbols))
        matrix = balls.once((population, values), lambda: _matrix_at(population, values))
        walk = _OfMatrix(balls, matrix)
        # A root that is bound, as in a contour integral, has another value each time.
        if balls is balls.outermost:
            walk = balls.once((_OfMatrix, population, values), lambda: walk)
        one, other, size = walk(g(T)), walk(h(T)), matrix.nrows()
        total = sum((one[i, i] * other[i, i] for i in range(size)), flint.acb(0)) / size
        return total if total.is_finite() else UNKNOWN

    def _sympystr(self, printer: Printer) -> str:
        g, h = (printer.doprint(function(sp.Symbol("Sigma"))) for function in self.args[:2])
        return f"mean(diag({g})*diag({h}))"

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        g, h = (rf"\left[{printer.doprint(function(sp.Symbol('Sigma')))}\right]_{{ii}}" for function in self.args[:2])
        return rf"\left(\frac{{1}}{{p}}\sum_i {g}{h}\right)" + (f"^{{{exp}}}" if exp else "")


def diagonal_average(spectrum: Spectrum, g: sp.Expr, h: sp.Expr) -> sp.Expr:
    """(1/p) Σᵢ g(Σ)ᵢᵢ·h(Σ)ᵢᵢ for the spectrum's matrix Σ. It is written out for polynomials of a small matrix."""
    population = Population(spectrum)
    if g.is_polynomial(T) and h.is_polynomial(T) and len(entries := population.entries()) <= _WRITTEN_OUT:
        matrix = sp.Matrix(entries)
        one, other = (sum((matrix**k * a for (k,), a in sp.Poly(f, T).terms()), 0 * matrix).diagonal() for f in (g, h))
        return sp.factor(one.dot(other) / len(entries))
    return Diagonals(sp.Lambda(T, g), sp.Lambda(T, h), population, *sp.ordered(spectrum.free_symbols))


def _matrix_at(population: Population, values: tuple[sp.Expr, ...]) -> flint.acb_mat:
    balls = balls_at(dict(zip(sp.ordered(population.spectrum.free_symbols), values, strict=True)))
    matrix = flint.acb_mat([list(map(balls, row)) for row in population.entries()])
    return (matrix + matrix.transpose()) / 2


class _OfMatrix(Walk[flint.acb_mat]):
    """Rational functions of T, with a matrix of balls for T. A part without T is a multiple of the identity."""

    def __init__(self, balls: Balls, matrix: flint.acb_mat) -> None:
        super().__init__({T: matrix})
        self.balls = balls

    def is_leaf(self, node: sp.Basic) -> bool:
        return T not in symbols_of(node)

    def leaf(self, node: sp.Basic) -> flint.acb_mat:
        return self(T) ** 0 * self.balls(node)

    def power(self, node: sp.Pow) -> flint.acb_mat:
        if node.exp == -1:
            return self(node.base).inv(nonstop=True)
        return self(node.base if node.exp > 0 else 1 / node.base) ** abs(int(node.exp))
