"""The polynomial equation of a law's Stieltjes transform, by elimination along its chain (Rao and Edelman 2008)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import sympy as sp

from rmtsym import limits
from rmtsym.errors import UnsupportedError
from rmtsym.evaluation.values import evaluate, is_finite_at
from rmtsym.exact.rational import Field, RationalFunction
from rmtsym.models.spectra.atoms import Atoms
from rmtsym.models.spectrum import Spectrum, T
from rmtsym.models.steps import Chain, Free, Mixed, Start
from rmtsym.symbolic.curves.stages import stage_before

Z, M = sp.symbols("z m")
_G, _OMEGA = sp.Dummy("g"), sp.Dummy("omega")


def stieltjes_polynomial(chain: Chain, points: Iterable[Mapping[sp.Symbol, sp.Expr]]) -> RationalFunction:
    """The irreducible P(Z, M) that is 0 for m(z) = ∫ dF(x)/(x − z).

    If need be, `points` pick it out. Each has values for the parameters, for Z, and for M there.
    """
    field = Field()
    factors = [factor for factor, _ in _relation(chain, field).substitute(_G, -field(M)).factors()[1] if factor.has(M)]
    if len(factors) == 1:
        return factors[0]
    steps = [(factor / factor.derivative(M)).expression() for factor in factors]
    chosen = set(range(len(factors)))
    for point in points:
        size = abs(complex(point[M]))
        chosen = {k for k in chosen if is_finite_at(steps[k], point) and _size(steps[k], point) < size * 1e-20}
    if len(chosen) != 1:
        raise UnsupportedError(
            "no one equation was found that holds for all values of the parameters; give numbers for them"
        )
    return factors[chosen.pop()]


def _size(expression: sp.Expr, point: Mapping[sp.Symbol, sp.Expr]) -> float:
    return float(abs(evaluate([expression], point, 3, 1e-60)[0]))


def _relation(chain: Chain, field: Field) -> RationalFunction:
    """A polynomial in Z and g = −m that is 0 on the curve. It may have further factors."""
    *before, step = chain
    z, g = field(Z), field(_G)
    if isinstance(step, Start):
        return (g - field(_few(step.spectrum).average(1 / (Z - T)))).numerator
    if isinstance(step, Free):
        return _eliminated(step.operation, _relation(step.left, field), _relation(step.right, field))
    if isinstance(step, Mixed):
        weighted = z - 1 / g - field(_few(step.mixing).average(T / (1 - step.ratio * T * _G)))
        return _eliminated("product", _relation(tuple(before), field), weighted.numerator)
    return _reduced(_at(_relation(tuple(before), field), *stage_before(step, z, g)[:2]))


def _eliminated(operation: str, left: RationalFunction, right: RationalFunction) -> RationalFunction:
    """The relation of a free sum or product. Each operand has a point of its own; they share g, or else zg."""
    z, g, omega = map(left.field, (Z, _G, _OMEGA))
    if operation == "sum":
        one, two = _at(left, omega, g), _at(right, z + 1 / g - omega, g)
    else:
        other = z * z * g / ((z * g - 1) * omega)
        one, two = _at(left, omega, z * g / omega), _at(right, other, z * g / other)
    if one.degree(_OMEGA) * two.degree(_OMEGA) > 2 * limits.LAW_DEGREE:
        raise _too_high()
    return _reduced(one.resultant(two, _OMEGA))


def _at(relation: RationalFunction, z: RationalFunction, g: RationalFunction) -> RationalFunction:
    return relation.mapped(lambda generator: {Z: z, _G: g}.get(generator, generator)).numerator


def _reduced(relation: RationalFunction) -> RationalFunction:
    """The relation without the factors that have no branch with g close to 1/z far away."""

    def has_branch(factor: RationalFunction) -> bool:
        terms = factor.collect([Z, _G])
        top = max(i - j for i, j in terms)
        return not sp.simplify(sp.Add(*(value.expression() for (i, j), value in terms.items() if i - j == top)))

    factors = [factor for factor, _ in relation.factors()[1] if factor.has(_G) and factor.has(Z)]
    # After an inverse that a later step undoes, some of the mass may be at infinity.
    reduced = math.prod(list(filter(has_branch, factors)) or factors, start=relation.field(1))
    if reduced.degree(_G) > limits.LAW_DEGREE:
        raise _too_high()
    return reduced


def _few(spectrum: Spectrum) -> Spectrum:
    if not isinstance(spectrum, Atoms) or len(spectrum.atoms) > limits.LAW_DEGREE:
        raise _too_high()
    return spectrum


def _too_high() -> UnsupportedError:
    return UnsupportedError(
        f"the equation and exact edges need spectra of a few atoms, up to a degree of {limits.LAW_DEGREE}; `support` "
        "and `stieltjes` have the numbers to any digits"
    )
