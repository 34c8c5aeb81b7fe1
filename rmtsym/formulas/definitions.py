"""`where`: the user's own letters, functions and equations."""

from __future__ import annotations

import numbers
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.function import AppliedUndef

from rmtsym import limits
from rmtsym.errors import InputError, RmtsymError, shown
from rmtsym.exact.rational import Field
from rmtsym.exact.solutions import physical_solution, renamed
from rmtsym.formulas import guards
from rmtsym.formulas.lists import split_equation, split_list
from rmtsym.formulas.names import Scope, X, identity
from rmtsym.formulas.questions import deferred_questions
from rmtsym.formulas.reading import parse_condition
from rmtsym.formulas.values import to_formula, to_name
from rmtsym.hints import Formula, Where

_HEAD = re.compile(r"(?P<name>.+?)\s*(?:\\left)?[(\[](?P<arguments>[^()\[\]]+?)(?:\\right)?[)\]][\s$]*")
_INEQUALITY = re.compile(r"<(?!- )|[>≤≥]|\\[lg](e|eq|t)(?![a-z])")
# A bracket with one letter in it.
_CALL = re.compile(r"\(\s*[-−]?\s*\\*[^\W\d][\w{}]*\s*(?:\\+right)?\)")
_MOST_CALLS = 200


@dataclass(frozen=True)
class Definition:
    """A letter, or a function with its `arguments`, and its formula as the user gave it."""

    symbol: sp.Symbol
    arguments: tuple[sp.Symbol, ...]
    body: Formula

    @property
    def label(self) -> str:
        return f"{self.symbol}({', '.join(map(str, self.arguments))})" if self.arguments else self.symbol.name


class Definitions:
    """The lines of `where`. Each formula is read when it is first needed, as only then are the other names known.

    `by_name` has the definitions. `equations` have no single letter on the left, and `conditions` pick one solution of
    them.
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
        for item in split_list(*(shown(text) if isinstance(text, int) else str(text) for text in texts)):
            if len(sides := split_equation(item)) > 1:
                self._add(sides[0], sides[-1])
            elif _INEQUALITY.search(item):
                self.conditions.append(item)
            else:
                raise InputError(f"expected NAME=FORMULA, such as y=c, or a condition such as m > 0, not {item!r}")

    def _add(self, left: str, right: Formula) -> None:
        if isinstance(right, sp.Expr | numbers.Rational):
            guards.check_digits(sp.S(right))
        definition = _definition(left, right)
        if left.strip() in ("e", "E", "I", "pi", "x"):
            raise InputError(f"{left.strip()} cannot be defined: it has a meaning already; choose another letter")
        if definition is None or _is_argument(definition):
            self.equations.append((left, right))
        elif (first := self.by_name.setdefault(name := identity(definition.symbol.name), definition)) != definition:
            # Beside z = -lam, the line z = -1/m + c ∫ ... is the equation for m.
            plain, equation = sorted((first, definition), key=_is_implicit)
            if definition.arguments or _is_implicit(plain) or not _is_implicit(equation):
                raise InputError(f"{definition.symbol} is defined twice, perhaps in two spellings; rename one")
            self.by_name[name] = plain
            self.equations.append((left, equation.body))

    def with_letters(self, letters: Mapping[str, Formula]) -> Definitions:
        """A copy, in which these take the place of any of their names."""
        both = copy(self)
        both.by_name = self.by_name | Definitions(letters).by_name
        return both

    def as_equations(self, names: Sequence[str]) -> Definitions:
        """A copy, in which these letters are not defined: their lines are equations for other letters."""
        both = copy(self)
        both.by_name = {name: item for name, item in self.by_name.items() if name not in names}
        both.equations = [*self.equations, *((self.by_name[name].symbol, self.by_name[name].body) for name in names)]
        return both

    def with_condition(self, condition: str) -> Definitions:
        both = copy(self)
        both.conditions = [*self.conditions, condition]
        return both

    def __contains__(self, symbol: sp.Symbol) -> bool:
        return identity(symbol.name) in self.by_name


def _definition(left: str, right: Formula) -> Definition | None:
    """The line as a definition, if its left side is a letter, or a function of letters."""
    call = _HEAD.fullmatch(left)
    # y[1] is a letter, and g[u] a function.
    if not call or "[" in left:
        with suppress(RmtsymError):
            return Definition(to_name(left), (), right)
    if call:
        with suppress(RmtsymError):
            arguments = (to_name(item.rstrip("_")) for item in split_list(call["arguments"].replace(";", ",")))
            return Definition(to_name(call["name"]), tuple(arguments), right)
    return None


def _is_implicit(definition: Definition) -> bool:
    """Whether its formula reads as an equation for some other letter."""
    if re.search(r"\\int|∫|Integral", str(definition.body)):
        return True
    with suppress(RmtsymError), deferred_questions():
        body = to_formula(definition.body, "an equation", Scope())
        return not body.has(X) and any(is_implicit_in(body, symbol) for symbol in body.free_symbols)
    return False


def is_implicit_in(formula: sp.Expr, letter: sp.Symbol) -> bool:
    """Whether the formula is rational in the letter, and takes one value at several values of the letter."""
    if formula.count(letter) < 2 or not formula.is_rational_function(letter):
        return False
    ratio = Field()(formula)
    return any(len(part.coefficients(letter)) > 2 for part in (ratio.numerator, ratio.denominator))


def _is_argument(definition: Definition) -> bool:
    """Whether the letter is the argument of a function in its own formula: z = -1/m(z) + ... is an equation for m."""
    if definition.arguments or not isinstance(definition.body, str) or not _CALL.search(definition.body):
        return False
    calls = _unknown_functions([definition.body], Scope.of([definition.symbol])).values()
    return any(argument.has(definition.symbol) for call in calls for argument in call.args)


def _unknown_functions(texts: list[Formula], scope: Scope) -> dict[str, sp.Expr]:
    """A call of each letter that the scope lacks and that the texts apply to one letter, as in v(z) or m(-lam)."""

    def read(functions: Iterable[str]) -> sp.Tuple:
        wider = replace(scope, functions=[*scope.functions, *functions])
        with deferred_questions():
            return sp.Tuple(*(to_formula(text, "an equation", wider) for text in texts))

    found = {}
    with suppress(RmtsymError):
        letters = [identity(symbol.name) for symbol in read(()).free_symbols if not scope.knows(symbol.name)]
        for name in sorted(letters):
            with suppress(RmtsymError):
                calls = {call for call in read([name]).atoms(AppliedUndef) if identity(call.name) == name}
                if len(calls) == 1 and _variable_of(call := calls.pop()) is not None:
                    found[name] = call
    return found


def _variable_of(call: sp.Expr) -> sp.Symbol | None:
    """The letter that a function of one argument is applied to, with either sign; None for any other call."""
    return next((part for part in (call.args[0], -call.args[0]) if part.is_Symbol and len(call.args) == 1), None)


def _moved(call: sp.Expr, argument: sp.Expr) -> dict[sp.Symbol, sp.Expr]:
    """The value of the call's letter that gives it this argument."""
    return {_variable_of(call): argument if call.args[0].is_Symbol else -argument}


