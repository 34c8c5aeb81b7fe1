"""Closed forms for equations that come down to one that is linear or quadratic."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import sympy as sp

from rmtsym.errors import NoAnswerError
from rmtsym.evaluation.values import Assignment, evaluate
from rmtsym.exact.rational import RationalFunction
from rmtsym.symbolic.pencils.square_roots import SquareRoot
from rmtsym.symbolic.pencils.systems import Dyson
from rmtsym.symbolic.tidying.lengths import operations

_MOST_UNKNOWNS, _MOST_OPERATIONS, _MOST_TERMS = 4, 150, 400
# Of a closed form and the solution that was found in floats.
_AGREEMENT = 1e-7


class ClosedForm(NamedTuple):
    """Each unknown as a rational function of the parameters, and of the `root` if there is one."""

    values: dict[sp.Dummy, RationalFunction]
    root: SquareRoot | None = None


def closed_forms(dyson: Dyson) -> Iterator[ClosedForm]:
    """Solutions of the equations in square roots, of which one may be the physical solution."""
    sides, values = dyson.reduced
    field, left = dyson.quantities.field, list(sides)
    written = [dyson.quantities.value(side) for side in sides.values()] if len(left) <= _MOST_UNKNOWNS else []
    if not written or sum(map(operations, written)) > _MOST_OPERATIONS:
        return
    pending = [field(unknown - side) for unknown, side in zip(left, written, strict=True)]
    if any(g.has(*values) and g not in values for equation in pending for g in equation.generators()):
        return
    try:
        pending = [equation.mapped(lambda g: values.get(g, g)).numerator for equation in pending]
        while len(left) > 1:
            linear = [(p, u) for u in left for p in pending if p.degree(u) == 1 and p.size <= _MOST_TERMS]
            if not linear:
                return
            equation, unknown = linear[0]
            constant, slope = equation.coefficients(unknown)
            pending = [p.substitute(unknown, -constant / slope).numerator for p in pending if p is not equation]
            values = {u: value.substitute(unknown, -constant / slope) for u, value in values.items()}
            left.remove(unknown)
    except ZeroDivisionError:
        return
    for factor, _ in dyson.quantities.without_squared_roots(pending[0]).factors()[1] if pending[0] else ():
        yield from _roots(factor, left[0], values)


def _roots(
    polynomial: RationalFunction, unknown: sp.Dummy, values: dict[sp.Dummy, RationalFunction]
) -> Iterator[ClosedForm]:
    coefficients = polynomial.coefficients(unknown)
    if len(coefficients) == 2:
        try:
            yield ClosedForm({u: v.substitute(unknown, -coefficients[0] / coefficients[1]) for u, v in values.items()})
        except ZeroDivisionError:
            return
    if len(coefficients) != 3:
        return
    c, b, a = coefficients
    field = polynomial.field
    content, factors = (b * b - 4 * a * c).factors()
    # A square is taken out with its sign, so that the root stays on one branch where that factor is 0.
    number, rest = sp.sqrt(abs(content)).as_coeff_Mul()
    spread, radicand = field(number) / (2 * a), field(sp.sign(content) * rest**2)
    for factor, power in factors:
        spread, radicand = spread * factor ** (power // 2), radicand * factor ** (power % 2)
    # The root may change its branch across the spectrum, between whose edges the radicand has its least value.
    slopes = (radicand.derivative(symbol) for symbol in radicand.generators())
    sides = (slope / slope.factors()[0] for slope in slopes if slope.generators())
    signs = [sp.S.One, *(sp.sign(side.expression(), evaluate=False) for side in sides)]
    for sign in (way * sign for sign in signs for way in (1, -1)):
        yield ClosedForm(values, SquareRoot(unknown, polynomial, -b / (2 * a), spread * sign, radicand))


def is_solution(form: ClosedForm, solutions: Sequence[tuple[Assignment, Mapping[sp.Dummy, complex]]]) -> bool:
    """Whether it has those values at those points."""
    root = {form.root.unknown: form.root.expression()} if form.root else {}
    formulas = [value.expression().xreplace(root) for value in form.values.values()]
    for point, wanted in solutions:
        try:
            found = evaluate(formulas, point, 12)
        except NoAnswerError:
            return False
        pairs = zip(map(complex, found), map(wanted.__getitem__, form.values), strict=True)
        if any(abs(value - other) > _AGREEMENT * max(abs(value), abs(other)) for value, other in pairs):
            return False
    return True
