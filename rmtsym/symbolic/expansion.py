"""Results as series in the ratio near 0, the classical limit.

There the contour shrinks onto the population's values, so each term is a residue that needs only derivatives of f.
That serves every kind of answer, series and integrals too.
"""

from collections.abc import Sequence
from math import factorial

import sympy as sp

from rmtsym.errors import UnsupportedError
from rmtsym.exact.rational import Field, RationalFunction
from rmtsym.exact.series import Series
from rmtsym.formulas.names import X
from rmtsym.models.base import Model
from rmtsym.models.quantities import VECTORS, Key, keys
from rmtsym.symbolic.curves import curve_of
from rmtsym.symbolic.curves.notation import U, V
from rmtsym.symbolic.residues.contour_form import kernel_of
from rmtsym.symbolic.residues.fractions import partial_fractions, taylor

SMALL = sp.Dummy("epsilon", positive=True)


def expansions(
    functions: Sequence[sp.Expr], model: Model, ratios: Sequence[sp.Symbol], order: int
) -> dict[Key, sp.Expr]:
    """Each quantity as a polynomial in SMALL up to SMALL^order, with every ratio scaled by SMALL."""
    field = Field()
    curve = curve_of(model, field)
    assert curve.notation.is_from_papers
    scaled = {ratio: SMALL * ratio for ratio in ratios}

    def series(ratio: RationalFunction) -> list[RationalFunction]:
        explicit = field(curve.written_out(ratio.expression()).xreplace(scaled))
        if not all(generator.is_Symbol for generator in explicit.generators() if generator.has(U, V, SMALL)):
            raise UnsupportedError("the series of this f needs a spectrum given by its values and weights")
        return taylor(explicit, SMALL, field(0), order)

    z = series(curve.z)
    shift = Series(field, (order, 0), {(k, 0): value for k, value in enumerate(z) if k})
    powers = [shift**n / factorial(n) for n in range(order + 1)]

    def integrated(f: sp.Expr, kernel: list[RationalFunction], variable: sp.Dummy) -> list[RationalFunction]:
        """(1/2πi) ∮ f(z)·kernel, by Taylor's formula for f about z at ratio 0, which is u plus a constant."""
        f, totals = f.xreplace(scaled), [field(0)] * (order + 1)
        for n, power in enumerate(powers):
            product = power.map(lambda value: value.substitute(U, variable)) * Series(
                field, (order, 0), {(k, 0): v for k, v in enumerate(kernel)}
            )
            for (k, _), term in product.terms.items():
                for pole, weights in partial_fractions(term, variable)[1]:
                    place = z[0].substitute(U, pole).expression()
                    totals[k] += sum(
                        w * _derivative(f, n + j, place) / factorial(j) for j, w in enumerate(weights) if w
                    )
        return totals

    results = {}
    for key in keys(len(functions)):
        terms = integrated(functions[key.i], series(kernel_of(key, curve)), U)
        terms = terms if key.name in VECTORS else integrated(functions[key.j], terms, V)
        results[key] = sp.Add(*(term.expression() * SMALL**k for k, term in enumerate(terms)))
    return results


def _derivative(f: sp.Expr, order: int, place: sp.Expr) -> sp.Expr:
    derivative = f.diff(X, order)
    value = derivative.xreplace({X: place})
    return sp.limit(derivative, X, place) if value.has(sp.nan, sp.zoo) else value


def truncated(expression: sp.Expr, order: int) -> sp.Expr:
    """The series of an expression in SMALL up to SMALL^order, with SMALL then set to 1."""
    expression = expression.replace(
        lambda node: (
            node.has(SMALL) and not node.is_Atom and node.is_rational_function(SMALL) and not node.is_polynomial(SMALL)
        ),
        sp.cancel,
    )
    expression = sp.expand_log(expression, force=False)
    polynomial = expression if expression.is_polynomial(SMALL) else sp.series(expression, SMALL, 0, order + 1).removeO()
    terms = sp.collect(sp.expand(polynomial, power_exp=False, log=False), SMALL, evaluate=False)
    kept = (
        value for power, value in terms.items() if power == 1 or power.as_base_exp()[1] <= order or not power.has(SMALL)
    )
    result = sp.Add(*map(sp.factor, kept))
    if result.has(SMALL):
        raise UnsupportedError("this result has no power series in the ratio, as f itself has none")
    return result
