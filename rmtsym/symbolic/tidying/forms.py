"""The two readings of a result: in named roots, and in radicals."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import sympy as sp

from rmtsym.exact.functions import PolyRoot, re
from rmtsym.exact.rational import RationalFunction, pooled
from rmtsym.models.spectrum import T
from rmtsym.symbolic.curves.base import U
from rmtsym.symbolic.residues.functionals import Functionals
from rmtsym.symbolic.residues.points import Point
from rmtsym.symbolic.tidying.compact import Tidier, is_special, product, shortest, substituted

# Products with more terms than this are left as products: multiplying them out makes them longer, and slowly.
_WORTH_MERGING = 1500
_WORTH_REWRITING = 120
# Each name brings a denominator, and the common one doubles the terms.
_MOST_RENAMED = 3


@dataclass(frozen=True)
class Root:
    """A named algebraic number: `symbol` solves `equation` = 0, in the unknown `variable`, and equals `value`."""

    symbol: sp.Symbol
    variable: sp.Symbol
    equation: sp.Expr
    value: sp.Expr
    description: str


@dataclass
class Contribution:
    """What some points add to a quantity: a sum of products."""

    points: tuple[Point, ...]
    products: Sequence[tuple[RationalFunction, ...]]
    # Where it comes from, in words, if not from the points.
    source: str = ""


class Forms:
    def __init__(self, functionals: Functionals, taken: Iterable[str], bound: Iterable[sp.Dummy]) -> None:
        self.functionals, self.curve, self.field = functionals, functionals.curve, functionals.field
        self.region = functionals.region
        self.tidier = Tidier(self.field, self.region, self.curve.linear)
        self._taken = set(taken)
        self._atoms = {point.atom: point for point in functionals.points if point.atom is not None}
        self.roots: list[Root] = []
        self._preimages: dict[Point, list[sp.Dummy]] = {}
        self.names: dict[sp.Expr, sp.Expr] = {}
        # Names are Dummies until the end, so that the region does not take a complex root for a real parameter.
        self._public: dict[sp.Dummy, sp.Symbol] = {}
        self._public |= {symbol: self._public[self._symbol(symbol.name, reusable=True)] for symbol in (T, U, *bound)}
        self._name_roots()

    def in_radicals(self, contributions: list[Contribution]) -> sp.Expr:
        real, unreal, large = self._grouped(contributions)
        values = {atom: point.value for atom, point in self._atoms.items()}
        candidates = [self.tidier.sum(real)]
        if (reduced := self._reduced(real)) is not None:
            candidates.insert(0, reduced)
            values |= {radical.symbol: radical.value for radical in self.functionals.radicals.values()}
        chosen = shortest(substituted(self.curve.written_out(candidate), values) for candidate in candidates)
        others = [_real_part(self.tidier.sum([ratio]), count) for ratio, count in unreal]
        return substituted(chosen + substituted(self.curve.written_out(sp.Add(*others, large)), values), self._public)

    def in_named_roots(self, contributions: list[Contribution]) -> sp.Expr:
        real, unreal, large = self._grouped(contributions)
        parts = [_real_part(self.tidier.sum([self._renamed(ratio)]), count) for ratio, count in unreal]
        candidates = [self.tidier.sum(map(self._renamed, real))]
        reduced = self._reduced(real)
        if reduced is not None and not reduced.atoms(sp.Dummy) - set(self.names):
            candidates.append(reduced)
        return shortest(map(self.named, candidates)) + self.named(sp.Add(*parts, large))

    def named(self, expression: sp.Expr) -> sp.Expr:
        return substituted(substituted(self.curve.written_out(expression), self.names), self._public)

    def preimage(self, u: RationalFunction, point: Point, physical: bool) -> sp.Expr:
        """A solution u of z(u) = s, by its name if it has one."""
        if point.atom is None:
            return self.tidier.factored(u)
        symbol = self._public[self._preimages[point][not physical]]
        return -1 / symbol if self.curve.transform else symbol

    def is_mirror_image(self, points: tuple[Point, ...]) -> bool:
        """Whether the term of these points is the conjugate of one that is counted twice."""
        return self._real_parts(points) is None

    def _grouped(
        self, contributions: list[Contribution]
    ) -> tuple[list[RationalFunction], list[tuple[RationalFunction, int]], sp.Expr]:
        """Terms by the atoms in them: real ones, those to take `count` real parts of, and those too large to merge."""
        merged: dict[tuple[frozenset[Point], int], list[RationalFunction]] = {}
        large = []
        for contribution in contributions:
            count = self._real_parts(contribution.points)
            atoms = frozenset(point for point in contribution.points if point.atom is not None)
            size = sum(math.prod(factor.size for factor in factors) for factors in contribution.products)
            if count is None:
                continue
            if atoms and size > _WORTH_MERGING:
                terms = (product(self.tidier.sum([f]) for f in factors) for factors in contribution.products)
                large.append(_real_part(sp.Add(*terms), count))
                continue
            values = [math.prod(factors, start=self.field(1)) for factors in contribution.products]
            merged.setdefault((atoms, count), []).extend(
                [sum(values, self.field(0))] if contribution.points else values
            )
        parts = [
            (self._without_squares(part), count) for (_, count), values in merged.items() for part in pooled(values)
        ]
        return [part for part, count in parts if not count], [pair for pair in parts if pair[1]], sp.Add(*large)

    def _real_parts(self, points: tuple[Point, ...]) -> int | None:
        """How many times the real part of a term counts: 0 to take it as it is, None if its mirror image covers it."""
        unreal = [point for point in points if not point.real]
        if not unreal or not self.functionals.real_valued:
            return 0
        leader = next((point for point in unreal if point.real is False), None)
        return 1 if leader is None else None if leader.mirrored else 2

    def _without_squares(self, ratio: RationalFunction) -> RationalFunction:
        """The field knows nothing of i² = −1 or (√2)² = 2."""
        for root in ratio.generators():
            if root == sp.I or (root.is_Pow and root.exp == sp.S.Half):
                square = self.field(root**2)
                (a, b), (c, d) = (part.without_square(root, square) for part in (ratio.numerator, ratio.denominator))
                simpler = (a + b * root) / (c + d * root)
                ratio = simpler if simpler.size < ratio.size else ratio
        return ratio

    def _reduced(self, ratios: list[RationalFunction]) -> sp.Expr | None:
        """The sum as a + b·R in each square root R, or None if that is long or could divide by zero."""
        radicals = self.functionals.radicals
        atoms = {atom for atom in self._atoms for ratio in ratios if ratio.has(atom)}
        if any(is_special(generator) for ratio in ratios for generator in ratio.generators()):
            return None
        if not 0 < len(atoms) <= 2 or atoms - set(radicals) or sum(ratio.size for ratio in ratios) > _WORTH_REWRITING:
            return None

        def image(generator: sp.Expr) -> object:
            if generator.func is sp.log and generator.has(*atoms):
                inner = generator.args[0]
                argument = self.field(inner.args[0] if inner.func is sp.Abs else inner).mapped(image)
                written = min(self._rationalised(argument) or argument, argument, key=lambda r: r.size).expression()
                return sp.log(sp.Abs(written, evaluate=False) if inner.func is sp.Abs else written, evaluate=False)
            return radicals[generator].atom if generator in atoms else generator

        parts = [self._rationalised(ratio.mapped(image)) for ratio in ratios]
        if any(part is None for part in parts):
            return None
        symbols = [radicals[atom].symbol for atom in sp.ordered(atoms)]
        terms = sum((part for part in parts if part), self.field(0)).collect(symbols).items()
        return self.tidier.sum(term * sp.prod(map(sp.Pow, symbols, powers)) for powers, term in terms)

    def _rationalised(self, ratio: RationalFunction) -> RationalFunction | None:
        radicals = self.functionals.radicals.values()
        for radical in radicals:
            root, square = radical.symbol, radical.square
            (a, b), (c, d) = (part.without_square(root, square) for part in (ratio.numerator, ratio.denominator))
            norm = c * c - d * d * square if d else c
            if not norm:
                return None
            ratio = ((a * c - b * d * square) + (b * c - a * d) * root if d else a + b * root) / norm
        # The norm also vanishes where the other root is singular, which the domain does not rule out.
        safe = [factor for radical in radicals for factor, _ in radical.square.factors()[1]]
        factors = (factor for factor, _ in ratio.denominator.factors()[1] if factor not in safe)
        return ratio if all(self.region.never_zero(factor.expression()) for factor in factors) else None

    def _renamed(self, ratio: RationalFunction) -> RationalFunction:
        if ratio.size > _WORTH_REWRITING or sum(map(ratio.has, self._atoms)) > _MOST_RENAMED:
            return ratio
        return ratio.mapped(lambda generator: substituted(generator, self.names))

    def _name_roots(self) -> None:
        for number, point in enumerate((point for point in self.functionals.points if point.s.func is PolyRoot), 1):
            x = sp.Symbol("x")
            polynomial = sp.Add(*(value * x**power for power, value in enumerate(reversed(point.s.args[1:]))))
            self.names[point.s] = self._symbol(f"s{number}")
            self.roots.append(Root(self._public[self.names[point.s]], x, polynomial, point.s, "a singularity of f"))
        for number, point in enumerate(self._atoms.values(), 1):
            self._name_preimages(point, str(number) if len(self._atoms) > 1 else "")

    def _name_preimages(self, point: Point, suffix: str) -> None:
        curve = self.curve
        inverted = curve.transform is not None
        variable = self._public[self._symbol("m" if inverted else "u", reusable=True)]
        physical = self._symbol(("N" if inverted else "U") + suffix)
        self._preimages[point] = [physical]
        if point.real:
            left = inverted and point.side < 0 and self.region.sign(point.s) == -1
            self.region.confine(physical, sp.Interval.open(0 if left else -sp.oo, sp.oo))

        def turned(u: sp.Expr) -> sp.Expr:
            return -1 / u if inverted else u

        self.names[point.atom] = turned(physical) - curve.origin.expression()
        s = substituted(substituted(point.s, self.names), self._public)
        value = curve.origin.expression() + substituted(point.value, self._public)
        if not curve.one_interval:
            equation = curve.written_out(curve.z.expression()).xreplace({U: turned(variable), T: self._public[T]}) - s
            self.roots.append(Root(self._public[physical], variable, equation, turned(value), _physical(s)))
            return
        coefficients = (curve.z.substitute(U, turned(variable)) - s).numerator.coefficients(variable)
        scale = (self.region.sign(coefficients[-1].expression()) or 1) / abs(coefficients[0].factors()[0])
        terms = (product([self.tidier.factored(k * scale), variable**j]) for j, k in enumerate(coefficients))
        equation = sp.Add(*terms)
        other = curve.origin.expression() + (curve.interval.residue / curve.slope).expression() / point.value
        values = [turned(value), turned(other)]
        partner = self._symbol(("M" if inverted else "V") + suffix)
        self._preimages[point].append(partner)
        if radical := self.functionals.radicals.get(point.atom):
            ratio = turned(curve.origin + radical.atom)
            linear = self._rationalised(ratio)
            if linear:
                # The two roots are α ± β·R, which gives the square root a name too.
                gap = self.tidier.factored(1 / (2 * linear.coefficients(radical.symbol)[1]))
                self.names[radical.symbol] = product([gap, physical - partner])
            written = self.tidier.factored(linear or ratio)
            values = [substituted(written, {radical.symbol: sign * radical.value}) for sign in (1, -1)]
        self.roots.append(Root(self._public[physical], variable, equation, values[0], _physical(s)))
        self.roots.append(Root(self._public[partner], variable, equation, values[1], f"the other root for s = {s}"))

    def _symbol(self, name: str, reusable: bool = False) -> sp.Dummy:
        while name in self._taken:
            name += "0"
        if not reusable:
            self._taken.add(name)
        symbol = sp.Dummy(name)
        self._public[symbol] = sp.Symbol(name)
        return symbol


def _physical(s: sp.Expr) -> str:
    return f"the physical root for s = {s}"


def _real_part(expression: sp.Expr, count: int) -> sp.Expr:
    return count * re(expression) if count else expression
