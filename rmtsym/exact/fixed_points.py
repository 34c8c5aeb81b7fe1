"""A system of fixed-point equations, and SymPy nodes for its physical solution."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

import sympy as sp
from flint import acb
from sympy.logic.boolalg import Boolean
from sympy.printing.latex import latex_escape
from sympy.printing.printer import Printer

from rmtsym.evaluation.balls import UNKNOWN, Assignment, Balls, Name
from rmtsym.evaluation.equations import Equations
from rmtsym.evaluation.fixed_points import has_solution, solution_balls, solution_floats
from rmtsym.evaluation.values import substituted
from rmtsym.exact.functions import BallEvaluated
from rmtsym.walk import Value, Walk, symbols_of


class System(NamedTuple):
    """unknowns[k] = sides[k], which are the Dyson equations of the inverse of the matrix `subject`.

    The equations are meant where all the `shifts` are 0. Each shift is taken off one inverted matrix, and they are
    listed from the innermost. Where all are large, iteration from 0 leads to the physical solution, which can be
    followed from there by lowering one after the other.

    `stability` is a square matrix in the unknowns, the parameters and their conjugates. At most one solution gives it a
    spectral radius below 1. That one is the physical solution; if there is none, the inverse does not exist.
    Without conjugates, it stands for real equations and their real solutions; there is none at a complex parameter.
    If it holds the shifts too, the test is made after each is lowered, which spares a search among their directions.
    """

    unknowns: tuple[sp.Dummy, ...]
    sides: tuple[sp.Expr, ...]
    shifts: tuple[sp.Dummy, ...]
    stability: tuple[tuple[sp.Expr, ...], ...]
    subject: str


def physical_values(system: System, point: Assignment) -> tuple[complex, ...] | None:
    """The physical solution in floats at exact values of the parameters; None if there is none."""
    equations = _equations(system)
    return solution_floats(equations, tuple(sp.S(point[symbol]) for symbol in equations.parameters))


@lru_cache(maxsize=128)
def _equations(system: System) -> Equations:
    return Equations(system.unknowns, system.sides, system.shifts, system.stability)


class _Sealed(sp.AtomicExpr):
    """What a node stands for, which SymPy neither searches nor substitutes in. `symbols` are its parameters."""

    is_commutative = True
    name: str
    symbols: tuple[sp.Symbol, ...]

    def _sympystr(self, printer: Printer) -> str:
        return self.name


class _SealedSystem(_Sealed):
    """A system, with the index of one of its unknowns."""

    system: System
    index: int
    equations: Equations

    def __new__(cls, name: str, system: System, index: int) -> Self:
        self: Self = super().__new__(cls)
        self.name, self.system, self.index, self.equations = name, system, index, _equations(system)
        self.symbols = self.equations.parameters
        return self

    def __getnewargs__(self) -> tuple[str, System, int]:
        return self.name, self.system, self.index

    @cached_property
    def _content(self) -> sp.Tuple:
        unknowns, sides, shifts, stability, _ = self.system
        return sp.Tuple(*(sp.Tuple(*part) for part in (unknowns, sides, shifts, *stability)))

    def _hashable_content(self) -> tuple[str, int, sp.Tuple]:
        return self.name, self.index, self._content


class _SealedFormula(_Sealed):
    formula: sp.Expr

    def __new__(cls, name: str, formula: sp.Expr) -> Self:
        self: Self = super().__new__(cls)
        self.name, self.formula, self.symbols = name, formula, tuple(sp.ordered(symbols_of(formula)))
        return self

    def __getnewargs__(self) -> tuple[str, sp.Expr]:
        return self.name, self.formula

    def _hashable_content(self) -> tuple[str, sp.Expr]:
        return self.name, self.formula


class _Named(BallEvaluated):
    """A named function of parameters. Its first argument is sealed, and the others are the parameters' values."""

    is_number = False

    @property
    def name(self) -> str:
        return str(self.args[0].name)

    @property
    def values(self) -> dict[sp.Symbol, sp.Expr]:
        """What stands for each parameter."""
        return dict(zip(self.args[0].symbols, self.args[1:], strict=True))

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return _in_floats(self, prec)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return substituted(_partial(self.args[0], self.args[0].symbols[argindex - 2]), self.values)

    def _sympystr(self, printer: Printer) -> str:
        name = printer.doprint(sp.Symbol(self.name))
        return f"{name}({', '.join(map(printer.doprint, self.args[1:]))})" if self.args[1:] else str(name)

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        text = printer.doprint(sp.Symbol(self.name))
        if self.args[1:]:
            text += rf"\left({', '.join(map(printer.doprint, self.args[1:]))}\right)"
        return f"{{{text}}}^{{{exp}}}" if exp else str(text)


@lru_cache(maxsize=1024)
def _in_floats(node: _Named, prec: int) -> sp.Expr | None:
    """SymPy's `evalf` asks for each part again at every level of a formula."""
    return BallEvaluated._eval_evalf(node, prec)  # noqa: SLF001


class FixedPoint(_Named):
    """One unknown of the physical solution of a `System`, as a function of the system's parameters."""

    @classmethod
    def of(cls, system: System, index: int, name: str) -> FixedPoint:
        sealed = _SealedSystem(name, system, index)
        return cls(sealed, *sealed.symbols)

    @property
    def system(self) -> System:
        """The system in its own parameters, whatever has been put for them."""
        system: System = self.args[0].system
        return system

    @property
    def equations(self) -> Equations:
        equations: Equations = self.args[0].equations
        return equations

    @property
    def index(self) -> int:
        return int(self.args[0].index)

    def ball(self, balls: Balls) -> acb:
        solution = solution_balls(balls, self.equations, self.args[1:])
        return UNKNOWN if solution is None else solution[self.index]


