"""Letters for the solutions u of z(u) = s, for a curve's further unknowns, and for integrals over its spectra."""

from __future__ import annotations

from collections import Counter

import sympy as sp

from rmtsym.exact.functions import PolyRoot, SpectralIntegral
from rmtsym.exact.rational import RationalFunction
from rmtsym.models.spectra.generic import Generic
from rmtsym.models.spectrum import T
from rmtsym.symbolic.curves.averages import SpectrumIntegrals
from rmtsym.symbolic.curves.notation import U
from rmtsym.symbolic.residues.functionals import Functionals
from rmtsym.symbolic.residues.points import Point
from rmtsym.symbolic.tidying.compact import Tidier
from rmtsym.symbolic.tidying.lengths import substituted
from rmtsym.symbolic.tidying.roots import Alphabet, Root

# What the engine's symbols for roots and integrals are, in letters.
Spelling = dict[sp.Expr, sp.Expr]


class RootNames:
    """`roots` has the meaning of each letter, and `spellings` the ways to write a result in them.

    This class serves any curve: the letter is its own unknown, whose equation may hold further ones.

    With `in_pairs` the letters are those of papers that name both preimages of a singularity: N and M for −1/u, or U
    and V for u. `whose` says which matrix the curve is of, if that is not the model's.
    """

    def __init__(
        self, functionals: Functionals, tidier: Tidier, alphabet: Alphabet, in_pairs: bool, whose: str
    ) -> None:
        self.functionals, self.tidier, self.alphabet = functionals, tidier, alphabet
        self.in_pairs, self.whose = in_pairs, whose
        self.curve, self.field, self.region = functionals.curve, functionals.field, functionals.region
        self.roots: dict[sp.Dummy, Root] = {}
        self.singularities: Spelling = {}
        self.partners: dict[Point, sp.Dummy] = {}
        self.letters: dict[Point, sp.Dummy] = {}
        self.spectrum = alphabet.new(_letter_of(self.curve.averages, self.curve.notation.spectrum), reusable=True)
        self._integrals: dict[sp.Expr, sp.Dummy] = {}
        self._lettered: Spelling = {}
        self._of_weights: Spelling = {}
        for number, point in enumerate((point for point in functionals.points if point.s.func is PolyRoot), 1):
            x, symbol = sp.Symbol("x"), alphabet.new(f"s{number}")
            polynomial = sp.Add(*(value * x**power for power, value in enumerate(reversed(point.s.args[1:]))))
            self.singularities[point.s] = symbol
            self.roots[symbol] = Root(symbol, x, polynomial, point.s, "a singularity of f")
        paired = functionals.real_valued and not in_pairs
        self._mirrors = {p.mirror: p for p in functionals.points if paired and p.mirror and p.symbol is not None}
        self.points = [p for p in functionals.points if p.symbol is not None and p not in self._mirrors]
        u, transform = self.field(U), self.curve.notation.transform
        self.stem = self.curve.notation.pair[0] if in_pairs else self.curve.notation.letter
        self.weights = alphabet.new(_letter_of(self.curve.weights, "G"), reusable=True)
        self._unknowns = self._letters_of_unknowns()
        self.plain = self._spelling(self.stem, -1 / u if transform else u, transform) | self._unknowns
        self._define_unknowns()

    def spellings(self) -> list[Spelling]:
        """The ways to write a result. Ask once the formulas are worked out, since they bring the integrals."""
        return [self.with_integrals()]

    def equation_in(self, m: sp.Expr, u: sp.Expr) -> sp.Expr:
        """z(u) for a u that is written in m, as papers have it."""
        return substituted(self.tidier.sum([self.curve.z]), {U: u})

    def with_integrals(self) -> Spelling:
        """The plain spelling, with a letter for each integral that holds a root."""
        spelling = dict(self.plain)
        for symbol, integrand in list(self.curve.averages.integrands.items()):
            if integrand.has(*self.plain):
                if symbol not in self._lettered:
                    self._lettered[symbol] = self._by_letters(integrand)
                spelling[symbol] = self._lettered[symbol]
        for symbol, integrand in self.curve.weights.integrands.items() if self.curve.weights else ():
            if integrand.has(*self.plain):
                if symbol not in self._lettered:
                    self._lettered[symbol] = self.alphabet.new(f"K{len(self._of_weights) + 1}")
                    self._name_integral(self._lettered[symbol], substituted(integrand, self.plain))
                spelling[symbol] = self._lettered[symbol]
        return spelling

    def renumber(self, used: list[sp.Dummy]) -> None:
        """Leave no gaps among the integrals that a result came to use."""
        letters = list(self._integrals.values())
        kept = [symbol for symbol in letters if symbol in used]
        self.alphabet.public |= dict(zip(kept, [self.alphabet.public[symbol] for symbol in letters], strict=False))

    def preimages(self) -> list[Root]:
        """The letters of the plain spelling."""
        used = sp.Tuple(*self.plain.values(), *self.partners.values()).free_symbols
        return [root for symbol, root in self.roots.items() if symbol in used]

    def integrals(self) -> Spelling:
        return {symbol: self.integral(integrand) for integrand, symbol in self._integrals.items()} | self._of_weights

    def integral(self, integrand: sp.Expr) -> sp.Expr:
        return SpectralIntegral(sp.Lambda(T, integrand), self.spectrum)

    def abstract(self, expression: sp.Expr) -> sp.Expr:
        """The expression with its integrals over the spectra shown as such."""
        for averages, letter in ((self.curve.averages, self.spectrum), (self.curve.weights, self.weights)):
            integrands = averages.integrands.items() if averages else ()
            expression = substituted(expression, {s: SpectralIntegral(sp.Lambda(T, g), letter) for s, g in integrands})
        return expression

    def _letters_of_unknowns(self) -> Spelling:
        counts, seen = Counter(unknown.letter for unknown in self.curve.unknowns.values()), Counter[str]()
        letters: Spelling = {}
        for symbol, unknown in self.curve.unknowns.items():
            seen[unknown.letter] += 1
            letters[symbol] = self.alphabet.new(
                unknown.letter + (str(seen[unknown.letter]) if counts[unknown.letter] > 1 else "")
            )
        return letters

    def _define_unknowns(self) -> None:
        """Define the letters that have no definition yet. These may hold each other, so all must have been given."""
        curve = self.curve
        for point, letter in self.letters.items():
            if letter not in self.roots:
                where = "the physical root at ", substituted(point.s, self.singularities), self.whose
                self._define_by_equation(letter, point.value, curve.equation_at(point), *where)
        for symbol, letter in self._unknowns.items():
            _, value, definition, meaning = curve.unknowns[symbol]
            if isinstance(definition, tuple):
                self._define_by_equation(letter, value, definition, meaning)
            elif isinstance(definition, RationalFunction):
                shown = curve.with_integrals(substituted(self.tidier.factored(definition), self.with_integrals()))
                self.name(letter, substituted(value, self.plain), shown, *([meaning] if meaning else []))
            elif definition is not None:
                self._name_integral(letter, substituted(definition, self.plain), is_unknown=True)

    def _define_by_equation(
        self, symbol: sp.Dummy, value: sp.Expr, sides: tuple[sp.Expr, RationalFunction], *meaning: str | sp.Basic
    ) -> None:
        curve = self.curve
        left, right = sides[0], self.tidier.sum([sides[1]])
        definition = sp.Eq(*(substituted(self.abstract(side), self.plain) for side in (left, right)), evaluate=False)
        variable = self.alphabet.new(symbol.name.rstrip("0123456789"), reusable=True)
        (own,) = (known for known, letter in self.plain.items() if letter == symbol)
        equation = substituted(curve.with_integrals(right - left), {own: variable})
        for other, unknown in curve.unknowns.items():
            equation = substituted(equation, {other: substituted(unknown.value, {own: variable})})
        description = "".join(str(part) for part in meaning)
        self.roots[symbol] = Root(symbol, variable, equation, value, description, definition, meaning)

    def _name_integral(self, letter: sp.Dummy, integrand: sp.Expr, is_unknown: bool = False) -> None:
        """Give a letter to an integral over the observations' weights."""
        assert self.curve.weights is not None
        integral = SpectralIntegral(sp.Lambda(T, integrand), self.weights)
        self.name(letter, self.curve.weights.spectrum.average(integrand), integral)
        self._of_weights |= {} if is_unknown else {letter: integral}

    def _spelling(self, stem: str, m: RationalFunction, what: str | None) -> Spelling:
        """The spelling in letters for m = (a + b·u)/(c + d·u), which is the transform `what`, or else u itself."""
        (a, b), (c, d) = ([*part.coefficients(U), self.field(0)][:2] for part in (m.numerator, m.denominator))
        variable = self.alphabet.new("m" if what else "u", reusable=True)
        u = (c * variable - a) / (b - d * variable)
        spelling = dict(self.singularities)
        for number, point in enumerate(self.points, 1):
            suffix = str(number) if len(self.points) > 1 else ""
            symbol = self.alphabet.new(stem + suffix)
            self.letters.setdefault(point, symbol)
            spelling[point.symbol] = self.tidier.rational(u.substitute(variable, symbol) - self.curve.origin)
            self._confine(symbol, point, bool(what))
            spelling |= self._define(symbol, point, m, u, variable, what)
            for mirror in (mirror for mirror, original in self._mirrors.items() if original is point):
                spelling[mirror.symbol] = spelling[point.symbol].xreplace({symbol: sp.conjugate(symbol)})
        return spelling

    def _define(
        self, symbol: sp.Dummy, point: Point, m: RationalFunction, u: RationalFunction, w: sp.Dummy, what: str | None
    ) -> Spelling:
        """Define the letter for m(U), whose inverse is u(w), if z is explicit in it. Returns further spellings."""
        return {}

    def _confine(self, symbol: sp.Dummy, point: Point, is_transform: bool) -> None:
        """A Stieltjes transform is positive left of its measure, and negative right of it."""
        if point.real:
            side = point.side if is_transform and point.outside else 0
            left = side < 0 and (not self.curve.nonnegative or self.region.sign(point.s) == -1)
            self.region.confine(symbol, sp.Interval.open(0 if left else -sp.oo, 0 if side > 0 else sp.oo))

    def _by_letters(self, integrand: sp.Expr) -> sp.Expr:
        """∫ integrand dH, with what does not vary taken outside."""
        ratio, total = self.field(integrand).mapped(lambda g: substituted(g, self.plain)), []
        for term in self.tidier.apart(ratio):
            weight, inner = term.as_independent(T, as_Add=False)
            if inner.has(T) and inner not in self._integrals:
                symbol = self._integrals[inner] = self.alphabet.new(f"J{len(self._integrals) + 1}")
                self.name(symbol, self.curve.averages.spectrum.average(inner), self.integral(inner))
            total.append(weight * self._integrals[inner] if inner.has(T) else term)
        return sp.Add(*total)

    def name(self, symbol: sp.Dummy, value: sp.Expr, definition: sp.Basic | None, *meaning: str | sp.Basic) -> None:
        """Give a letter to a value, which may hold earlier letters."""
        value = substituted(value, {letter: root.value for letter, root in self.roots.items()})
        description = (
            "".join(part.name if isinstance(part, sp.Symbol) else str(part) for part in meaning) or "a shorthand"
        )
        self.roots[symbol] = Root(symbol, symbol, symbol - value, value, description, definition, meaning)


def _letter_of(averages: SpectrumIntegrals | None, usual: str) -> str:
    return averages.spectrum.symbol.name if averages and isinstance(averages.spectrum, Generic) else usual
