"""Evaluate a `ContourIntegral`. The numeric side says where the contour runs; the integrand is the formula's own."""

import mpmath
import numpy as np
import sympy as sp
from flint import acb, arb, ctx

from rmtsym.errors import UnsupportedError
from rmtsym.evaluation.ball_arrays import OnArray
from rmtsym.evaluation.balls import Balls, only_estimated, widened
from rmtsym.evaluation.roots import follow_root
from rmtsym.evaluation.two_variables import on_pairs, times, triple_sum
from rmtsym.evaluation.values import to_mpmath
from rmtsym.exact.functions import root_equation
from rmtsym.numeric.arithmetic import Precise, as_mpmath
from rmtsym.numeric.contours.ellipses import Contour
from rmtsym.numeric.contours.placement import MOST_NODES, around_atoms_left_out, enclose_everything
from rmtsym.numeric.contours.support import LocatedSupport
from rmtsym.numeric.functions import statistics_of
from rmtsym.numeric.quadrature import Estimate, Resolution, absolute, refine
from rmtsym.symbolic.residues import contour_form
from rmtsym.symbolic.tidying.lengths import substituted
from rmtsym.theorems.analytic import OpaqueProblem
from rmtsym.walk import parts_of


class ContourIntegral(contour_form.ContourIntegral):
    """A contour integral that knows which spectrum it encloses, and so has a value."""

    def ball(self, balls: Balls) -> acb:
        return _value(balls, self)


def located(formula: sp.Expr, setting: OpaqueProblem) -> sp.Expr:
    """The formula with each contour integral told which spectrum it encloses."""
    nodes = parts_of([formula], contour_form.ContourIntegral)
    return substituted(formula, {node: ContourIntegral(*node.args, setting, *setting.symbols) for node in nodes})


def _value(balls: Balls, node: ContourIntegral) -> acb:
    setting, *values = node.args[2 + len(node.parts()[2]) :]
    exact = (sp.nsimplify(value, rational=True) if value.has(sp.Float) else value for value in map(balls.exact, values))
    contours = balls.once(
        (setting, *values), lambda: _contours(setting, dict(zip(setting.symbols, exact, strict=True)))
    )
    only_estimated()
    digits = ctx.prec * 0.3 - 6
    kept = int(digits - 4)

    def one_pass(resolution: Resolution) -> dict[str, Estimate] | None:
        # Counts are rounded up to even, and two passes with the same nodes would agree on any value.
        counts = [contour.count(resolution.aim) + 2 * resolution.level for contour in contours]
        if sum(counts) > MOST_NODES:
            return None
        total, size = _trapezoid(balls, node, contours, counts)
        if not total.is_finite():
            return {"integral": Estimate(mpmath.nan, mpmath.nan, mpmath.nan)}
        # More nodes cannot shrink the radius, so it must not hold the loop up: a higher precision deals with it.
        size += 5 * total.rad() * arb(10) ** kept
        return {"integral": Estimate(*(to_mpmath(part.mid()) for part in (total, total.rad(), size)))}

    (found,) = refine(
        one_pass, absolute(kept), digits, "the contour integral does not settle; ask for fewer digits"
    ).values()
    return widened(acb(arb(found.value)), arb(found.error))


def _contours(setting: OpaqueProblem, assignment: dict[sp.Symbol, sp.Expr]) -> list[Contour]:
    support = LocatedSupport(setting.model.substituted(assignment))
    with support.active():
        statistics = statistics_of([f.xreplace(assignment) for f in setting.functions])
        contours = enclose_everything(statistics, support.kernels)
        if any(
            loop.middle or not support.kernels.without_zeros
            for loop in around_atoms_left_out(statistics, support.kernels)
        ):
            raise UnsupportedError("this integral cannot pass around an atom at which f is singular; use integrate")
    return contours


def _trapezoid(balls: Balls, node: ContourIntegral, contours: list[Contour], counts: list[int]) -> tuple[acb, arb]:
    """The trapezoidal sum with that many nodes on each contour, and the sum of its terms' moduli."""
    kernel, curve, functions = node.parts()
    grid = (curve, tuple(contours), tuple(counts))

    def rule(f: sp.Lambda, staggered: int) -> tuple[np.ndarray, np.ndarray]:
        own = [count + count % 2 + staggered for count in counts]
        points, places, weights = balls.once((grid, staggered), lambda: _nodes(balls, curve, contours, own))
        return places, weights * OnArray(balls, f.variables[0], points)(f.expr)

    if len(functions) == 3:
        total, size = triple_sum(balls, kernel, [rule(f, index) for index, f in enumerate(functions)])
        return acb(total.real), size
    places, weights = rule(functions[0], 0)
    if len(functions) == 1:
        terms = weights * OnArray(balls, kernel.variables[0], places)(kernel.expr)
    else:
        # The kernel reads 0/0 at u = v, so the second rule has other nodes.
        partners, partner_weights = (np.r_[part, np.conj(part)] for part in rule(functions[1], 1))
        matrix = balls.once((grid, kernel), lambda: on_pairs(balls, kernel, places, partners))
        terms = weights * times(matrix, partner_weights)
    return acb(2 * sum(terms).real), sum(abs(term).upper() for term in terms)


def _nodes(balls: Balls, curve: sp.Lambda, contours: list[Contour], counts: list[int]) -> np.ndarray:
    """Three rows: the nodes z above the real axis, their preimages u, and the weights du/(2πi)."""
    arithmetic, nodes = Precise(ctx.prec * 0.31), list[tuple[acb, acb, acb]]()
    for contour, count in zip(contours, counts, strict=True):
        with arithmetic.active():
            points, weights = (
                [_ball(as_mpmath(value)) for value in array] for array in contour.nodes(count, arithmetic)
            )
        if curve.is_identity:
            nodes += zip(points, points, weights, strict=True)
            continue
        equation = root_equation(curve)
        for z, u, weight in zip(points, follow_root(balls, equation, points), weights, strict=True):
            nodes.append((z, u, weight / balls.bound({equation.u: u, equation.s: z})(equation.slope)))
    return np.array(nodes).T


def _ball(value: mpmath.mpc) -> acb:
    return acb(arb(value.real), arb(value.imag))
