"""The Gaussian part of a covariance, S(f, g) = Σ k·σᵏφₖψₖ, in closed form where a rule gives one."""

from __future__ import annotations

from collections.abc import Hashable

import sympy as sp

from rmtsym.exact.functions import Sum
from rmtsym.exact.rational import RationalFunction
from rmtsym.symbolic.families.base import Rung
from rmtsym.symbolic.families.circle import Circle, K
from rmtsym.symbolic.families.dilogarithms import pair_logarithms
from rmtsym.symbolic.families.logarithms import LogPower
from rmtsym.symbolic.families.term import Term


def pair(one: Term, other: Term) -> tuple[RationalFunction, str]:
    """S, and the rule that gave it."""
    if (closed := _by_symmetry(one, other)) is not None:
        return (
            closed,
            "scaling or translating x changes the sum only by terms at the edges, which gives an equation for it",
        )
    if all(isinstance(term.base, LogPower) and term.base.power == 1 for term in (one, other)):
        return pair_logarithms(one, other), "shrink the circle onto the cut of one logarithm, and integrate along it"
    circle, first = one.circle, max(one.first_general, other.first_general)
    early = sum(one.coefficient(k) * other.coefficient(k) * circle.sigma**k * k for k in range(1, first))
    ends = [
        term.base.last + term.first_general for term in (one, other) if term.base.last is not sp.oo and not term.poles
    ]
    general = K * circle.written(circle.sigma) ** K * one.general_coefficient(K) * other.general_coefficient(K)
    series = Sum(sp.powsimp(general, combine="exp"), (K, first, ends[0] + first if ends else sp.oo))
    return circle.field(series) + early, "sum the products of the coefficients"


def _by_symmetry(one: Term, other: Term) -> RationalFunction | None:
    if one.rungs is None or other.rungs is None:
        return None
    total = one.field(0)
    for weight, f in one.rungs:
        for other_weight, g in other.rungs:
            same_ladder = f.anchor is g.anchor if f.anchor is None or g.anchor is None else f.anchor == g.anchor
            value = _ladder(one.circle, f, g, {}) if same_ladder else None
            if value is None:
                return None
            total += weight * other_weight * value
    return total


def _ladder(
    circle: Circle, f: Rung, g: Rung, known: dict[Hashable, RationalFunction | None]
) -> RationalFunction | None:
    """S(f, g). Many paths down the two ladders meet, and `known` keeps what they found."""
    key = (f.moment, f.height, g.moment, g.height)
    if key not in known:
        known[key] = _step_down(circle, f, g, known)
    return known[key]


def _step_down(
    circle: Circle, f: Rung, g: Rung, known: dict[Hashable, RationalFunction | None]
) -> RationalFunction | None:
    """S(f, g), from S(Df, g) + S(f, Dg) = boundary terms for the ladder's operator D."""
    if any(not rung.rate and not rung.height for rung in (f, g)):
        return circle.field(0)
    total = f.rate + g.rate
    if total:
        boundary = _boundary(circle, f, g)
        lower = [(f.height, _moved(f, -1), g), (g.height, f, _moved(g, -1))]
    else:
        # The rates cancel, so the equation one rung up is the one that holds S(f, g).
        f, g = (f, g) if f.height >= g.height else (g, f)
        total, boundary = circle.field(f.height + 1), _boundary(circle, _moved(f, 1), g)
        lower = [(g.height, _moved(f, 1), _moved(g, -1))]
    for count, left, right in lower:
        below = _ladder(circle, left, right, known) if count and boundary is not None else circle.field(0)
        boundary = None if boundary is None or below is None else boundary - below * count
    if boundary is not None and (boundary / total).denominator != boundary.denominator:
        circle.require_apart(total)
    return None if boundary is None else boundary / total


def _moved(rung: Rung, steps: int) -> Rung:
    return rung._replace(height=rung.height + steps)


def _boundary(circle: Circle, f: Rung, g: Rung) -> RationalFunction | None:
    one, other = _slopes(circle, f), _slopes(circle, g)
    if one is None or other is None:
        return None
    translation = (one[0] * other[1] + one[1] * other[0]) / 2
    if f.anchor is None:
        return translation
    stretch = 2 * circle.residue * circle.slope * one[0] * other[0] + one[1] * other[1] / 2
    return (circle.middle - f.anchor) * translation + stretch


def _slopes(circle: Circle, rung: Rung) -> tuple[RationalFunction, RationalFunction] | None:
    """⟨e′⟩ and ⟨(x − middle)·e′⟩."""
    found = []
    for power in (0, 1) if rung.anchor is None else (-1, 0):
        parts = [(rung.rate, rung.height), (circle.field(rung.height), rung.height - 1)]
        moments = [(weight, rung.moment(power, height)) for weight, height in parts if weight]
        if any(moment is None for _, moment in moments):
            return None
        found.append(sum((weight * moment for weight, moment in moments), circle.field(0)))
    return found[0], found[1] - (0 if rung.anchor is None else (circle.middle - rung.anchor) * found[0])
