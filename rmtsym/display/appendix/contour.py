"""The contour in the plane of u: a circle on one interval, and otherwise the preimage of the bulk."""

import sympy as sp

from rmtsym.display.appendix.steps import Working
from rmtsym.display.notation import Math
from rmtsym.symbolic.families.circle import Circle
from rmtsym.symbolic.residues.points import Point


def describe_contour(working: Working) -> None:
    page, write = working.page, working.written
    if circle := Circle.on(working.derivation.builder):
        radius = write(sp.sqrt(circle.sigma.expression()))
        low, high = map(write, circle.edges())
        page.say(
            "This maps the outside of the circle ",
            sp.Eq(sp.Abs(working.u - write(working.curve.origin)), radius, evaluate=False),
            *(" one-to-one onto the plane less the bulk, which has the edges ", low, " and ", high, "."),
        )
    else:
        page.say(
            *("The edges of the support are its values at the real zeros of ", Math("z'(u)")),
            ". It maps the outside of the curves that join those zeros, on which z is real, one-to-one onto the plane "
            "less the bulk.",
        )
    page.say("The contour becomes one just outside. An atom at 0 or a distant spike adds a small loop of its own.")


def other_preimage(working: Working, point: Point) -> None:
    """Say where the second root of a quadratic equation is."""
    curve = working.curve
    if not curve.interval:
        return
    square = curve.interval.sigma
    other = working.written(curve.origin + square / (point.u - curve.origin))
    if partner := working.names.partners.get(point):
        other = working.written(-1 / partner if curve.notation.transform else partner)
    working.page.say(
        *("The other preimage, ", sp.Eq(working.u, other, evaluate=False), ", is inside: the distances of the "),
        *("two from the centre multiply to ", working.written(square), ", the square of the radius."),
    )
