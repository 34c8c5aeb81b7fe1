"""The part of a domain that no inequality states: "f is analytic on the support"."""

from collections.abc import Sequence
from typing import Self

import sympy as sp
from sympy.logic.boolalg import Boolean
from sympy.printing.printer import Printer

from rmtsym.errors import DomainError
from rmtsym.formulas.names import X
from rmtsym.models.base import Model
from rmtsym.models.matrices.hermitian import expression_in
from rmtsym.numeric.functions import statistics_of
from rmtsym.numeric.integration import require_analytic
from rmtsym.symbolic.derivation import Derivation
from rmtsym.theorems.requests.question import generic_spectra, with_values


class OpaqueProblem(sp.AtomicExpr):
    """Carries the functions and the model through SymPy's substitutions untouched."""

    is_commutative = True
    functions: tuple[sp.Expr, ...]
    model: Model
    symbols: tuple[sp.Symbol, ...]

    def __new__(cls, functions: tuple[sp.Expr, ...], model: Model) -> Self:
        self = super().__new__(cls)
        self.functions, self.model = functions, model
        spectra = {spectrum.symbol for spectrum in generic_spectra(model)}
        self.symbols = tuple(sp.ordered(model.free_symbols.union(spectra, *(f.free_symbols for f in functions)) - {X}))
        return self

    def __getnewargs__(self) -> tuple[tuple[sp.Expr, ...], Model]:
        return self.functions, self.model

    def _hashable_content(self) -> tuple[object, ...]:
        return self.functions, repr(self.model), hash(self.model)


class Analytic(Boolean):
    """Becomes true or false once all its parameters are numbers, by locating the support and f's singularities."""

    def __new__(cls, setting: OpaqueProblem, *values: sp.Expr) -> Boolean:
        if any(value.free_symbols for value in values):
            return super().__new__(cls, setting, *values)
        exact = (sp.nsimplify(value, rational=True) if value.has(sp.Float) else value for value in values)
        try:
            require_analytic_at(setting.functions, setting.model, dict(zip(setting.symbols, exact, strict=True)))
        except DomainError:
            return sp.false
        return sp.true

    def _sympystr(self, printer: Printer) -> str:
        return "(f is analytic on the support)"

    def _latex(self, printer: Printer) -> str:
        return r"f \text{ is analytic on the support}"


def analytic(functions: Sequence[sp.Expr], model: Model) -> Boolean:
    setting = OpaqueProblem(tuple(functions), model)
    return Analytic(setting, *setting.symbols)


def in_inequalities(domain: sp.Basic) -> sp.Basic:
    """The part of a domain that exported code can test; or the domain itself, if there is no such part."""
    settings = {node: node.args[0] for node in domain.atoms(Analytic)}
    part = domain.xreplace({node: _surely_analytic(s) for node, s in settings.items()})
    return domain if part == sp.false else part


def _surely_analytic(problem: OpaqueProblem) -> sp.Basic:
    return sp.false if expression_in(problem.model) else Derivation(problem.functions, problem.model).clear_of_bounds()


def require_analytic_at(functions: Sequence[sp.Expr], model: Model, assignment: dict[sp.Symbol, sp.Expr]) -> None:
    """Raise the error that says which singularity lies where, if one does."""
    require_analytic(statistics_of(with_values(functions, assignment)), model.substituted(assignment))
