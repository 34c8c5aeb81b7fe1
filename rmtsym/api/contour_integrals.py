"""Evaluate a `ContourIntegral`. The numeric side says where the contour runs; the integrand is the formula's own."""

from __future__ import annotations

from typing import Any

import mpmath
import sympy as sp
from flint import acb, arb, ctx

from rmtsym.api.analytic import Setting
from rmtsym.errors import NoAnswerError
from rmtsym.exact.algebraic import follow_root
from rmtsym.exact.balls import Balls, widened
from rmtsym.numeric.arithmetic import Precise, as_mpmath
from rmtsym.numeric.contour import Contour
from rmtsym.numeric.functions import statistics_of
from rmtsym.numeric.placement import MOST_NODES, enclose_everything
from rmtsym.numeric.survey import Survey
from rmtsym.symbolic.contour_form import ContourIntegral


def located(formula: sp.Expr, setting: Setting) -> sp.Expr:
    """The formula with each contour integral told which spectrum it encloses."""
    return formula.xreplace(
        {node: ContourIntegral(*node.args, setting, *setting.symbols) for node in formula.atoms(ContourIntegral)}
    )


def _value(balls: Balls, node: ContourIntegral) -> Any:
    setting, *values = node.args[2 + len(node.parts()[2]) :]
    assignment = dict(
        zip(
            setting.symbols,
            (sp.nsimplify(v, rational=True) if v.has(sp.Float) else v for v in map(balls.exact, values)),
            strict=True,
        )
    )
    balls.only_estimated()
    digits = ctx.prec * 0.3 - 6
    survey = Survey(setting.model._substituted(assignment))
    with survey.active():
        contours = enclose_everything(
            statistics_of([f.xreplace(assignment) for f in setting.functions]), survey.kernels
        )
    aim, previous = digits, None
    while sum(contour.count(aim) for contour in contours) <= MOST_NODES:
        total, size = _trapezoid(balls, node, contours, aim)
        if (
            previous is not None
            and abs((total - previous).mid()) <= size * arb(10) ** -int(digits - 4) + 4 * total.rad()
        ):
            return widened(total, abs(total - previous))
        aim, previous = aim * 1.1 + 3, total
    raise NoAnswerError("the contour integral does not settle; ask for fewer digits")


def _trapezoid(balls: Balls, node: ContourIntegral, contours: list[Contour], aim: float) -> tuple[Any, Any]:
    kernel, curve, functions = node.parts()
    arithmetic, nodes = Precise(ctx.prec * 0.31), []
    for contour in contours:
        with arithmetic.active():
            points, weights = (
                [_ball(as_mpmath(value)) for value in array] for array in contour.nodes(contour.count(aim), arithmetic)
            )
        for z, weight, (u, slope) in zip(points, weights, follow_root(balls, curve, points), strict=True):
            nodes.append((u, [balls.bound(f.variables[0], z)(f.expr) * weight / slope for f in functions]))
    mirrored = nodes + [(u.conjugate(), [value.conjugate() for value in values]) for u, values in nodes]
    terms = []
    for u, values in nodes:
        outer = balls.bound(kernel.variables[0], u)
        if len(functions) == 1:
            terms.append(values[0] * outer(kernel.expr))
        else:
            terms.append(
                values[0] * sum(others[1] * outer.bound(kernel.variables[1], v)(kernel.expr) for v, others in mirrored)
            )
    return acb(2 * sum(terms).real), sum(abs(term).upper() for term in terms)


def _ball(value: mpmath.mpc) -> Any:
    return acb(arb(value.real), arb(value.imag))


Balls.rules["ContourIntegral"] = _value
