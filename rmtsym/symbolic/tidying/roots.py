"""Letters for the solutions u of z(u) = s: Stieltjes transforms, their derivatives, and integrals over a spectrum."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import sympy as sp

from rmtsym.exact.functions import PolyRoot, SpectralIntegral
from rmtsym.exact.rational import RationalFunction
from rmtsym.formulas.names import identity
from rmtsym.models.spectra.generic import Generic
from rmtsym.models.spectrum import T
from rmtsym.symbolic.curves.averages import SpectrumIntegrals
from rmtsym.symbolic.curves.base import U
from rmtsym.symbolic.residues.fractions import partial_fractions
from rmtsym.symbolic.residues.functionals import Functionals
from rmtsym.symbolic.residues.points import Point
from rmtsym.symbolic.tidying.compact import Tidier
from rmtsym.symbolic.tidying.lengths import product, substituted

# What the engine's symbols for roots and integrals are, in letters.
Spelling = dict[sp.Expr, sp.Expr]

_ORDINALS = ("", "second ", "third ", "fourth ", "fifth ")


@dataclass(frozen=True)
class Root:
    """A named quantity: `symbol` solves `equation` = 0, in the unknown `variable`, and equals `value`.

    Those two are in the parameters alone. `definition` is what is printed: an equation or a value, in other names too.
    """

    symbol: sp.Symbol
    variable: sp.Symbol
    equation: sp.Expr
    value: sp.Expr
    description: str
    definition: sp.Basic | None = None
    # The description as words and formulas, for typesetting.
    meaning: tuple[str | sp.Basic, ...] = ()

    def written_in(self) -> list[sp.Basic]:
        """The formulas that define it, which may hold other letters."""
        return [part for part in (self.equation, self.definition, *self.meaning) if isinstance(part, sp.Basic)]

    def mapped(self, image: Callable[[sp.Basic], sp.Basic]) -> Root:
        parts = {name: image(part) for name, part in vars(self).items() if isinstance(part, sp.Basic)}
        return replace(self, **parts, meaning=tuple(p if isinstance(p, str) else image(p) for p in self.meaning))


class Alphabet:
    """Gives out letters that the user does not have.

    They are Dummies until the end, so that a region does not take a complex root for a real parameter.
    """

    def __init__(self, taken: Iterable[str], bound: Iterable[sp.Dummy]) -> None:
        self._users = set(map(identity, taken))
        self._taken = set(self._users)
        self.public: dict[sp.Expr, sp.Symbol] = {}
        self.public |= {symbol: self.public[self.new(symbol.name, reusable=True)] for symbol in bound}

    def new(self, name: str, reusable: bool = False) -> sp.Dummy:
        """A `reusable` letter is a bound variable, which may share its name with a later or earlier one of ours."""
        while identity(name) in (self._users if reusable else self._taken):
            name += "0"
        if not reusable:
            self._taken.add(identity(name))
        symbol = sp.Dummy(name)
        self.public[symbol] = sp.Symbol(name)
        return symbol


class RootNames:
    """`roots` has the meaning of each letter, and `spellings` the ways to write a result in them.

    With `in_pairs`, both preimages of a singularity are named: N and M for −1/u, or U and V for u.
    """

    def __init__(self, functionals: Functionals, tidier: Tidier, alphabet: Alphabet, in_pairs: bool) -> None:
        self.functionals, self.tidier, self.alphabet, self.in_pairs = functionals, tidier, alphabet, in_pairs
        self.curve, self.field, self.region = functionals.curve, functionals.field, functionals.region
        self.roots: dict[sp.Dummy, Root] = {}
        self.singularities: Spelling = {}
        self.partners: dict[Point, sp.Dummy] = {}
        self.letters: dict[Point, sp.Dummy] = {}
        self.spectrum = alphabet.new(_letter_of(self.curve.averages, self.curve.spectrum_letter), reusable=True)
        self._integrals: dict[sp.Expr, sp.Dummy] = {}
        self._lettered: Spelling = {}
        self._of_weights: Spelling = {}
        self._derivatives: dict[Point, list[sp.Dummy]] = {}
        for number, point in enumerate((point for point in functionals.points if point.s.func is PolyRoot), 1):
            x, symbol = sp.Symbol("x"), alphabet.new(f"s{number}")
            polynomial = sp.Add(*(value * x**power for power, value in enumerate(reversed(point.s.args[1:]))))
            self.singularities[point.s] = symbol
            self.roots[symbol] = Root(symbol, x, polynomial, point.s, "a singularity of f")
        paired = functionals.real_valued and not in_pairs
        self._mirrors = {p.mirror: p for p in functionals.points if paired and p.mirror and p.atom is not None}
        self.points = [p for p in functionals.points if p.atom is not None and p not in self._mirrors]
        u, transform = self.field(U), self.curve.transform
        letter = ("N" if transform else "U") if in_pairs else self.curve.transform_letter
        self.weights = alphabet.new(_letter_of(self.curve.weights, "G"), reusable=True)
        self._unknowns = self._letters_of_unknowns()
        self.plain = self._spelling(letter, -1 / u if transform else u, transform) | self._unknowns
        self._define_composed()

    def spellings(self) -> list[Spelling]:
        """Ask once the formulas are worked out, since they bring the integrals."""
        if self.in_pairs and self.curve.one_interval:
            return [self.plain]
        if not self.curve.one_interval:
            return [self.with_integrals(derivatives) for derivatives in (False, True)[: 2 - self.curve.is_composed]]
        potential = self.curve.center(self.curve.around(Point(U, real=False, u=self.field(U)), 1))
        m = -potential[1, 0] / self.curve.z.derivative(U)
        if self.curve.transform_letter == "m" or max(m.degree(U), m.denominator.degree(U)) > 1:
            return [self.plain]
        what = "the Stieltjes transform" + (", less the term of the atom at 0," if self.curve.left_out else "")
        return [self._spelling("m", m, what), *[self.plain] * bool(self.curve.transform)]

    def with_integrals(self, derivatives: bool = False) -> Spelling:
        """Each integral over the spectrum by a letter; or by the transform's derivatives, where they determine it."""
        spelling, averages = dict(self.plain), self.curve.averages
        for symbol, integrand in list(averages.integrands.items()) if averages else ():
            if integrand.has(*self.plain):
                found = self._by_derivatives(self.field(integrand)) if derivatives else None
                if found is None and symbol not in self._lettered:
                    self._lettered[symbol] = self._by_letters(integrand)
                spelling[symbol] = self._lettered[symbol] if found is None else found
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
        """With the integrals over the spectrum shown as such."""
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
                unknown.letter + str(seen[unknown.letter]) * (counts[unknown.letter] > 1)
            )
        return letters

    def _define_composed(self) -> None:
        """Their equations may hold each other's letters, so they are written once all have theirs."""
        curve = self.curve

        def defined(
            symbol: sp.Dummy, value: sp.Expr, sides: tuple[sp.Expr, RationalFunction], *meaning: str | sp.Basic
        ) -> None:
            left, right = sides[0], self.tidier.sum([sides[1]])
            definition = sp.Eq(
                *(substituted(self.abstract(side), self.plain) for side in (left, right)), evaluate=False
            )
            variable = self.alphabet.new(symbol.name.rstrip("0123456789"), reusable=True)
            (own,) = (atom for atom, letter in self.plain.items() if letter == symbol)
            equation = substituted(curve.with_integrals(right - left), {own: variable})
            for other, unknown in curve.unknowns.items():
                equation = substituted(equation, {other: substituted(unknown.value, {own: variable})})
            description = "".join(str(part) for part in meaning)
            self.roots[symbol] = Root(symbol, variable, equation, value, description, definition, meaning)

        for point in self.points if curve.is_composed and not curve.one_interval else ():
            s = substituted(point.s, self.singularities)
            defined(self.letters[point], point.value, curve.equation_at(point), "the physical root at ", s, curve.whose)
        for symbol, letter in self._unknowns.items():
            _, value, definition, meaning = curve.unknowns[symbol]
            if isinstance(definition, tuple):
                defined(letter, value, definition, meaning)
            elif isinstance(definition, RationalFunction):
                shown = curve.with_integrals(substituted(self.tidier.factored(definition), self.with_integrals()))
                self.name(letter, substituted(value, self.plain), shown, *[meaning] * bool(meaning))
            elif definition is not None:
                self._name_integral(letter, substituted(definition, self.plain), is_unknown=True)

    def _name_integral(self, letter: sp.Dummy, integrand: sp.Expr, is_unknown: bool = False) -> None:
        """One over the observations' weights."""
        assert self.curve.weights is not None
        integral = SpectralIntegral(sp.Lambda(T, integrand), self.weights)
        self.name(letter, self.curve.weights.spectrum.average(integrand), integral)
        self._of_weights |= {} if is_unknown else {letter: integral}

    def equation_in(self, m: sp.Expr, u: sp.Expr) -> sp.Expr:
        """z(u) for a u that is written in m, as papers have it."""
        if self.curve.is_composed and not self.curve.one_interval:
            return substituted(self.tidier.sum([self.curve.z]), {U: u})
        if self.curve.one_interval or self.curve.averages is None:
            terms = partial_fractions(self.curve.z.substitute(U, u), m)
            parts = [w * self.field(m) ** k for k, w in enumerate(terms[0])]
            parts += [w / (m - pole) ** k for pole, weights in terms[1] for k, w in enumerate(weights, 1)]
            return min(
                sp.Add(*map(self.tidier.factored, parts)),
                self.tidier.factored(sum(parts, self.field(0))),
                key=sp.count_ops,
            )
        t = self.curve.averages.stretch * T
        weight, inner = self.tidier.factored(t * u / (u - t) * self.curve.ratio).as_independent(T, as_Add=False)
        return u + weight * self.integral(inner)

    def _spelling(self, letter: str, m: RationalFunction, what: str | None) -> Spelling:
        """For the letter m = (a + b·u)/(c + d·u)."""
        (a, b), (c, d) = ([*part.coefficients(U), self.field(0)][:2] for part in (m.numerator, m.denominator))
        variable = self.alphabet.new("m" if what else "u", reusable=True)
        u = (c * variable - a) / (b - d * variable)
        spelling = dict(self.singularities)
        for number, point in enumerate(self.points, 1):
            suffix = str(number) * (len(self.points) > 1)
            symbol = self.alphabet.new(letter + suffix)
            self.letters.setdefault(point, symbol)
            spelling[point.atom] = self.tidier.rational(u.substitute(variable, symbol) - self.curve.origin)
            self._confine(symbol, point, bool(what))
            if self.curve.one_interval or not self.curve.is_composed:
                self._define(symbol, point, m, variable, u, what)
            if self.in_pairs and self.curve.one_interval:
                spelling |= self._partner(symbol, point, m, ("M" if what else "V") + suffix)
            for mirror in (mirror for mirror, original in self._mirrors.items() if original is point):
                spelling[mirror.atom] = spelling[point.atom].xreplace({symbol: sp.conjugate(symbol)})
        return spelling

    def _confine(self, symbol: sp.Dummy, point: Point, is_transform: bool) -> None:
        """A Stieltjes transform is positive left of its measure, and negative right of it."""
        if point.real:
            side = point.side if is_transform and point.outside else 0
            left = side < 0 and (not self.curve.nonnegative or self.region.sign(point.s) == -1)
            self.region.confine(symbol, sp.Interval.open(0 if left else -sp.oo, 0 if side > 0 else sp.oo))

    def _define(
        self,
        symbol: sp.Dummy,
        point: Point,
        m: RationalFunction,
        variable: sp.Dummy,
        u: RationalFunction,
        what: str | None,
    ) -> None:
        curve, s = self.curve, substituted(point.s, self.singularities)
        value = self._value(m, point, 1)
        if curve.one_interval:
            coefficients = (curve.z.substitute(U, u) - s).numerator.coefficients(variable)
            scale = (self.region.sign(coefficients[-1].expression()) or 1) / abs(coefficients[0].factors()[0])
            terms = (product([self.tidier.factored(k * scale), variable**j]) for j, k in enumerate(coefficients))
            equation = sp.Add(*terms)
        else:
            equation = curve.written_out(curve.z.expression()).xreplace({U: u.expression()}) - s
        description, definition = f"the physical root for s = {s}{curve.whose}", None
        meaning = (f"{what or 'the physical root'} at ", s, curve.whose)
        if not self.in_pairs or not curve.one_interval:
            fixed_point = sp.Eq(
                s, self.equation_in(symbol, u.substitute(variable, symbol).expression()), evaluate=False
            )
            definition = value if point.atom in self.functionals.radicals else fixed_point
        self.roots[symbol] = Root(symbol, variable, equation, value, description, definition, meaning)

    def _value(self, m: RationalFunction, point: Point, sign: int) -> sp.Expr:
        """m at the physical root, or with `sign` −1 at the other one."""
        if radical := self.functionals.radicals.get(point.atom):
            ratio = m.substitute(U, self.curve.origin + radical.atom)
            written = self.tidier.factored(self.functionals.rationalised(ratio) or ratio)
            return substituted(written, {radical.symbol: sign * radical.value})
        shape = self.curve.interval if sign < 0 else None
        v = (shape.residue / shape.slope).expression() / point.value if shape else point.value
        return substituted(self.tidier.factored(m.substitute(U, point.u)), {point.atom: v})

    def _partner(self, physical: sp.Dummy, point: Point, m: RationalFunction, name: str) -> Spelling:
        symbol, root = self.alphabet.new(name), self.roots[physical]
        self.partners[point] = symbol
        description = root.description.replace("physical", "other")
        self.roots[symbol] = Root(symbol, root.variable, root.equation, self._value(m, point, -1), description)
        radical = self.functionals.radicals.get(point.atom)
        linear = radical and self.functionals.rationalised(m.substitute(U, self.curve.origin + radical.atom))
        if not radical or not linear:
            return {}
        # The two roots are α ± β·R, which gives the square root a name too.
        gap = self.tidier.factored(1 / (2 * linear.coefficients(radical.symbol)[1]))
        return {radical.symbol: product([gap, physical - symbol])}

    def _by_letters(self, integrand: sp.Expr) -> sp.Expr:
        """∫ integrand dH, with what does not vary taken outside."""
        ratio, total = self.field(integrand).mapped(lambda g: substituted(g, self.plain)), []
        for term in self.tidier.apart(ratio):
            weight, inner = term.as_independent(T, as_Add=False)
            if inner.has(T) and inner not in self._integrals:
                assert self.curve.averages is not None
                symbol = self._integrals[inner] = self.alphabet.new(f"J{len(self._integrals) + 1}")
                self.name(symbol, self.curve.averages.spectrum.average(inner), self.integral(inner))
            total.append(weight * self._integrals[inner] if inner.has(T) else term)
        return sp.Add(*total)

    def name(self, symbol: sp.Dummy, value: sp.Expr, definition: sp.Basic | None, *meaning: str | sp.Basic) -> None:
        """Give a letter to a value, which may hold earlier letters."""
        value = substituted(value, {letter: root.value for letter, root in self.roots.items()})
        description = "".join(getattr(part, "name", part) for part in meaning) or "a shorthand"
        self.roots[symbol] = Root(symbol, symbol, symbol - value, value, description, definition, meaning)

    def _by_derivatives(self, integrand: RationalFunction) -> sp.Expr | None:
        """∫ (u − t)⁻ᵏ dH follows from the first k − 1 derivatives of z(u), and so from those of the transform."""
        assert self.curve.averages is not None
        stretch, points = self.curve.averages.stretch, [p for p in self.points if integrand.has(p.atom)]
        if integrand.has(sp.log, *(mirror.atom for mirror in self._mirrors)):
            return None
        polynomial, poles = partial_fractions(integrand, T)
        by_pole = [next((p for p in points if p.u == pole * stretch), None) for pole, _ in poles]
        gaps = [one.s - other.s for one in points for other in points if one is not other]
        if len(polynomial) > 1 or None in by_pole or not all(map(self.region.never_zero, gaps)):
            return None
        if any(len(weights) > len(_ORDINALS) + 1 for _, weights in poles):
            return None
        total = sum(polynomial, self.field(0)).mapped(lambda g: substituted(g, self.plain))
        for point, (_, weights) in zip(filter(None, by_pole), poles, strict=True):
            for k, (weight, moment) in enumerate(zip(weights, self._resolvents(point, len(weights)), strict=True), 1):
                total += weight.mapped(lambda g: substituted(g, self.plain)) * (-stretch) ** k * moment
        return total.expression()

    def _resolvents(self, point: Point, count: int) -> list[RationalFunction]:
        """∫ (u − t)⁻ᵏ dH for k from 1 to `count`."""
        z, jet = sp.Dummy("z"), self._jet(point, count - 1)
        u = -1 / self.field(jet[0])

        def slope(ratio: RationalFunction) -> RationalFunction:
            return sum((ratio.derivative(m) * jet[k + 1] for k, m in enumerate(jet[:-1])), ratio.derivative(z))

        moments = [((z - u) / self.curve.ratio + u) / u**2]
        for k in range(1, count):
            moments.append(-slope(moments[-1]) / (slope(u) * k))
        return [moment.substitute(z, substituted(point.s, self.singularities)) for moment in moments]

    def _jet(self, point: Point, order: int) -> list[sp.Dummy]:
        """Letters for the transform and its derivatives in z."""
        jet = self._derivatives.setdefault(point, [self.letters[point]])
        stem = self.curve.transform_letter if not self.in_pairs else "N"
        for k in range(len(jet), order + 1):
            jet.append(self.alphabet.new(stem + "prime" * k + jet[0].name.removeprefix(stem)))
            if point.real:
                self.region.confine(jet[k], sp.Interval.open(0 if k == 1 else -sp.oo, sp.oo))
            site = self.curve.around(point, k + 1)
            z = self.curve.tail(site) + site.step
            taylor = [sp.Dummy() for _ in range(k + 2)]
            m = -1 / self.field(U)
            for _ in range(k):
                shifted = (m.derivative(taylor[j]) * taylor[j + 1] for j in range(1, k + 1))
                m = sum(shifted, m.derivative(U)) / taylor[1]
            slopes = {taylor[j]: (z[j, 0] * math.factorial(j)).expression() for j in range(1, k + 1)}
            written = substituted(self.tidier.factored(m), slopes | {U: point.u.expression()})
            value = substituted(self.curve.written_out(written), {point.atom: point.value})
            definition = substituted(written, self.with_integrals()) if k == 1 else None
            self.name(jet[k], value, definition, f"the {_ORDINALS[k - 1]}derivative of ", jet[0], " there")
        return jet[: order + 1]


def _letter_of(averages: SpectrumIntegrals | None, usual: str) -> str:
    return averages.spectrum.symbol.name if averages and isinstance(averages.spectrum, Generic) else usual