class Abbreviation(Name, _Named):
    """A name for a long formula, which keeps SymPy's walks short."""

    @classmethod
    def of(cls, name: str, formula: sp.Expr) -> Abbreviation:
        sealed = _SealedFormula(name, sp.S(formula))
        return cls(sealed, *sealed.symbols)

    @property
    def formula(self) -> sp.Expr:
        return _written_out(self)

    def walked(self, walk: Walk[Value]) -> Value:
        # The innermost names go first, since a long chain of them would be too deep for Python's stack.
        pending = [self]
        while pending:
            missing = [node for node in _inner(pending[-1]) if node not in walk.known and not walk.is_leaf(node)]
            if missing:
                pending += missing
            elif (ready := pending.pop()) is not self:
                walk(ready)
        return walk(self.formula)


def parts_within(formulas: Iterable[sp.Basic], *kinds: type) -> list[sp.Basic]:
    """`parts_of` the formulas and of all that they abbreviate."""
    pending, seen = list(formulas), dict[sp.Basic, None]()
    while pending:
        if (node := pending.pop()).args and node not in seen:
            seen[node] = None
            pending += [node.formula] if isinstance(node, Abbreviation) else node.args
    return [node for node in seen if isinstance(node, kinds)]


@lru_cache(maxsize=4096)
def _written_out(node: Abbreviation) -> sp.Expr:
    return substituted(node.args[0].formula, node.values)


@lru_cache(maxsize=4096)
def _inner(node: Abbreviation) -> list[Abbreviation]:
    """The names that its formula is made of by arithmetic alone, so that each has a value wherever it has one."""
    pending, seen = [node.formula], dict[sp.Expr, None]()
    while pending:
        if (part := pending.pop()) not in seen:
            seen[part] = None
            pending += part.args if part.is_Add or part.is_Mul or part.is_Pow else ()
    return [part for part in seen if isinstance(part, Abbreviation)]


class Invertible(Boolean):
    """That a `System` has a physical solution. It becomes true or false once its parameters are numbers."""

    def __new__(cls, sealed: _SealedSystem, *values: sp.Expr) -> Boolean:
        values = tuple(map(sp.S, values))
        if any(map(symbols_of, values)):
            return super().__new__(cls, sealed, *values)
        return sp.true if has_solution(sealed.equations, values) else sp.false

    @classmethod
    def of(cls, system: System) -> Boolean:
        sealed = _SealedSystem(system.subject, system, 0)
        return cls(sealed, *sealed.symbols)

    system, equations = FixedPoint.system, FixedPoint.equations

    def _sympystr(self, printer: Printer) -> str:
        return f"{self.system.subject} is invertible in the limit"

    def _latex(self, printer: Printer) -> str:
        return rf"\text{{{latex_escape(self._sympystr(printer))}}}"


@lru_cache(maxsize=1024)
def _partial(sealed: _Sealed, symbol: sp.Symbol) -> sp.Expr:
    """The derivative in one parameter, which is named with that as a subscript."""
    name = f"{sealed.name}_{symbol.name}"
    if isinstance(sealed, _SealedSystem):
        return FixedPoint.of(_with_rates(sealed.system, symbol), len(sealed.system.unknowns) + sealed.index, name)
    slope = _Rates({symbol: sp.S.One})(sealed.formula)
    return slope if slope.is_Atom else Abbreviation.of(name, slope)


@lru_cache(maxsize=64)
def _with_rates(system: System, symbol: sp.Symbol) -> System:
    """The system with further unknowns, the derivatives of its own, whose equations are the derivatives of its own."""
    rates = tuple(sp.Dummy(f"{unknown.name}_{symbol.name}") for unknown in system.unknowns)
    rate_of = _Rates({symbol: sp.S.One, **dict(zip(system.unknowns, rates, strict=True))})
    return system._replace(unknowns=(*system.unknowns, *rates), sides=(*system.sides, *map(rate_of, system.sides)))


class _Rates(Walk[sp.Expr]):
    """The derivatives of formulas where some symbols move at those `rates`. A shared part is differentiated once."""

    def __init__(self, rates: Mapping[sp.Symbol, sp.Expr]) -> None:
        super().__init__(rates)
        self._rates = rates

    def is_leaf(self, node: sp.Basic) -> bool:
        return symbols_of(node).isdisjoint(self._rates)

    def leaf(self, node: sp.Basic) -> sp.Expr:
        return sp.S.Zero

    def add(self, node: sp.Add) -> sp.Expr:
        return sp.Add(*map(self, node.args))

    def multiply(self, node: sp.Mul) -> sp.Expr:
        factors = node.args
        moving = [k for k, factor in enumerate(factors) if self(factor) != 0]
        return sp.Add(*(sp.Mul(*factors[:k], self(factors[k]), *factors[k + 1 :]) for k in moving))

    def power(self, node: sp.Pow) -> sp.Expr:
        if not self.is_leaf(node.exp):
            return self.other(node)
        return node.exp * node.base ** (node.exp - 1) * self(node.base)

    def other(self, node: sp.Basic) -> sp.Expr:
        if node.func is sp.log:
            return self(node.args[0]) / node.args[0]
        return sp.Add(*(node.diff(symbol) * rate for symbol, rate in self._rates.items() if symbol in symbols_of(node)))
