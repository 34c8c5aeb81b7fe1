"""Read a claim that is written in traces of fixed matrices, and in unknowns that its own equations define."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from rmtsym.checking.proofs.unknowns import Claimed, PositiveSolution
from rmtsym.errors import InputError, RmtsymError, UnsupportedError
from rmtsym.evaluation.values import substituted
from rmtsym.exact.fixed_points import Abbreviation
from rmtsym.exact.solutions import LongSolution, physical_solution
from rmtsym.formulas.definitions import Definition, Definitions
from rmtsym.formulas.lists import split_equation
from rmtsym.formulas.matrix_text.algebra import UNIT, Algebra, Sized, Value
from rmtsym.formulas.matrix_text.namespace import Names, Namespace, as_text
from rmtsym.formulas.names import Scope
from rmtsym.formulas.reading import parse_condition
from rmtsym.formulas.sizes import SIZE, order_in_p
from rmtsym.hints import Formula
from rmtsym.matrix_expressions import Statistic, is_random, letters_of
from rmtsym.models.matrices.conditions import made_hermitian
from rmtsym.models.matrices.named import Matrices
from rmtsym.models.matrices.setting import Setting
from rmtsym.models.quantities import Key
from rmtsym.symbolic.pencils.derivation import PencilDerivation
from rmtsym.symbolic.pencils.fixed_traces import FixedTrace
from rmtsym.walk import parts_of, symbols_of

# More unknowns than this are not eliminated, as the polynomials grow too fast.
_MOST_ELIMINATED = 2
_MOST_UNKNOWNS = 8
_INVERSE_WITH_TRACE = re.compile(r"(?s)tr.*\^[({\s]*-\s*1[)}\s$]*$|^\s*inv")


class Reading(NamedTuple):
    """A claim as `written`, and as a `formula` in the parameters and `SIZE`. `used` has the lines that it needed."""

    written: sp.Expr
    formula: sp.Expr
    used: dict[str, sp.Expr]


class _CircleError(InputError):
    """Definitions that need each other."""

    def __init__(self, circle: list[Definition]) -> None:
        super().__init__(
            f"{circle[0].label} is defined in terms of itself, and only a number can be an unknown; give each trace "
            "in its formula a letter, as in delta = tr(A T)/p"
        )
        self.circle = circle


class _Numbers(Algebra):
    """A trace of fixed matrices is a plain number, which may stand inside an inverse. `plain` has a symbol for each."""

    def __init__(self, algebra: Algebra) -> None:
        super().__init__(algebra.field, algebra.scale, algebra.sizes)
        self.plain: dict[sp.Expr, sp.Symbol] = {}

    def symbol_for(self, statistic: Statistic) -> sp.Dummy:
        symbol = super().symbol_for(statistic)
        self.plain.setdefault(symbol, sp.Symbol(f"trace {len(self.plain) + 1}"))
        return symbol

    def scaled(self, number: sp.Expr, matrix: Sized) -> Sized:
        return super().scaled(number.xreplace(self.plain), matrix)


class _Namespace(Namespace):
    def _inside(self, definition: Definition, arguments: Mapping[str, Value], depth: int) -> Value:
        if definition in self._open:
            raise _CircleError(self._open[self._open.index(definition) :])
        return super()._inside(definition, arguments, depth)


class ClaimReader:
    """Reads claims in the `names` of the `matrices`, the `definitions`, and these `parameters`.

    `meaning` gives the value of any further letter, such as the `printed` ones, or None. With `exactly`, equations
    are solved by algebra where that is quick, so that a claim can be proved.
    """

    def __init__(
        self,
        matrices: Matrices,
        names: Names,
        definitions: Definitions,
        parameters: Collection[sp.Symbol],
        meaning: Callable[[sp.Symbol], sp.Expr | None],
        printed: Collection[sp.Symbol],
        exactly: bool,
    ) -> None:
        self._setting, self._definitions, self._meaning, self._exactly = matrices.setting, definitions, meaning, exactly
        # Results call the scale p, whatever its name is.
        scale = {} if "p" in matrices.setting.sizes else {"p": Definition(sp.Symbol("p"), (), matrices.setting.scale)}
        self._names = replace(names, definitions={**scale, **names.definitions, **definitions.by_name})
        self._generic = {sp.Symbol(letter.name) for letter in self._setting.generic}
        self._parameters = set(parameters) - self._generic
        self._algebra, self._printed = matrices.namespace().algebra, printed

    def read(self, given: Formula) -> Reading:
        text, cut = split_equation(as_text(given, "a claim"))[-1], list[Definition]()
        while True:
            try:
                return self._with_unknowns(text, cut)
            except _CircleError as error:
                cut.append(_unknown_in(error))

    def _namespace(self, without: Collection[Definition], algebra: Algebra) -> Namespace:
        """The one in which those definitions' letters stand for themselves."""
        kept = {key: item for key, item in self._names.definitions.items() if item not in without}
        parameters = [*self._parameters, *self._printed, *(item.symbol for item in without)]
        return _Namespace(replace(self._names, definitions=kept), algebra, parameters)

    def _with_unknowns(self, text: str, cut: list[Definition]) -> Reading:
        """`cut` are the definitions that are read as equations for their letters."""
        namespace = self._namespace(cut, algebra := _Numbers(self._algebra))
        traces = _Traces(algebra, self._setting, self._meaning_of)

        def number(formula: Formula, what: str) -> sp.Expr:
            value = namespace.read(as_text(formula, what))
            if isinstance(value, Sized) or value.has(UNIT):
                raise InputError(f"{what} must be a number, and {str(formula).strip()} is a matrix; take its trace")
            return traces.written_out(value)

        claim, unknowns = number(text, "a claim"), [item.symbol for item in cut]
        sides = [(item.symbol, number(item.body, f"the unknown {item.label}")) for item in cut]

        def strays(*formulas: sp.Expr) -> list[sp.Symbol]:
            symbols = frozenset().union(*map(symbols_of, formulas)) - {
                *self._parameters,
                *self._generic,
                *unknowns,
                SIZE,
            }
            return sorted((symbol for symbol in symbols if self._meaning(symbol) is None), key=str)

        if is_implicit := bool(strays(claim, *(side for _, side in sides))):
            implicit = [tuple(number(side, "an equation") for side in pair) for pair in self._definitions.equations]
            sides += [(left, right) for left, right in implicit]
            unknowns += strays(claim, *(side for pair in sides for side in pair))
            if len(unknowns) != len(sides):
                raise _unsettled(unknowns[len(cut) :], len(implicit))
        if len(unknowns) > _MOST_UNKNOWNS:
            raise InputError(f"where has {len(unknowns)} unknowns, past the limit of {_MOST_UNKNOWNS}")
        numbers = {
            item: traces.written_out(value)
            for item in self._names.definitions.values()
            if isinstance(value := namespace.used.get(item.label), sp.Expr) and not item.arguments
        }
        if unknowns:
            claim = substituted(claim, self._solved(unknowns, list(map(_of_order_one, sides)), numbers))
        shown = [*cut, *(item for item, value in numbers.items() if not value.has(SIZE, UNIT))]
        lines = {
            item.label: item.body
            for item in self._definitions.by_name.values()
            if item in cut or item.label in namespace.used
        }
        lines |= {str(left).strip(): right for left, right in self._definitions.equations if is_implicit}
        used = {label: self._as_written(body, shown) for label, body in lines.items()}
        return Reading(self._as_written(text, shown), claim, used)

    def _meaning_of(self, symbol: sp.Symbol) -> sp.Expr | None:
        is_own = symbol in self._parameters or symbol in self._definitions or symbol.is_Dummy
        return None if is_own else self._meaning(symbol)

    def _as_written(self, formula: Formula, shown: Collection[Definition]) -> sp.Expr:
        """The formula in the letters that are `shown`; or if it is a matrix, its text."""
        text = as_text(formula, "a claim")
        with suppress(RmtsymError):
            algebra = Algebra(self._algebra.field, self._algebra.scale, self._algebra.sizes)
            if not isinstance(value := self._namespace(shown, algebra).read(text), Sized):
                return algebra.finished(_tidied(value)).xreplace({UNIT: sp.Symbol("I")})
        return sp.Symbol(" ".join(text.split()))

    def _solved(
        self, unknowns: list[sp.Symbol], sides: list[tuple[sp.Expr, sp.Expr]], numbers: Mapping[Definition, sp.Expr]
    ) -> dict[sp.Symbol, sp.Expr]:
        """`numbers` has the value of each defined letter, in the unknowns."""
        values = {item.symbol: value for item, value in numbers.items()}
        scope = Scope.of([*self._parameters, *unknowns, *(item.symbol for item in self._names.definitions.values())])
        parts = sp.And.make_args(sp.And(*(parse_condition(text, scope) for text in self._definitions.conditions)))
        if not all(isinstance(part, sp.Gt | sp.Ge | sp.Lt | sp.Le) or part == sp.true for part in parts):
            raise InputError("a condition in where must be an inequality, such as m > 0")
        asked = [substituted(part.gts - part.lts, values) for part in parts if part != sp.true]
        known = {*self._parameters, *unknowns, *self._generic}
        asked = [q for q in asked if q.has(*unknowns) and symbols_of(q) <= known]
        if self._exactly and len(unknowns) <= _MOST_ELIMINATED:
            with suppress(RmtsymError):
                solution = physical_solution(sides, unknowns, asked, pack=True)
                if not sp.Tuple(*solution.values()).has(LongSolution):
                    return solution
        signed = tuple(unknown for unknown in unknowns if any(q.has(unknown) for q in asked))
        required = (*asked, *(unknown for unknown in unknowns if unknown not in signed))
        in_sides = sp.Tuple(*(side for pair in sides for side in pair))
        preferred = tuple(v for v in values.values() if v.has(*unknowns) and not v.has(SIZE) and in_sides.has(v))
        right_sides = tuple(
            right if left == unknown else unknown + right - left
            for unknown, (left, right) in zip(unknowns, sides, strict=True)
        )
        return PositiveSolution.of(Claimed(tuple(unknowns), right_sides, required, preferred, signed))


