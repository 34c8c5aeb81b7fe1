"""The numbers that a derivation gives names to, and their values in the parameters."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable
from functools import cache
from typing import Literal, NamedTuple

import sympy as sp

from rmtsym import matrix_expressions as tree
from rmtsym.exact.fixed_points import Abbreviation
from rmtsym.exact.rational import Field, RationalFunction
from rmtsym.models.matrices.setting import Setting
from rmtsym.symbolic.pencils.averages import Average, Averages
from rmtsym.symbolic.pencils.square_roots import SquareRoot
from rmtsym.symbolic.pencils.words import Algebra, Element, Word, joined, rotations
from rmtsym.symbolic.tidying.lengths import operations, substituted
from rmtsym.walk import symbols_of

# The terms past which a number is named. One that is rational may yet cancel, the more so the fewer its symbols.
_LONG, _LONG_IF_RATIONAL, _LONG_IN_MANY = 2, {1: 120, 2: 120, 3: 120, 4: 80}, 24
# The terms up to which a number is factored, if its denominator has a low degree; and up to which SymPy sorts them.
_WORTH_FACTORING, _LOW_DEGREE, _WORTH_SORTING = 12, 4, 12
# A part of one last sum may be so many times as long.
_IN_A_SUM = 12
# The words past which a matrix is named.
_LONG_MATRIX = 3
# The operations past which a value is packed, so that SymPy does not walk it again wherever it stands.
_PACKED = 400
# And past which SymPy is not left to sort and merge the terms that hold it.
_SHORT_VALUE = 60

# An unknown that was eliminated, a pivot of 1 − Q, or any other long number.
Kind = Literal["companion", "pivot", "term"]


class Unknown(NamedTuple):
    """An unknown of the equations for the inverse of `subject`: unknown = `side`, or it is a `root`."""

    side: RationalFunction | None
    value: sp.Expr
    subject: tree.Matrix
    root: SquareRoot | None = None


class Products(NamedTuple):
    """A sum of products of numbers, which is not multiplied out."""

    terms: tuple[tuple[RationalFunction, ...], ...]

    @property
    def size(self) -> int:
        return sum(map(len, self.terms))

    def generators(self) -> list[sp.Expr]:
        return [generator for term in self.terms for number in term for generator in number.generators()]

    def written(self, write: Callable[[RationalFunction], sp.Expr]) -> sp.Expr:
        """The sum, with nothing sorted or merged."""
        products = [sp.Mul._from_args([x for x in map(write, term) if x != 1], True) for term in self.terms]  # noqa: SLF001
        return sp.Add._from_args(products, True)  # noqa: SLF001


class Named(NamedTuple):
    """A number that is rational in earlier ones."""

    kind: Kind
    formula: RationalFunction | Products


class Quantities:
    """The generators of one field besides the parameters. Each is a Dummy, and `definitions` has what it stands for.

    With `packs`, long values are `Abbreviation`s. The unknowns of a `System` must stay in sight, so it has none.
    """

    def __init__(self, setting: Setting, packs: bool = True) -> None:
        self.setting, self.field, self._packs = setting, Field(), packs
        self.definitions: dict[sp.Dummy, Unknown | Named | Average] = {}
        # Whether long rational functions are kept, in the hope that they cancel.
        self.cancels = True
        self._varying: set[sp.Expr] = set()
        self.algebra = Algebra(setting, self.field, self.is_varying)
        self.value = cache(self._in_values)
        self.averages = Averages(self.algebra, self.value)
        self._names: dict[RationalFunction | Products, RationalFunction] = {}
        self._traces: dict[tuple[Word, str], RationalFunction] = {}
        self._averages: dict[Average, RationalFunction] = {}
        self._values: dict[sp.Expr, sp.Expr] = {}

    def variable(self, name: str) -> sp.Dummy:
        """A new symbol for something that is not known yet."""
        self._varying.add(symbol := sp.Dummy(name))
        return symbol

    def is_varying(self, number: RationalFunction) -> bool:
        return any(not self._varying.isdisjoint(symbols_of(generator)) for generator in number.generators())

    def is_rational(self, number: RationalFunction) -> bool:
        """Whether it is rational in the unknowns, with no trace or other name in it."""
        return not any(isinstance(self.definitions.get(g), Named | Average) for g in number.generators())

    def may_cancel(self, number: RationalFunction) -> bool:
        return self.cancels and self.is_rational(number)

    def short(self, number: RationalFunction, allowance: int = 1) -> RationalFunction:
        """The number, or a name for it if it is long."""
        if number.size <= 2:
            return number
        number = self.without_squared_roots(number)
        longest = _LONG_IF_RATIONAL.get(len(number.generators()), _LONG_IN_MANY) if self.may_cancel(number) else _LONG
        if number.size <= longest * allowance or not self.is_varying(number):
            return number
        if number.size > _WORTH_FACTORING or sum(map(number.denominator.degree, number.generators())) > _LOW_DEGREE:
            return self.named(number, "term")
        # Named factor by factor, numbers that differ by a constant share their names.
        content, factors = number.factors()
        found = self.field(content)
        for factor, power in factors:
            factor = self._unfolded(factor)
            is_short = factor.size <= 2 or not self.is_varying(factor)
            found *= (factor if is_short else self.named(factor, "term")) ** power
        return found

    def _unfolded(self, number: RationalFunction) -> RationalFunction:
        """A sum of two terms with a pivot written out, if they then cancel, as in Δ + q for Δ = 1 − q."""
        for generator in number.generators() if number.size == 3 else ():
            definition = self.definitions.get(generator)
            if (
                isinstance(definition, Named)
                and definition.kind == "pivot"
                and isinstance(pivot := definition.formula, RationalFunction)
            ):
                other = number.substitute(generator, pivot)
                number = other if other.size < number.size else number
        return number

    def moderate(self, number: RationalFunction) -> RationalFunction:
        """As `short`, for a part of a result, which is used once."""
        return self.short(number, _IN_A_SUM)

    def companion(self, number: RationalFunction) -> RationalFunction:
        """A name for an unknown that is a function of others, unless it is a mere product of those."""
        return self.named(number, "companion") if number.size > 2 and self.is_varying(number) else number

    def named(self, number: RationalFunction | Products, kind: Kind) -> RationalFunction:
        if number not in self._names:
            if isinstance(number, RationalFunction) and -number in self._names:
                return -self._names[-number]
            self.definitions[symbol := self.variable(kind)] = Named(kind, number)
            self._names[number] = self.field(symbol)
        return self._names[number]

    def short_numbers(self, element: Element) -> Element:
        return Element({word: found for word, number in element.terms.items() if (found := self.short(number))})

    def short_matrix(self, element: Element, rows: str, columns: str) -> Element:
        """The element with short coefficients, or a name for it if it has many words."""
        element = self.short_numbers(element)
        factors = element.factors()
        if len(element.terms) <= _LONG_MATRIX or not any(factor.varies for factor in factors):
            return element
        # Which vectors a word holds must stay in sight.
        return element if any(f.kind == "outer" for f in factors) else self.algebra.abbreviated(element, rows, columns)

    def without_squared_roots(self, number: RationalFunction) -> RationalFunction:
        """The field takes √c for independent of c, but SymPy does not."""
        roots = [g for g in number.generators() if g.is_Pow and g.exp.is_Rational and g.exp.p == 1]
        if any(max(number.degree(root), number.denominator.degree(root)) >= root.exp.q for root in roots):
            return self.field(number.expression())
        return number

    def trace(self, left: Element, right: Element, dimension: str) -> RationalFunction:
        """(1/p) tr of the product, which has that dimension. With vectors in it, the trace itself."""
        shares: dict[RationalFunction, RationalFunction] = {}
        for u, a in left.terms.items():
            for v, b in right.terms.items():
                if average := self._trace(joined(u, v), dimension):
                    shares[average] = shares[average] + a * b if average in shares else a * b
        return self.short(sum((average * share for average, share in shares.items()), self.field(0)))

    def log_determinant(self, element: Element, dimension: str) -> RationalFunction:
        """(1/p) log det of an element that is no number."""
        word = self.algebra.abbreviated(element, dimension, dimension).word
        return self._average(Average("logdet", word, dimension))

    def identify(self, number: RationalFunction, value: RationalFunction) -> None:
        """The number equals `value`. If it is a multiple of one trace, write that trace in `value` from now on."""
        traces = [g for g in number.generators() if isinstance(self.definitions.get(g), Average)]
        if len(traces) == 1 and not self.is_varying(multiple := number / traces[0]):
            average = self.definitions[traces[0]]
            assert isinstance(average, Average)
            self._averages[average] = value / multiple
            self._traces.clear()

    def _in_values(self, number: RationalFunction) -> sp.Expr:
        """The number in the parameters, and in the values of the unknowns."""
        is_short = all(operations(self._value(generator)) <= _SHORT_VALUE for generator in number.generators())
        if is_short and number.size <= _WORTH_SORTING:
            return self.in_parameters(number.expression())
        top, bottom = (part.unsorted(self._value) for part in (number, number.denominator))
        return top if bottom == 1 else sp.Mul(top, sp.Pow(bottom, -1, evaluate=False), evaluate=False)

    def in_parameters(self, formula: sp.Expr) -> sp.Expr:
        """A formula in the generators, with each replaced by its value."""
        return substituted(formula, {symbol: self._value(symbol) for symbol in symbols_of(formula) if symbol.is_Dummy})

    def _value(self, generator: sp.Expr) -> sp.Expr:
        if generator not in self._values:
            match self.definitions.get(generator):
                case Unknown(value=value):
                    pass
                case Named(formula=formula):
                    # From the deepest up, as names may be nested past Python's limit on recursion.
                    for earlier in self.named_in(formula.generators(), self._values):
                        self._value(earlier)
                    value = self._packed(
                        formula.written(self.value) if isinstance(formula, Products) else self.value(formula)
                    )
                case Average() as average:
                    value = self._packed(self.averages.value(average))
                case _:
                    value = generator if generator.is_Atom else self.in_parameters(generator)
            self._values[generator] = value
        return self._values[generator]

    def named_in(self, generators: Iterable[sp.Expr], known: Container[sp.Expr] = ()) -> list[sp.Dummy]:
        """The named numbers among these and in their definitions, oldest first, but for those that are `known`."""
        found, pending = set[sp.Dummy](), list(generators)
        while pending:
            definition = self.definitions.get(symbol := pending.pop())
            if isinstance(definition, Named) and symbol not in found and symbol not in known:
                found.add(symbol)
                pending += definition.formula.generators()
        return sorted(found, key=lambda symbol: symbol.dummy_index)

    def _packed(self, value: sp.Expr) -> sp.Expr:
        is_long = self._packs and operations(value) > _PACKED
        return Abbreviation.of(f"term{len(self._values)}", value) if is_long else value

    def _trace(self, word: Word, dimension: str) -> RationalFunction:
        if (word, dimension) not in self._traces:
            outer = [k for k, (factor, _) in enumerate(word) if factor.kind == "outer"]
            if outer:
                found = self.field(1)
                for start, end in zip(outer, [*outer[1:], outer[0] + len(word)], strict=True):
                    u, v = word[start][0].letters[1], (word * 2)[end][0].letters[0]
                    between = joined(word[start + 1 : end], word[: max(0, end - len(word))])
                    found *= self.form(u, between, v)
            else:
                backwards = rotations(self._backwards(word)) if self.setting.field == "real" else []
                least = min(rotations(word) + backwards, key=_order)
                found = self._average(Average("trace", least, least[0][0].rows if least else dimension))
            self._traces[word, dimension] = found
        return self._traces[word, dimension]

    def form(self, u: tree.Matrix, word: Word, v: tree.Matrix) -> RationalFunction:
        """u*·word·v, with a random vector averaged out."""
        if self.averages.needs_vectors(word, u, v):
            if self.setting.field == "real" and (u.name, _order(word)) > (v.name, _order(self._backwards(word))):
                u, word, v = v, self._backwards(word), u
            return self._average(Average("form", word, u.rows, (u, v)))
        if u != v:
            return self.field(0)
        if u.name in self.setting.values:
            return self._average(Average("form", word, u.rows, (u, v)))
        average = self._trace(word, u.rows)
        return average if isinstance(u, tree.Gaussian) else average / self.setting.sizes[u.rows]

    def _backwards(self, word: Word) -> Word:
        return self.algebra.transposed(Element({word: self.field(1)})).word

    def _average(self, average: Average) -> RationalFunction:
        if average not in self._averages:
            if any(factor.varies for factor, _ in average.word) or not self.averages.is_explicit(average):
                symbol = self.variable("trace") if any(f.varies for f, _ in average.word) else sp.Dummy("trace")
                self.definitions[symbol] = average
                self._averages[average] = self.field(symbol)
            else:
                self._averages[average] = self.field(self.averages.value(average))
        return self._averages[average]


def _order(word: Word) -> list[tuple[int, float]]:
    return [(factor.index, float(power)) for factor, power in word]
