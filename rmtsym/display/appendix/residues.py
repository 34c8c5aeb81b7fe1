"""The working in the plane of u: the contour, the places and weights of f's singularities, and the residues."""

import math

import sympy as sp

from rmtsym.display.appendix.families import is_branch_point
from rmtsym.display.appendix.steps import EPSILON, Taylor, Working
from rmtsym.display.definitions import define
from rmtsym.display.notation import Math
from rmtsym.exact.functions import re
from rmtsym.formulas.names import X
from rmtsym.models.quantities import MATRICES, Key
from rmtsym.symbolic.curves.notation import U
from rmtsym.symbolic.families.circle import Circle
from rmtsym.symbolic.residues.points import Point
from rmtsym.symbolic.tidying.forms import Contribution

# A longer table of coefficients would bury the derivation.
_MOST_LISTED = 16
_P = Math("P")


def singularities(working: Working) -> None:
    derivation, page = working.derivation, working.page
    weighted = {
        point: weights for functional in derivation.functionals for point, weights in functional.weights.items()
    }
    if any(len(weights) > 1 or point.infinite for point, weights in weighted.items()):
        page.say(
            "Push the contour outwards. The potentials are analytic there, so it meets only the singularities of f. "
            "Near a pole, in a local variable ",
            Math("e", r"\epsilon"),
            ", write the rational part of f as ",
            Math("sum of a_j e^-j", r"\sum_j a_j\epsilon^{-j}"),
            *(" and ", Math("P = sum of P_j e^j", r"P = \sum_j P_j\epsilon^j"), ". The pole gives "),
            *(Math("sum of w_j P_j", r"\sum_j w_j P_j"), ", with the weights ", Math("w_j = -j a_j"), "."),
        )
    if any(weights[0] and not point.infinite for point, weights in weighted.items()):
        _logarithms(working)
    if working.names.preimages():
        define(page, working.forms.defined(working.names.preimages()), working.names.integrals())
    for point in (derivation.builder.infinity, *derivation.builder.points):
        if point.infinite and point in weighted:
            far = working.curve.parameter_at(point)
            size = working.written(U - working.curve.origin if far is None else 1 / (working.field(U) - far))
            page.say(
                "The polynomial part of f has a pole at ",
                *(_place(working, point), ", where ", Math("1/e", r"1/\epsilon"), " is "),
                *(size, ". There ", Math("w_0 = a_0"), ", and ", Math("P_0")),
                *(" is the coefficient of ", Math("log(1/e)", r"\log(1/\epsilon)"), " in ", _P, "."),
            )
        elif not point.infinite:
            _locate(working, point)
        _weights(working, point)


def _logarithms(working: Working) -> None:
    working.page.say(
        *("A term ", Math("w_0 log(s - x)", r"w_0\log(s - x)"), " has a cut from s to infinity. Integrating by parts "),
        *("leaves a simple pole at the preimage of s, and so gives ", Math("w_0 P_0"), ", the potential there."),
        *(" If s lies to the left of the spectrum, f has ", Math("log(x - s)", r"\log(x - s)"), ", which differs by "),
        *("the constant ", Math("log(-1) = +-i pi", r"\log(-1) = \pm i\pi"), ". A constant adds nothing to a mean or "),
        "a covariance. In the center it cancels the same constant from the logarithms of the potential, whose "
        "arguments are then negative: so for a real s they are taken of absolute values.",
    )
    if any(terms.arctangents for terms in working.derivation.terms):
        working.page.say("An arctangent is the imaginary part of such a logarithm, and has two conjugate points.")


def _locate(working: Working, point: Point) -> None:
    page, derivation = working.page, working.derivation
    weights = [functional.weights[point] for functional in derivation.functionals if point in functional.weights]
    order = max(map(len, weights), default=0) - 1
    possible = {
        f"a pole of order {order}": order > 0,
        "a logarithmic singularity": any(w[0] for w in weights),
        "a branch point": is_branch_point(working, point),
    }
    kinds = [kind for kind, is_one in possible.items() if is_one]
    page.say(
        f"f has {' and '.join(kinds) or 'a singularity'} at ",
        sp.Eq(X, working.written(point.s), evaluate=False),
        *(". Its preimage ", _place(working, point), " is outside, because ", *_reason(working, point), "."),
    )
    _other_preimage(working, point)


