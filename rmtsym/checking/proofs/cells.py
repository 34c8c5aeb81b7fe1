"""A point in every cell that some polynomials cut a domain into: an open cylindrical decomposition.

The parameters are projected out one by one, by leading coefficients, discriminants and resultants. Then each is given a
value between every two real roots. In a cell, which is connected, none of the polynomials vanishes.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import combinations, pairwise
from typing import NamedTuple

import sympy as sp
from flint import arb, ctx, fmpq_poly

from rmtsym.checking.proofs.breaks import Breaks, nodes_of
from rmtsym.errors import TooLargeError
from rmtsym.evaluation.values import holds
from rmtsym.exact.rational import RationalFunction
from rmtsym.exact.signs import Region
from rmtsym.exact.solutions import Solution
from rmtsym.formulas.names import X

Point = dict[sp.Symbol, sp.Expr]

_MOST_POLYNOMIALS, _MOST_CELLS, _MOST_DEGREE = 60, 1500, 1500


class Cut(NamedTuple):
    """Bounds on a real root, which are equal if it is rational."""

    low: Fraction
    high: Fraction


class Cell(NamedTuple):
    """A cell, by one point of it. `is_open` is false for a border between cells, which is taken if it is rational."""

    point: Point
    is_open: bool


class Cells:
    """The cells that lie within the ranges that a domain gives each parameter."""

    def __init__(
        self, breaks: Breaks, polynomials: Sequence[RationalFunction], domain: sp.Basic, parameters: Sequence[sp.Symbol]
    ) -> None:
        bounds = [part for part in sp.And.make_args(Region(domain).condition) if _is_bound(part)]
        self.box = Region(sp.And(*bounds))
        self.ends = breaks.polynomials(nodes_of(*bounds))
        self.levels: list[tuple[sp.Symbol, list[RationalFunction]]] = []
        pending, left = self.cutting(polynomials), list(parameters)
        while left:
            symbol = min(left, key=lambda s: sorted((p.degree(s) for p in pending), reverse=True))
            left.remove(symbol)
            own = [p for p in dict.fromkeys([*pending, *self.ends]) if p.degree(symbol) > 0]
            self.levels.insert(0, (symbol, own))
            if left and len(own) > _MOST_POLYNOMIALS:
                raise TooLargeError
            pending = self.cutting([*(p for p in pending if p not in own), *(_projected(own, symbol) if left else ())])

    def cutting(self, polynomials: Sequence[RationalFunction]) -> list[RationalFunction]:
        """The polynomials that are not proved to keep their sign within the ranges."""
        return [p for p in dict.fromkeys(polynomials) if p.size > 400 or not self._sign(p)]

    def _sign(self, polynomial: RationalFunction, weak: bool = False) -> int | None:
        """The sign within the ranges: by a direct proof, or as that of all its coefficients in a positive parameter."""
        if sign := self.box.sign(polynomial.expression(), weak):
            return sign
        positive = (g for g in polynomial.generators() if self.box.sign(g) == 1)
        if len(polynomial.generators()) < 2 or (symbol := min(positive, key=polynomial.degree, default=None)) is None:
            return None
        coefficients = list(filter(None, polynomial.coefficients(symbol)))
        signs = {self._sign(coefficient, weak=True) for coefficient in coefficients}
        is_proved = len(signs) == 1 and None not in signs and (weak or any(map(self._sign, coefficients)))
        return signs.pop() if is_proved else None

    def sample(self, simple: bool = False) -> list[Cell]:
        """A point in each cell: with many digits, so that nothing cancels by luck, or else `simple`, to be shown."""
        cells = [Cell({}, True)]
        for level, (symbol, polynomials) in enumerate(self.levels):
            allowed, lifted = self.box.range(symbol), []
            for point, is_open in cells:
                cuts = real_roots([polynomial.in_one(symbol, point) for polynomial in polynomials])
                values = [(value, is_open) for value in between_cuts(cuts, None if simple else level)]
                values += [(sp.Rational(cut.low), False) for cut in cuts if is_open and cut.low == cut.high]
                lifted += [Cell(point | {symbol: value}, kind) for value, kind in values if value in allowed]
                if len(lifted) > 4 * _MOST_CELLS or sum(cell.is_open for cell in lifted) > _MOST_CELLS:
                    raise TooLargeError
            cells = lifted
        return [Cell(dict(sorted(point.items(), key=lambda item: str(item[0]))), is_open) for point, is_open in cells]


def _is_bound(condition: sp.Basic) -> bool:
    """Whether the condition is rational in a single parameter, and so gives it a range."""
    parts = (node for node in sp.preorder_traversal(condition) if node.args)
    is_rational = all(
        node.is_Relational
        or node.func in (sp.And, sp.Or, sp.Add, sp.Mul)
        or (node.is_Pow and node.exp.is_Integer)
        or (node.is_number and node.is_algebraic)
        for node in parts
    )
    return len(condition.free_symbols) == 1 and is_rational


def _projected(polynomials: Sequence[RationalFunction], symbol: sp.Symbol) -> list[RationalFunction]:
    """The factors of the leading coefficients, discriminants and resultants in that symbol."""
    found = [polynomial.coefficients(symbol)[-1] for polynomial in polynomials]
    pairs = [(p, p.derivative(symbol)) for p in polynomials if p.degree(symbol) > 1]
    pairs += combinations(polynomials, 2)
    found += [one.resultant(other, symbol) for one, other in pairs if len({*one.generators(), *other.generators()}) > 1]
    return [factor for polynomial in found for factor, _ in polynomial.factors()[1]]


def real_roots(polynomials: Sequence[fmpq_poly]) -> list[Cut]:
    """Disjoint bounds on the real roots of all the polynomials, ascending."""
    factors = {str(factor): factor for p in polynomials if p.degree() > 0 for factor, _ in p.factor()[1]}.values()
    if sum(factor.degree() for factor in factors) > _MOST_DEGREE:
        raise TooLargeError
    rational = [Fraction(int(root.p), int(root.q)) for f in factors if f.degree() == 1 for root in [-f[0] / f[1]]]
    for bits in (64, 512, 8192):
        with ctx.workprec(bits):
            balls = [
                root.real for f in factors if f.degree() > 1 for root, _ in f.complex_roots() if root.imag.is_zero()
            ]
            cuts = [Cut(fraction_of(ball.lower()), fraction_of(ball.upper())) for ball in balls]
        cuts = sorted([*cuts, *(Cut(root, root) for root in rational)])
        if all(left.high < right.low for left, right in pairwise(cuts)):
            return cuts
    raise TooLargeError


def fraction_of(number: arb) -> Fraction:
    mantissa, exponent = number.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def between_cuts(cuts: Sequence[Cut], level: int | None) -> Iterator[sp.Rational]:
    """A number in each gap, and beyond each end: the simplest, or for a `level` one that is unlike other levels'."""
    first, last = (cuts[0].low, cuts[-1].high) if cuts else (Fraction(0), Fraction(0))
    lows: list[Fraction] = [first - 2 * max(Fraction(1), abs(first)), *(cut.high for cut in cuts)]
    highs = [*(cut.low for cut in cuts), last + 2 * max(Fraction(1), abs(last))]
    for low, high in zip(lows, highs, strict=True):
        if level is not None:
            share = Fraction(0.3 + 0.4 * (math.sqrt(2) * (level + 1) % 1))
            low, high = (low + (high - low) * (share + shift) for shift in (0, Fraction(1, 10**9)))
        yield sp.Rational(simplest(low, high))