class _Traces:
    """Writes out the traces that an algebra has seen: as sums for listed matrices, and otherwise as `FixedTrace`s."""

    def __init__(self, algebra: _Numbers, setting: Setting, meaning: Callable[[sp.Symbol], sp.Expr | None]) -> None:
        self._algebra, self._setting, self._meaning = algebra, setting, meaning
        # For the symbols that stand in formulas, and for those that stand in matrices.
        self._values: dict[sp.Symbol, sp.Expr] = {}

    def written_out(self, number: sp.Expr) -> sp.Expr:
        for statistic, symbol in self._algebra.statistics.items():
            if symbol not in self._values:
                value = self._values[symbol] = self._with_values(self._value(statistic))
                # Inside a matrix a trace is sealed, so that its letters are not taken for that matrix's own.
                plain = self._algebra.plain[symbol]
                self._values[plain] = Abbreviation.of(plain.name, value) if value.has(FixedTrace) else value
        return self._with_values(_tidied(number))

    def _with_values(self, formula: sp.Expr) -> sp.Expr:
        values = {s: self._values[s] if s in self._values else self._meaning(s) for s in symbols_of(formula)}
        return substituted(formula, {symbol: value for symbol, value in values.items() if value is not None})

    def _value(self, statistic: Statistic) -> sp.Expr:
        if is_random(statistic.matrix):
            raise InputError(f"a claim is a formula in fixed matrices, and {statistic.matrix} is random")
        own = {letter.name: letter for letter in self._setting.letters}
        letters = letters_of([statistic])
        if missing := [letter for letter in letters if letter.name not in own]:
            raise InputError(f"the claim has {missing[0]}, and the statistic does not depend on that matrix")
        statistic = statistic.xreplace({letter: own[letter.name] for letter in letters})
        for letter in made_hermitian([statistic], self._setting):
            raise UnsupportedError(
                f"the claim takes a function of {letter}, which may be any matrix; declare it with hermitian=True"
            )
        found = PencilDerivation([statistic], self._setting, sp.true, sp.true, lambda symbols, condition: iter(()))
        value = found.quantities.in_parameters(found.formulas[Key("center", 0, 0)])
        # A log det has log|x|, and a case would have to be decided where there is none.
        logarithms = [node for node in parts_of([value], sp.log) if node.args[0].func is sp.Abs]
        return substituted(value, {node: sp.log(node.args[0].args[0] ** 2) / 2 for node in logarithms})