def _reason(working: Working, point: Point) -> list[str | sp.Basic]:
    if not point.real:
        either = " (or, if x is real, z increases there)" if point.real is None else ""
        return ["its imaginary part has the sign of that of x" + either]
    where = {-1: "left of", 1: "right of", 0: "off"}[point.side]
    return [f"on the domain x lies {where} the bulk, and this is the real preimage at which ", Math("z'(u) > 0")]


def _place(working: Working, point: Point) -> str | sp.Basic:
    if (u := working.curve.parameter_at(point)) is None:
        return Math("u = oo", r"u = \infty")
    return sp.Eq(working.u, working.written(u), evaluate=False)


def _path(working: Working, point: Point) -> sp.Expr:
    u = working.curve.parameter_at(point)
    return working.written(working.curve.origin) + 1 / EPSILON if u is None else working.written(u) + EPSILON


def _weights(working: Working, point: Point) -> None:
    derivation = working.derivation
    for index, (terms, functional) in enumerate(zip(derivation.terms, derivation.functionals, strict=True)):
        weights = functional.weights.get(point, [])
        for j, weight in enumerate(weights[:_MOST_LISTED]):
            if j or point.infinite:
                of = terms.rational.expression().xreplace({X: working.z()}) * (-j or 1)
                meaning = Taylor(of, ((working.u, _path(working, point), -j),))
            else:
                # The weight of a logarithm is the residue of its derivative.
                logs = sum(w.expression() * sp.log(argument.expression()) for w, argument in terms.logs)
                logs += sum(w.expression() * sp.atan(argument.expression()) for w, argument in terms.arctangents)
                meaning = Taylor(sp.diff(logs, X), ((X, working.written(point.s) + EPSILON, -1),))
            if weight:
                of_f = (f" of f[{index}]", rf"(f_{{{index}}})") if working.joint else ("", "")
                working.equation(f"w_{j}{of_f[0]}", f"w_{{{j}}}{of_f[1]}", weight, meaning)


def residue_terms(working: Working, key: Key) -> None:
    for contribution in working.derivation.contributions(key):
        if contribution.source or (count := working.forms.real_parts(contribution.points)) is None:
            continue
        if not contribution.points:
            working.page.say("What is left of the logarithms of f, once each is written with its points, is constant:")
            working.term(key, contribution, "term", r"\text{term}")
            continue
        places = [part for point in contribution.points for part in (" and ", _place(working, point))][1:]
        working.page.say("At ", *places, ", and at the conjugate, which doubles the real part:" if count == 2 else ":")
        _coefficients(working, key, contribution)
        text, latex = working.potential_name(key.name)
        label = (f"sum w_j w_k {text}_jk", rf"\sum w_j w_k {{{latex}}}_{{jk}}")
        label = label if key.name in MATRICES else (f"sum w_j {text}_j", rf"\sum w_j {{{latex}}}_j")
        total = sp.Add(*(math.prod(map(working.written, factors)) for factors in contribution.products))
        if count:
            label = (f"{count} re {label[0]}".removeprefix("1 "), rf"{count}\operatorname{{Re}}{label[1]}".lstrip("1"))
        working.term(key, contribution, *label, count * re(total) if count else total)


def _coefficients(working: Working, key: Key, contribution: Contribution) -> None:
    derivation, points = working.derivation, contribution.points
    weights = [
        derivation.functionals[index].weights[point] for index, point in zip((key.i, key.j), points, strict=False)
    ]
    series = derivation.potential(key.name, points[0], points[-1])
    needed = [
        (orders[: len(points)], value)
        for orders, value in sorted(series.terms.items())
        if value and all(j < len(listed) and listed[j] for j, listed in zip(orders, weights, strict=False))
    ]
    text, latex = working.potential_name(key.name)
    # With unknowns beside u, a potential is no formula in u alone.
    potential = sp.nan if working.curve.weights else working.written(working.potential(key.name))
    for orders, value in needed if len(needed) <= _MOST_LISTED else ():
        paths = zip((working.u, working.v), (_path(working, point) for point in points), orders, strict=False)
        meaning = Taylor(potential, tuple(paths))
        if points[0].infinite and orders == (0,):
            way = 1 if working.curve.parameter_at(points[0]) is None else -1
            meaning = Taylor(way * potential.diff(working.u), ((working.u, _path(working, points[0]), way),))
        index = ",".join(map(str, orders))
        working.equation(f"{text}_{index}", f"{{{latex}}}_{{{index}}}", value, None if potential is sp.nan else meaning)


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


def _other_preimage(working: Working, point: Point) -> None:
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
