"""Split f into a rational function, logarithms of irreducible polynomials, and arctangents."""

from __future__ import annotations

from dataclasses import dataclass, field

import sympy as sp

from rmtsym.errors import UnsupportedError
from rmtsym.exact.rational import Field, Ratio
from rmtsym.parsing.names import X


@dataclass
class Terms:
    """f = rational + Σ weight·log(argument) + Σ weight·atan(argument) + rest, with rational arguments."""

    rational: Ratio
    logs: list[tuple[Ratio, Ratio]] = field(default_factory=list)
    arctangents: list[tuple[Ratio, Ratio]] = field(default_factory=list)
    rest: list[sp.Expr] = field(default_factory=list)


def split(f: sp.Expr, numbers: Field) -> Terms:
    whole = numbers(_in_standard_functions(f))
    special = [generator for generator in whole.generators() if generator.has(X) and generator != X]
    if set(special) & set(whole.denominator.generators()):
        return _split_sum(f, numbers) if f.is_Add else Terms(numbers(0), rest=[f])
    terms = Terms(numbers(0))
    for powers, weight in whole.collect(special).items():
        factor = sp.Mul(*(generator**power for generator, power in zip(special, powers, strict=True)))
        if factor == 1:
            terms.rational = weight
        elif factor.func in (sp.log, sp.atan) and not weight.has(X) and is_rational(factor.args[0]):
            (terms.logs if factor.func is sp.log else terms.arctangents).append((weight, numbers(factor.args[0])))
        else:
            terms.rest.append(sp.factor(weight.expression()) * factor)
    return terms


def _split_sum(f: sp.Expr, numbers: Field) -> Terms:
    total = Terms(numbers(0))
    for terms in (split(term, numbers) for term in f.args):
        total.rational += terms.rational
        total.logs += terms.logs
        total.arctangents += terms.arctangents
        total.rest += terms.rest
    return total


def outside_class(term: sp.Expr, reason: str) -> UnsupportedError:
    return UnsupportedError(
        f"there is no closed form here for {term}: {reason}. "
        "`rmtsym value` (rmtsym.integrate) gives numbers for any analytic f"
    )


def is_rational(expression: sp.Expr) -> bool:
    return bool(expression.is_rational_function(X))


def factors_in_x(ratio: Ratio) -> list[tuple[Ratio, int]]:
    """The irreducible factors that contain x, with their powers."""
    return [(factor, power) for factor, power in ratio.factors()[1] if factor.has(X)]


def _in_standard_functions(f: sp.Expr) -> sp.Expr:
    """Write atanh, acot and the logarithms of powers and exponentials with log and atan of rational functions."""
    f = f.replace(lambda node: node.func is sp.atanh and node.has(X), lambda node: node.rewrite(sp.log))
    f = f.replace(lambda node: node.func is sp.acot and node.has(X), lambda node: sp.atan(1 / node.args[0]))
    return f.replace(lambda node: node.func is sp.log and node.has(X), lambda node: _log(node.args[0]))


def _log(argument: sp.Expr) -> sp.Expr:
    # A real power needs a positive base, so each may have a logarithm of its own.
    powers = [
        factor for factor in sp.Mul.make_args(argument) if not is_rational(factor) and factor.as_base_exp()[1] != 1
    ]
    powers = [factor for factor in powers if not factor.as_base_exp()[1].is_Integer]
    pulled = (exponent * sp.log(base) for base, exponent in (factor.as_base_exp() for factor in powers))
    return sp.Add(*pulled) + sp.log(argument / sp.Mul(*powers))