def _unknown_in(error: _CircleError) -> Definition:
    """A letter of a circle that is a number: a small one, or else one whose formula is no inverse of a matrix."""
    letters = [item for item in error.circle if not item.arguments]
    small = [item for item in letters if item.symbol.name[0].islower()]
    others = [item for item in letters if not _INVERSE_WITH_TRACE.search(str(item.body))]
    if numbers := small or sorted(others, key=lambda item: "tr" not in str(item.body)):
        return numbers[0]
    raise InputError(str(error)) from None


def _tidied(number: sp.Expr) -> sp.Expr:
    """The number with p cancelled where it can be, as in n1/(n1 + n2)."""
    with suppress(RmtsymError):
        order, g = order_in_p(number)
        if not g.has(SIZE):
            return SIZE**order * g
    return number


def _of_order_one(equation: tuple[sp.Expr, sp.Expr]) -> tuple[sp.Expr, sp.Expr]:
    left, right = equation
    if not sp.Tuple(left, right).has(SIZE):
        return equation
    if (gap := order_in_p(right - left)[1]).has(SIZE):
        what = f"for {left}" if left.is_Symbol else "in where"
        raise InputError(
            f"the equation {what} changes with the dimensions, and an unknown must not. Divide each trace by a "
            "dimension, as in tr(A T)/n, and write n for n - 1"
        )
    return sp.S.Zero, gap


def _unsettled(unknowns: list[sp.Symbol], count: int) -> InputError:
    names = ", ".join(map(str, unknowns))
    if not count:
        return InputError(
            f"the claim has {names}, which the statistic and its matrices do not; define each in where, as in "
            f"{unknowns[0]} = tr(A T)/p"
        )
    return InputError(f"where has {count} equations for the {len(unknowns)} unknowns {names}; give one for each")
