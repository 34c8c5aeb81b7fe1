"""The letters in which a result is printed: δ and ω for unknowns, G for resolvents, t for traces, Δ for pivots."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

import sympy as sp
from sympy.core.relational import Relational

from rmtsym import matrix_expressions as tree
from rmtsym.exact.rational import RationalFunction
from rmtsym.symbolic.pencils.averages import Average, Trees
from rmtsym.symbolic.pencils.quantities import Named, Products, Quantities, Unknown
from rmtsym.symbolic.pencils.words import Factor
from rmtsym.symbolic.pencils.writing import Writer
from rmtsym.symbolic.tidying.lengths import substituted
from rmtsym.symbolic.tidying.roots import Alphabet, Root
from rmtsym.walk import symbols_of

# They are defined in this order, but pivots and other terms as they arise.
_STEMS = {"inverse": "G", "companion": "omega", "sum": "M", "trace": "t", "pivot": "Delta", "term": "a"}
# A definition is tidied if it has so few terms, and there are so few definitions.
_SHORT, _FEW = 100, 40
# The terms up to which a number that is used once is written out.
_INLINE = 12


class Notation:
    """Public letters for all that these formulas need, none of which is among those `taken`."""

    def __init__(
        self, quantities: Quantities, writer: Writer, formulas: Sequence[sp.Basic], taken: Sequence[str]
    ) -> None:
        self._quantities, self._writer = quantities, writer
        # How often each is used, in an order in which each follows those that it is written in.
        self._uses: Counter[sp.Dummy | Factor] = Counter()
        self._lengths: dict[sp.Expr, int] = {}
        self._order: list[sp.Dummy | Factor] = []
        # The names that are all of a field.
        self._fields = {formula.as_coeff_Mul()[1] for formula in formulas if isinstance(formula, sp.Expr)}
        for formula in formulas:
            self._visit(node for node in sp.preorder_traversal(formula) if node.is_Dummy)
        self._is_few = len(self._order) <= 4 * _FEW
        self._unknowns = [x for x in quantities.definitions if self._uses[x] and self._kind(x) == "unknown"]
        self._named = [item for item in self._order if self._kind(item) in _STEMS]
        alphabet, counts = Alphabet([*taken, *(x.name for x in self._unknowns)], ()), Counter[str]()
        totals = Counter(map(self._kind, self._named))
        self._names = {x: x.name for x in self._unknowns}
        for item in self._named:
            counts[kind := self._kind(item)] += 1
            self._names[item] = alphabet.new(_STEMS[kind] + (str(counts[kind]) if totals[kind] > 1 else "")).name
        self.number = cache(self._number)
        self._trees = Trees(self.number, self._letter)
        self._symbols = {x: sp.Symbol(name) for x, name in self._names.items() if not isinstance(x, Factor)}

    def _visit(self, items: Iterable[sp.Expr | Factor]) -> None:
        """Depth first, without recursion."""
        stack: list[tuple[sp.Dummy | Factor | None, Iterator[sp.Expr | Factor]]] = [(None, iter(items))]
        while stack:
            owner, rest = stack[-1]
            if (item := next(rest, None)) is None:
                stack.pop()
                if owner is not None:
                    self._order.append(owner)
            elif isinstance(item, Factor) or item in self._quantities.definitions:
                self._uses[item] += 1
                if self._uses[item] == 1:
                    stack.append((item, self._parts(item)))

    def _parts(self, item: sp.Dummy | Factor) -> Iterator[sp.Expr | Factor]:
        if isinstance(item, Factor):
            for word, number in item.element.terms.items() if item.element else ():
                yield from (*(factor for factor, _ in word), *number.generators())
            return
        match self._quantities.definitions[item]:
            case Average(word=word):
                yield from (factor for factor, _ in word)
            case Named(formula=Products() as products):
                yield from products.generators()
            case Named(formula=RationalFunction() as number) | Unknown(side=RationalFunction() as number):
                counts = Counter(node for node in sp.preorder_traversal(number.expression()) if node.is_Dummy)
                yield from (g for g in number.generators() for _ in range(min(2, counts[g])))

    def _kind(self, item: sp.Dummy | Factor) -> str:
        """Its kind of letter. What is "inline" gets none."""
        if isinstance(item, Factor):
            return item.kind if item.varies and (item.kind == "inverse" or self._uses[item] > 1) else "inline"
        match self._quantities.definitions[item]:
            case Average(word=word):
                return "trace" if self._uses[item] > 1 and any(factor.varies for factor, _ in word) else "inline"
            case Named(kind=kind):
                if kind == "term" and self._uses[item] == 1 and item in self._fields:
                    return "inline"
                return (
                    "inline"
                    if kind == "term" and self._is_few and self._uses[item] == 1 and self._length(item) <= _INLINE
                    else kind
                )
        return "unknown"

    def _length(self, item: sp.Expr) -> int:
        """The terms of a number, with those that are written out in it."""
        if not isinstance(definition := self._quantities.definitions.get(item), Named):
            return 0
        if item not in self._lengths:
            inner = (g for g in definition.formula.generators() if self._uses[g] == 1 and self._kind(g) == "inline")
            self._lengths[item] = definition.formula.size + sum(map(self._length, inner))
        return self._lengths[item]

    def _letter(self, factor: Factor) -> tree.Matrix | None:
        return tree.Fixed(self._names[factor], factor.rows, factor.columns) if factor in self._names else None

    def formula(self, formula: sp.Expr) -> sp.Expr:
        """A formula in the public letters."""
        own = (symbol for symbol in symbols_of(formula) if symbol in self._quantities.definitions)
        return substituted(formula, {symbol: self._symbols.get(symbol) or self._definition(symbol) for symbol in own})

    def condition(self, condition: sp.Basic) -> sp.Basic:
        if not isinstance(condition, Relational):
            return condition
        return condition.func(*map(self.formula, condition.args), evaluate=False)

    def _number(self, number: RationalFunction) -> sp.Expr:
        is_worth_it = 2 < number.size <= _SHORT and len(self._named) <= _FEW
        return self.formula(self._writer(number) if is_worth_it else number.expression())

    def _definition(self, item: sp.Dummy | Factor) -> sp.Basic:
        if isinstance(item, Factor):
            return self._trees.definition(item)
        definition = self._quantities.definitions[item]
        if isinstance(definition, Average):
            return self._trees.statistic(definition)
        assert isinstance(definition, Named)
        formula = definition.formula
        if isinstance(formula, Products):
            return sp.Add(*(sp.Mul(*map(self.number, term)) for term in formula.terms))
        return self.number(formula)

    def roots(self) -> tuple[Root, ...]:
        """The definitions: of the unknowns, then of the matrices, and then of the rest."""
        roots = list(map(self._unknown, self._unknowns))
        for item in sorted(self._named, key=lambda item: min(list(_STEMS).index(self._kind(item)), 4)):
            symbol, definition = sp.Symbol(self._names[item]), self._definition(item)
            value = definition if isinstance(item, Factor) else self._quantities.in_parameters(item)
            roots.append(Root(symbol, symbol, symbol, value, "", definition))
        return tuple(roots)

    def _unknown(self, own: sp.Dummy) -> Root:
        unknown, symbol = self._quantities.definitions[own], self._symbols[own]
        assert isinstance(unknown, Unknown)
        if unknown.root:
            # The variable of a quadratic is printed like its root.
            variable = sp.Dummy(symbol.name)
            polynomial = unknown.root.polynomial.expression().xreplace({own: variable})
            return Root(symbol, variable, polynomial, unknown.value, f"the physical solution for {unknown.subject}")
        assert unknown.side is not None
        side, meaning = self.number(unknown.side), ("the physical solution for ", unknown.subject)
        equation = sp.Eq(symbol, side, evaluate=False)
        return Root(symbol, symbol, symbol - side, unknown.value, "the physical solution", equation, meaning)