def simplest(low: Fraction, high: Fraction) -> Fraction:
    """The fraction strictly between two others with the least denominator."""
    if high <= 0:
        return -simplest(-high, -low)
    whole, ends = [], [max(low, Fraction(-1, 2)), high]
    while math.floor(ends[0]) + 1 >= ends[1]:
        whole.append(math.floor(ends[0]))
        upper, lower = (end - whole[-1] for end in ends)
        ends = [1 / lower, 1 / upper if upper else 1 / lower + 2]
    value = Fraction(math.floor(ends[0]) + 1)
    for part in reversed(whole):
        value = part + 1 / value
    return value


def with_solutions_chosen(formula: sp.Expr, domain: sp.Basic) -> sp.Expr:
    """The formula with each `Solution` written out if the same one is physical on the whole domain."""
    for node in sorted(formula.atoms(Solution), key=sp.count_ops):
        parameters, breaks = sorted(node.free_symbols | domain.free_symbols, key=str), Breaks()
        nodes = nodes_of(node, domain)
        with suppress(TooLargeError):
            if node.has(X) or not all(map(breaks.is_located, nodes)) or any(s.is_Dummy for s in parameters):
                continue
            cells = Cells(breaks, breaks.polynomials(nodes), domain, parameters).sample()
            if len(chosen := {node.choice(p) for p, is_open in cells if is_open and holds(domain, p)}) == 1:
                same = [other for other in formula.atoms(Solution) if other.args[2] == node.args[2]]
                values = {other: other.args[1][min(chosen)] for other in same}
                return with_solutions_chosen(formula.xreplace(values), domain)
    return formula
