"""The two readings of a result: in radicals, and in named quantities."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import combinations

import sympy as sp

from rmtsym.exact.functions import re
from rmtsym.exact.rational import RationalFunction, pooled
from rmtsym.models.spectrum import T
from rmtsym.symbolic.curves.notation import U
from rmtsym.symbolic.residues.functionals import Functionals
from rmtsym.symbolic.residues.points import Point
from rmtsym.symbolic.tidying.compact import Tidier, is_special
from rmtsym.symbolic.tidying.lengths import operations, product, shortest, substituted
from rmtsym.symbolic.tidying.names import RootNames, Spelling
from rmtsym.symbolic.tidying.polish import Polisher, real_part
from rmtsym.symbolic.tidying.polynomials import without_squares
from rmtsym.symbolic.tidying.roots import Alphabet, Root
from rmtsym.symbolic.tidying.shorthand import Shorthands
from rmtsym.symbolic.tidying.spellings import names_of

# Products with more terms than this are left as products: multiplying them out makes them longer, and slowly.
_WORTH_MERGING = 1500
_WORTH_REWRITING = 120
_WORTH_TIDYING = 400
# Each name brings a denominator, and the common one doubles the terms.
_MOST_RENAMED = 3
# The operations that a further set of letters must save, to be worth defining.
_COST_OF_LETTERS = 2


@dataclass
class Contribution:
    """What some points add to a quantity: a sum of products."""

    points: tuple[Point, ...]
    products: Sequence[tuple[RationalFunction, ...]]
    # Where it comes from, in words, if not from the points.
    source: str = ""
    # Whether the products are complex, so that their real part is meant.
    is_unreal: bool = False


def is_long(products: Iterable[tuple[RationalFunction, ...]]) -> bool:
    """Whether no tidying would make their sum a formula to read."""
    return sum(factor.size for factors in products for factor in factors) > _WORTH_TIDYING


def _are_long(contributions: list[Contribution]) -> bool:
    return is_long(factors for part in contributions for factors in part.products)


class Forms:
    def __init__(
        self, functionals: Functionals, taken: Iterable[str], bound: Iterable[sp.Dummy], in_pairs: bool, whose: str
    ) -> None:
        self.functionals, self.curve, self.field = functionals, functionals.curve, functionals.field
        self.region, self.in_pairs, self.whose = functionals.region, in_pairs, whose
        self.tidier = Tidier(self.field, self.region, self.curve.notation.linear)
        for radical in functionals.radicals.values():
            self.tidier.prefer(radical.square, radical.radicand)
        self.polisher = Polisher(self.tidier)
        self.alphabet = Alphabet(taken, (T, U, *bound))
        # The value of each symbol that stands for a root.
        self._roots = {point.symbol: point.value for point in functionals.points if point.symbol is not None}

    @cached_property
    def names(self) -> RootNames:
        return names_of(self.functionals, self.tidier, self.alphabet, self.in_pairs, self.whose)

    def public(self, expression: sp.Basic) -> sp.Expr:
        return substituted(expression, self.alphabet.public)

    def in_radicals(self, contributions: list[Contribution]) -> sp.Expr:
        if not _are_long(contributions):
            return self.public(self._in_radicals(contributions))
        return self._as_it_is(contributions, lambda g: self.public(substituted(self.curve.written_out(g), self._roots)))

    def _as_it_is(self, contributions: list[Contribution], image: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        image, terms = cache(image), []

        def written(ratio: RationalFunction) -> sp.Expr:
            content, below = ratio.denominator.factors()
            parts = [sp.Pow(factor.unsorted(image), -power, evaluate=False) for factor, power in below]
            return sp.Mul((ratio.numerator / content).unsorted(image), *parts, evaluate=False)

        for part in contributions:
            if (count := self._count(part)) is not None and part.products:
                total = sp.Add(
                    *(sp.Mul(*map(written, factors), evaluate=False) for factors in part.products), evaluate=False
                )
                terms.append(sp.Mul(count, re(total, evaluate=False), evaluate=False) if count else total)
        return sp.Add(*terms, evaluate=False)

    def _in_radicals(self, contributions: list[Contribution]) -> sp.Expr:
        real, unreal, large = self._grouped(contributions)
        values = dict(self._roots)
        candidates = [self.tidier.sum(real)]
        if (reduced := self._reduced(real)) is not None:
            candidates.insert(0, reduced)
            values |= {radical.symbol: radical.value for radical in self.functionals.radicals.values()}
        chosen = shortest(substituted(self.curve.written_out(candidate), values) for candidate in candidates)
        others = [real_part(self.tidier.sum([ratio]), count) for ratio, count in unreal]
        # The residue class comes out of the field as short as polishing would make it.
        chosen = self.polisher(chosen) if any(part.source for part in contributions) else chosen
        return chosen + substituted(self.curve.written_out(sp.Add(*others, large)), values)

    def in_letters(self, contributions: list[Contribution], spelling: Spelling) -> sp.Expr:
        if _are_long(contributions):
            return self._as_it_is(contributions, lambda g: self.spelt(g, spelling))
        real, unreal, large = self._grouped(contributions)
        parts = [real_part(self.tidier.sum([self.renamed(ratio, spelling)]), count) for ratio, count in unreal]
        candidates = [self.tidier.sum(self.renamed(ratio, spelling) for ratio in real)]
        reduced = self._reduced(real) if self.in_pairs else None
        if reduced is not None and not reduced.atoms(sp.Dummy) - set(spelling):
            candidates.append(reduced)
        total = shortest(self.spelt(candidate, spelling) for candidate in candidates)
        return self.polisher(total) + self.spelt(sp.Add(*parts, large), spelling)

    def spelt(self, expression: sp.Expr, spelling: Spelling) -> sp.Expr:
        return substituted(self.curve.with_integrals(substituted(expression, spelling)), spelling)

    def named(
        self, formulas: Sequence[list[list[Contribution]]], edges: list[sp.Expr]
    ) -> tuple[list[sp.Expr], list[Root]]:
        """The formulas, each a sum of parts, in the letters that make them shortest; and the letters that they use."""
        names = self.names
        ways = [[sp.Add(*(self.in_letters(p, way) for p in parts)) for parts in formulas] for way in names.spellings()]
        if self.in_pairs and self.curve.interval:
            return list(map(self.public, ways[0])), self.defined(names.roots.values())
        shorthands = Shorthands(names, self.polisher)
        lettered = len(ways)
        if self._roots and set(self._roots) <= set(self.functionals.radicals) and len(self._roots) < 3:
            ways.append([sp.Add(*map(self._in_radicals, parts)) for parts in formulas])
        ways = [list(map(shorthands, way)) for way in ways]
        choices = (chosen for count in (1, 2, 3) for chosen in combinations(range(len(ways)), count))
        mixed = [
            (
                [shortest(forms) for forms in zip(*(ways[k] for k in chosen), strict=True)],
                sum(k < lettered for k in chosen),
            )
            for chosen in choices
        ]
        best = min(mixed, key=lambda item: sum(map(operations, item[0])) + _COST_OF_LETTERS * item[1])[0]
        best = shorthands.with_common_parts(best, edges)
        for symbol, root in names.roots.items():
            if root.symbol != root.variable and isinstance(root.definition, sp.Expr):
                names.roots[symbol] = replace(root, definition=shorthands(root.definition))
        used = self.used_in(best)
        names.renumber([root.symbol for root in used])
        return list(map(self.public, best)), self.defined(used)

    def used_in(self, formulas: Iterable[sp.Basic]) -> list[Root]:
        """The letters of the formulas, and those of their definitions."""
        roots, used, pending = self.names.roots, set[sp.Dummy](), list(formulas)
        while pending:
            for symbol in pending.pop().atoms(sp.Dummy) & set(roots) - used:
                used.add(symbol)
                root = roots[symbol]
                pending += root.written_in()
        return [root for symbol, root in roots.items() if symbol in used]

    def defined(self, roots: Iterable[Root]) -> list[Root]:
        return [root.mapped(self.public) for root in roots]

    def is_mirror_image(self, points: tuple[Point, ...]) -> bool:
        """Whether the term of these points is the conjugate of one that is counted twice."""
        return self.real_parts(points) is None

    def _grouped(
        self, contributions: list[Contribution]
    ) -> tuple[list[RationalFunction], list[tuple[RationalFunction, int]], sp.Expr]:
        """Terms by the roots in them: real ones, those to take `count` real parts of, and those too large to merge."""
        merged: dict[tuple[frozenset[Point], int], list[RationalFunction]] = {}
        large = []
        for contribution in contributions:
            count = self._count(contribution)
            roots = frozenset(point for point in contribution.points if point.symbol is not None)
            size = sum(math.prod(factor.size for factor in factors) for factors in contribution.products)
            if count is None:
                continue
            if roots and size > _WORTH_MERGING:
                terms = (product(self.tidier.sum([f]) for f in factors) for factors in contribution.products)
                large.append(real_part(sp.Add(*terms), count) if count else sp.Add(*terms))
                continue
            values = [math.prod(factors, start=self.field(1)) for factors in contribution.products]
            merged.setdefault((roots, count), []).extend(
                [sum(values, self.field(0))] if contribution.points else values
            )
        parts = [(without_squares(part), count) for (_, count), values in merged.items() for part in pooled(values)]
        return [part for part, count in parts if not count], [pair for pair in parts if pair[1]], sp.Add(*large)

    def _count(self, contribution: Contribution) -> int | None:
        return 1 if contribution.is_unreal else self.real_parts(contribution.points)

    def real_parts(self, points: tuple[Point, ...]) -> int | None:
        """How many times the real part of a term counts: 0 to take it as it is, None if its mirror image covers it."""
        unreal = [point for point in points if not point.real]
        if not unreal or not self.functionals.real_valued:
            return 0
        leader = next((point for point in unreal if point.real is False), None)
        return 1 if leader is None else None if leader.mirrored else 2

    def _reduced(self, ratios: list[RationalFunction]) -> sp.Expr | None:
        """The sum as a + b·R in each square root R, or None if that is long or could divide by zero."""
        radicals, rationalised = self.functionals.radicals, self.functionals.rationalised
        roots = {root for root in self._roots for ratio in ratios if ratio.has(root)}
        if any(is_special(generator) for ratio in ratios for generator in ratio.generators()):
            return None
        if not 0 < len(roots) <= 2 or roots - set(radicals) or sum(ratio.size for ratio in ratios) > _WORTH_REWRITING:
            return None

        def image(generator: sp.Expr) -> object:
            if generator.func is sp.log and generator.has(*roots):
                inner = generator.args[0]
                argument = self.field(inner.args[0] if inner.func is sp.Abs else inner).mapped(image)
                written = min(rationalised(argument) or argument, argument, key=lambda r: r.size).expression()
                return sp.log(sp.Abs(written, evaluate=False) if inner.func is sp.Abs else written, evaluate=False)
            return radicals[generator].root if generator in roots else generator

        parts = [rationalised(ratio.mapped(image)) for ratio in ratios]
        if any(part is None for part in parts):
            return None
        symbols = [radicals[root].symbol for root in sp.ordered(roots)]
        terms = sum((part for part in parts if part), self.field(0)).collect(symbols).items()
        return self.tidier.sum(term * sp.prod(map(sp.Pow, symbols, powers)) for powers, term in terms)

    def renamed(self, ratio: RationalFunction, spelling: Spelling) -> RationalFunction:
        if ratio.size > _WORTH_REWRITING or sum(map(ratio.has, self._roots)) > _MOST_RENAMED:
            return ratio
        return ratio.mapped(lambda generator: substituted(generator, spelling))
