"""`where`: the user's own letters, functions and equations."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from copy import copy
from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.function import AppliedUndef

from rmtsym import limits
from rmtsym.errors import InputError, RmtsymError
from rmtsym.evaluation.solutions import physical_solution
from rmtsym.formulas import guards
from rmtsym.formulas.lists import split_equation, split_list
from rmtsym.formulas.names import Scope, X, identity
from rmtsym.formulas.reading import parse_condition
from rmtsym.formulas.values import to_formula, to_name
from rmtsym.hints import Formula, Where

_HEAD = re.compile(r"(?P<name>.+?)\s*(?:\\left)?[(\[](?P<arguments>[^()\[\]]+?)(?:\\right)?[)\]][\s$]*")
_INEQUALITY = re.compile(r"<(?!- )|[>≤≥]|\\[lg](e|eq|t)(?![a-z])")
_MOST_CALLS = 200


@dataclass(frozen=True)
class Definition:
    symbol: sp.Symbol
    arguments: tuple[sp.Symbol, ...]
    body: Formula

    @property
    def label(self) -> str:
        return f"{self.symbol}({', '.join(map(str, self.arguments))})" if self.arguments else self.symbol.name


class Definitions:
    """`where`, split up. Each formula is read when it is first needed, as only then are the other names known.

    `equations` have no single letter on the left, and `conditions` pick one solution of them.
    """

    def __init__(self, where: Where = None) -> None:
        self.by_name: dict[str, Definition] = {}
        self.equations: list[tuple[Formula, Formula]] = []
        self.conditions: list[str] = []
        if isinstance(where, Mapping):
            for left, right in where.items():
                first, *conditions = split_list(right) or [right] if isinstance(right, str) else [right]
                self._add(str(left), first)
                self._add_all(conditions)
        elif where is None or isinstance(where, Iterable):
            self._add_all([where] if isinstance(where, str) else where or [])
        else:
            raise InputError("where must map letters to formulas, as in {'y': 'c'}, or be a list such as ['y = c']")

    def _add_all(self, texts: Iterable[Formula]) -> None:
        for item in split_list(*map(str, texts)):
            if len(sides := split_equation(item)) > 1:
                self._add(sides[0], sides[-1])
            elif _INEQUALITY.search(item):
                self.conditions.append(item)
            else:
                raise InputError(f"expected NAME=FORMULA, such as y=c, or a condition such as m > 0, not {item!r}")

    def _add(self, left: str, right: Formula) -> None:
        call = _HEAD.fullmatch(left)
        try:
            try:
                definition = Definition(to_name(left), (), right) if not call or "[" in left else None
            except RmtsymError:
                definition = None
            if call and definition is None:
                arguments = (to_name(item.rstrip("_")) for item in split_list(call["arguments"].replace(";", ",")))
                definition = Definition(to_name(call["name"]), tuple(arguments), right)
        except RmtsymError:
            definition = None
        if left.strip() in ("e", "E", "I", "pi", "x"):
            raise InputError(f"{left.strip()} cannot be defined: it has a meaning already; choose another letter")
        if definition is None:
            self.equations.append((left, right))
        elif self.by_name.setdefault(identity(definition.symbol.name), definition) != definition:
            raise InputError(f"{definition.symbol} is defined twice, perhaps in two spellings; rename one")

    def with_letters(self, letters: Mapping[str, Formula]) -> Definitions:
        """A copy, in which these take the place of any of their names."""
        both = copy(self)
        both.by_name = self.by_name | Definitions(letters).by_name
        return both

    def __contains__(self, symbol: sp.Symbol) -> bool:
        return identity(symbol.name) in self.by_name


class Expander:
    """Writes defined letters out. `meaning` gives that of any other symbol, or None if it has none.

    `used` has the definitions that were needed, as they were read.
    """

    def __init__(
        self,
        definitions: Definitions,
        known: Iterable[sp.Symbol],
        meaning: Callable[[sp.Symbol], sp.Expr | None],
        closed: bool,
    ) -> None:
        self.definitions, self.meaning = definitions, meaning
        defined = definitions.by_name
        letters = [item.symbol for item in defined.values() if not item.arguments]
        functions = [name for name, item in defined.items() if item.arguments]
        self.scope = Scope.of([*known, *letters], functions, has_x=not closed, closed=closed)
        self.used: dict[str, sp.Expr] = {}
        self._values: dict[sp.Expr, sp.Expr] = {}

    def __call__(self, formula: sp.Expr, held: frozenset[sp.Expr] = frozenset()) -> sp.Expr:
        """The formula with no defined letter in it, but those that are `held`."""
        values = {term: self._value(term) for term in _terms(formula) if term not in held}
        for power in sorted(formula.atoms(sp.Pow), key=sp.count_ops):
            if power.exp.free_symbols or abs(power.exp) > 8:
                guards.check_power(*(part.xreplace(values) for part in power.args))
        expanded = formula.xreplace(values)
        guards.check_length(expanded)
        return expanded

    def body(self, term: sp.Expr) -> sp.Expr | None:
        """What a letter or a call stands for, one step down; None if it is not defined."""
        definition = self.definitions.by_name.get(identity(term.name))
        if definition is None or term.is_Dummy:
            return None
        if len(term.args) != len(definition.arguments):
            raise InputError(f"{term} does not fit its definition as {definition.label}")
        if definition.label not in self.used:
            names = self.scope.names | {identity(symbol.name): symbol for symbol in definition.arguments}
            scope = replace(self.scope, names=names, has_x=self.scope.has_x or X in definition.arguments)
            self.used[definition.label] = to_formula(definition.body, str(definition.symbol), scope)
        return self.used[definition.label].xreplace(dict(zip(definition.arguments, term.args, strict=True)))

    def _value(self, term: sp.Expr) -> sp.Expr:
        if term not in self._values:
            if self.body(term) is not None:
                cycle = [other for other in self._reached(term) if term in self._reached(other)]
                equations = [(other, self.body(other)) for other in cycle]
                self._values |= self._solved(equations, cycle) if cycle else {term: self(self.body(term))}
            elif not term.is_Symbol:
                self._values[term] = self._derivative(term)
            elif (meaning := self.meaning(term)) is not None:
                self._values[term] = meaning
            else:
                self._values |= self._implicit(term)
        return self._values[term]

    def _reached(self, start: sp.Expr) -> list[sp.Expr]:
        found, pending = list[sp.Expr](), [start]
        while pending:
            body = self.body(pending.pop())
            new = [term for term in ([] if body is None else _terms(body)) if term not in found]
            found, pending = found + new, pending + new
            if len(found) > _MOST_CALLS or any(sp.count_ops(term) > limits.TEXT_LENGTH for term in new):
                raise InputError(f"{start.name} is defined in terms of itself at other arguments, without end")
        return found

    def _derivative(self, call: sp.Expr) -> sp.Expr:
        if len(call.args) != 1:
            raise InputError(f"{call} is a derivative, which only a function of one argument has; define it")
        argument = self(call.args[0])
        variable = (sp.Dummy if argument.has(sp.I, sp.Dummy) else sp.Symbol)("argument_")
        self._values[variable] = variable
        function = sp.Function(identity(call.name).removesuffix("prime"))
        return self._value(function(variable)).diff(variable).xreplace({variable: argument})

    def _implicit(self, wanted: sp.Symbol) -> dict[sp.Expr, sp.Expr]:
        """The letters that only the equations give a meaning."""
        names = self.scope.names | {identity(wanted.name): wanted}
        scope = replace(self.scope, names=names)
        equations = [
            tuple(to_formula(side, "an equation", scope) for side in pair) for pair in self.definitions.equations
        ]
        terms = _terms(sp.Tuple(*equations))
        unknowns = [t for t in terms if t.is_Symbol and t not in self.definitions and self.meaning(t) is None]
        if wanted not in unknowns:
            known = ", ".join(str(symbol) for symbol in self.scope.names.values())
            raise InputError(
                f"the claim uses {wanted}, which has no meaning here (known letters: {known or 'none'}). Define it, as "
                f"in --where {wanted}=..., or make it a parameter of the model; write a product with a space or *"
            )
        if len(unknowns) != len(equations):
            raise InputError(f"where has {len(equations)} equations for the unknowns {', '.join(map(str, unknowns))}")
        self.used |= {str(left): right for left, right in equations}
        return self._solved(equations, unknowns)

    def _solved(self, equations: list[tuple[sp.Expr, ...]], terms: list[sp.Expr]) -> dict[sp.Expr, sp.Expr]:
        # The spaces keep an unknown apart from any parameter of its name.
        unknowns = {term: sp.Symbol(f"{term} ") for term in terms}
        held = frozenset(unknowns.values())
        scope = replace(self.scope, names=self.scope.names | {identity(t.name): t for t in terms if t.is_Symbol})
        conditions = sp.And.make_args(sp.And(*(parse_condition(text, scope) for text in self.definitions.conditions)))
        ours = [part for part in conditions if part.has(*terms)]
        if not all(isinstance(part, sp.Gt | sp.Ge | sp.Lt | sp.Le) for part in ours):
            raise InputError("a condition in where must be an inequality, such as m > 0")
        positive = [self((part.gts - part.lts).xreplace(unknowns), held) for part in ours]
        sides = [[self(side.xreplace(unknowns), held) for side in equation] for equation in equations]
        solution = physical_solution([(left, right) for left, right in sides], list(unknowns.values()), positive)
        return {term: solution[unknown] for term, unknown in unknowns.items()}


def _terms(formula: sp.Basic) -> list[sp.Expr]:
    """Its letters and its outermost calls of defined functions."""
    found: dict[sp.Expr, None] = {}
    walk, free = sp.preorder_traversal(formula), formula.free_symbols
    for node in walk:
        if isinstance(node, AppliedUndef) or node in free:
            found[node] = None
            walk.skip()
    return sorted(found, key=str)