class Expander:
    """A function that writes out the defined letters in a formula, and solves the equations for the unknown ones.

    `known` are the parameters. `meaning` gives the value of any other symbol, or None if it has none; by default it
    stands for itself. If `closed`, the formulas are claims, which have no x and no new names. `used` collects the
    definitions that were needed, as they were read. A *term* is a letter, or a call of a function that the user
    defined.
    """

    def __init__(
        self,
        definitions: Definitions,
        known: Iterable[sp.Symbol],
        meaning: Callable[[sp.Symbol], sp.Expr | None] = lambda symbol: symbol,
        closed: bool = False,
    ) -> None:
        self.definitions, self.meaning = definitions, meaning
        defined = definitions.by_name
        letters = [item.symbol for item in defined.values() if not item.arguments]
        functions = [name for name, item in defined.items() if item.arguments]
        self.scope = Scope.of([*known, *letters], functions, has_x=not closed, closed=closed)
        # The functions that only the equations give a meaning, by the call that stands in those.
        sides = [side for equation in definitions.equations for side in equation]
        self._unknown = _unknown_functions(sides, self.scope) if _CALL.search(str(sides)) else {}
        self.scope = replace(self.scope, functions=[*functions, *self._unknown])
        self.used: dict[str, sp.Expr] = {}
        self._values: dict[sp.Expr, sp.Expr] = {}
        self._written: dict[sp.Expr, sp.Expr] = {}

    def __call__(self, formula: sp.Expr, held: frozenset[sp.Expr] = frozenset()) -> sp.Expr:
        """The formula with no defined letter in it, but those that are `held`."""
        values = {term: self._value(term) for term in terms_of(formula) if term not in held}
        for power in sorted(formula.atoms(sp.Pow), key=sp.count_ops):
            if power.exp.free_symbols or abs(power.exp) > 8:
                guards.check_power(*(part.xreplace(values) for part in power.args))
        expanded = formula.xreplace(values)
        guards.check_node_count(expanded)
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

    def written_out(self, term: sp.Expr) -> sp.Expr:
        """The term with its definitions put in, and nothing solved: a letter that is defined by itself stays."""
        if (body := self.body(term)) is None or term in self._reached(term):
            return term
        if term not in self._written:
            self._written[term] = body.xreplace({part: self.written_out(part) for part in terms_of(body)})
            guards.check_node_count(self._written[term])
        return self._written[term]

    def _value(self, term: sp.Expr) -> sp.Expr:
        """The term's value, with all definitions put in and all equations solved."""
        if term not in self._values:
            if self.body(term) is not None:
                cycle = [other for other in self._reached(term) if term in self._reached(other)]
                equations = [(other, self.body(other)) for other in cycle]
                self._values |= self._solved(equations, cycle) if cycle else {term: self(self.body(term))}
            elif identity(term.name) in self._unknown:
                self._values[term] = self._implicit_call(term)
            elif not term.is_Symbol:
                self._values[term] = self._derivative(term)
            elif (meaning := self.meaning(term)) is not None:
                self._values[term] = meaning
            else:
                self._values |= self._solved(*self._system_for(term))
        return self._values[term]

    def _reached(self, start: sp.Expr) -> list[sp.Expr]:
        """The terms that the definition of `start` uses, directly or through others."""
        found, pending = list[sp.Expr](), [start]
        while pending:
            body = self.body(pending.pop())
            new = [term for term in ([] if body is None else terms_of(body)) if term not in found]
            found, pending = found + new, pending + new
            if len(found) > _MOST_CALLS or any(sp.count_ops(term) > limits.TEXT_LENGTH for term in new):
                raise InputError(f"{start.name} is defined in terms of itself at other arguments, without end")
        return found

    def _derivative(self, call: sp.Expr) -> sp.Expr:
        """The value of a call such as g′(a), where g is defined."""
        if len(call.args) != 1:
            raise InputError(f"{call} is a derivative, which only a function of one argument has; define it")
        argument = self(call.args[0])
        variable = (sp.Dummy if argument.has(sp.I, sp.Dummy) else sp.Symbol)("argument_")
        self._values[variable] = variable
        function = sp.Function(identity(call.name).removesuffix("prime"))
        derivative = self._value(function(variable)).diff(variable).xreplace({variable: argument})
        return renamed(derivative, str(variable), str(call.args[0]))

    def _implicit_call(self, call: sp.Expr) -> sp.Expr:
        """The value of a function that equations define. Its bare name stands for the call that they have."""
        written = self._unknown[identity(call.name)]
        if len(call.args) > 1:
            raise InputError(f"{call} does not fit the equation for {written}")
        equations, unknowns = self._system_for(written)
        variable = _variable_of(written)
        if not call.args and self.meaning(variable) is None and variable not in self.definitions:
            raise InputError(f"{call} is a function of {variable}; say where it is meant, as in {call}(-1)")
        return self._solved(equations, unknowns, _moved(written, (call.args or written.args)[0]))[written]

    def _system_for(self, wanted: sp.Expr) -> tuple[list[tuple[sp.Expr, ...]], list[sp.Expr]]:
        """The equations that bear on a letter or a call which has no other meaning, and their unknowns."""
        variables = [variable for variable in map(_variable_of, self._unknown.values()) if variable is not None]
        letters = {identity(symbol.name): symbol for symbol in (*variables, wanted) if symbol.is_Symbol}
        scope = replace(self.scope, names=letters | self.scope.names)
        systems = []
        for pair in self.definitions.equations:
            equation = self._with_calls(sp.Tuple(*(to_formula(side, "an equation", scope) for side in pair)))
            terms = [term for start in terms_of(equation) for term in (start, *self._reached(start))]
            systems.append((equation, {t for t in terms if t not in variables and self._is_unknown(t)}))
        unknowns = {wanted}
        for _ in systems:
            unknowns = unknowns.union(*(own for _, own in systems if own & unknowns))
        equations = [tuple(equation) for equation, own in systems if own & unknowns]
        if not equations:
            known = ", ".join(str(symbol) for symbol in self.scope.names.values())
            raise InputError(
                f"the claim uses {wanted}, which has no meaning here (known letters: {known or 'none'}). Define it, as "
                f"in --where {wanted}=..., or make it a parameter of the model; write a product with a space or *"
            )
        listed = sorted(unknowns, key=str)
        if len(listed) != len(equations):
            raise InputError(f"where has {len(equations)} equations for the unknowns {', '.join(map(str, listed))}")
        # Under a defined letter's own name, `used` has its definition.
        for left, right in equations:
            self.used[f"({left})" if left.is_Symbol and left in self.definitions else str(left)] = right
        return equations, listed

    def _is_unknown(self, term: sp.Expr) -> bool:
        if term.is_Symbol:
            return term not in self.definitions and term not in self._values.values() and self.meaning(term) is None
        return identity(term.name) in self._unknown

    def _with_calls(self, formula: sp.Basic) -> sp.Basic:
        """The formula with each unknown function's bare name written as its call."""
        calls = {term: self._unknown.get(identity(term.name), term) for term in terms_of(formula)}
        return formula.xreplace({term: call for term, call in calls.items() if term.args in ((), call.args)})

    def _solved(
        self, equations: list[tuple[sp.Expr, ...]], terms: list[sp.Expr], at: Mapping[sp.Symbol, sp.Expr] = {}
    ) -> dict[sp.Expr, sp.Expr]:
        """The physical solution of the equations for these terms.

        `at` has a value for the letter that the unknowns are functions of, if they are.
        """
        places = {term: term.xreplace(at) for term in terms}
        # The spaces keep an unknown apart from any parameter of its name.
        unknowns = {term: sp.Symbol(f"{places[term]} ") for term in terms}
        bare = {
            sp.Symbol(t.name): u for t, u in unknowns.items() if t.args and not self.scope.names.get(identity(t.name))
        }
        variables = {variable: sp.Symbol(f"{variable} ") for variable in at}
        inner = copy(self)
        inner._values = {k: v for k, v in self._values.items() if k == v} | bare | unknowns | variables  # noqa: SLF001
        values = {variables[variable]: self(value) for variable, value in at.items()}
        general = [(inner(left), inner(right)) for left, right in equations]
        positive = [inner(quantity).xreplace(values) for quantity in self._positive(places)]
        sides = [(left.xreplace(values), right.xreplace(values)) for left, right in general]
        # A Stieltjes transform rises along the real axis, so the sign of this slope can pick the solution.
        rising = None
        if at and len(terms) == 1:
            (variable,), excess = variables.values(), general[0][0] - general[0][1]
            slope = -excess.diff(variable) / excess.diff(unknowns[terms[0]]) * terms[0].args[0].diff(*at)
            rising = slope.xreplace(values)
        elif len(terms) == 1 and equations[0][0].is_Symbol and not sides[0][0].has(*unknowns.values()):
            # z = g(v) is how the inverse of v(z) is printed.
            rising = sides[0][1].diff(unknowns[terms[0]])
        solution = physical_solution(sides, list(unknowns.values()), positive, rising, pack=self.scope.closed)
        return {term: solution[unknown] for term, unknown in unknowns.items()}

    def _positive(self, places: Mapping[sp.Expr, sp.Expr]) -> list[sp.Expr]:
        """What the conditions ask to be positive. `places` has each unknown, and the same at its argument.

        A condition on m(z), on m(-lam) or on m is for m at any argument that has none of its own.
        """
        letters = {identity(term.name): term for term in places if term.is_Symbol}
        scope = replace(self.scope, names=self.scope.names | letters)
        parts = sp.And.make_args(sp.And(*(parse_condition(text, scope) for text in self.definitions.conditions)))
        found: dict[bool, list[sp.Basic]] = {True: [], False: []}
        for part in parts:
            ours = {call: t for call in terms_of(part) for t in places if identity(call.name) == identity(t.name)}
            elsewhere = {call: t for call, t in ours.items() if call.args not in ((), places[t].args)}
            if ours and all(len(t.args) == 1 and _variable_of(call) for call, t in elsewhere.items()):
                moved = {k: v for call, t in elsewhere.items() for k, v in _moved(call, t.args[0]).items()}
                found[not elsewhere].append(part.xreplace(moved | ours))
        chosen = found[True] or found[False]
        if not all(isinstance(part, sp.Gt | sp.Ge | sp.Lt | sp.Le) for part in chosen):
            raise InputError("a condition in where must be an inequality, such as m > 0")
        return [part.gts - part.lts for part in chosen]


def terms_of(formula: sp.Basic) -> list[sp.Expr]:
    """A formula's letters, and its outermost calls of defined functions."""
    found: dict[sp.Expr, None] = {}
    walk, free = sp.preorder_traversal(formula), formula.free_symbols
    for node in walk:
        if isinstance(node, AppliedUndef) or node in free:
            found[node] = None
            walk.skip()
    return sorted(found, key=str)
