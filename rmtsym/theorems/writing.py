"""A derivation's formulas and their domain, as a result holds them."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import sympy as sp

from rmtsym.errors import InputError
from rmtsym.exact.balls import symbols_of
from rmtsym.exact.functions import SpectralIntegral
from rmtsym.models.quantities import Key
from rmtsym.models.spectra.generic import Generic
from rmtsym.models.variants import Nonzero
from rmtsym.progress import doing
from rmtsym.symbolic.derivation import Derivation, SingularError
from rmtsym.symbolic.residues.conditions import ANALYTIC
from rmtsym.symbolic.tidying.lengths import substituted
from rmtsym.theorems.analytic import OpaqueProblem, analytic
from rmtsym.theorems.contour_integrals import located
from rmtsym.theorems.requests.request import parameters_of


def formulas_of(derivation: Derivation, symbols: Mapping[sp.Symbol, sp.Symbol]) -> tuple[dict[Key, sp.Expr], sp.Basic]:
    """With their domain."""
    formulas, model, functions = written(derivation.formula, derivation, symbols), derivation.model, derivation.given
    domain = derivation.domain
    if domain.has(ANALYTIC):
        domain = domain.xreplace({ANALYTIC: analytic(functions, model)})
    if domain == sp.false:
        raise SingularError("f is not analytic on the spectrum")
    for spectrum in model.spectra():
        taken = isinstance(spectrum, Generic) and spectrum.symbol in parameters_of(functions, model)
        if taken and any(formula.has(SpectralIntegral) for formula in formulas.values()):
            raise InputError("the spectrum's letter is a parameter here; give it another, as in generic('q')")
        domain = sp.And(domain, *spectrum.moment_conditions(frozenset().union(*map(symbols_of, formulas.values()))))
    return formulas, domain.xreplace(symbols)


def written(
    write: Callable[[Key], sp.Expr], derivation: Derivation, symbols: Mapping[sp.Symbol, sp.Symbol]
) -> dict[Key, sp.Expr]:
    formulas, model = {}, derivation.model
    for key in derivation.keys():  # noqa: SIM118
        with doing(f"the {key.label(len(derivation.functions) > 1)}"):
            formulas[key] = write(key)
    if derivation.has_contours:
        around = Nonzero(model) if derivation.curve.left_out else model
        setting = OpaqueProblem(tuple(derivation.functions), around)
        formulas = {key: located(formula, setting) for key, formula in formulas.items()}
    return {key: substituted(formula, symbols) for key, formula in formulas.items()}
