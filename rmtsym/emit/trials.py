"""Floating-point numbers spread over a domain and into its corners, at which forms are chosen and measured."""

import random
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import sympy as sp

from rmtsym.evaluation.values import holds
from rmtsym.exact.fixed_points import Invertible
from rmtsym.exact.signs import Region, pieces_of

TRIAL_POINTS = 200
_ORDINARY = (0.1, 0.23, 0.37, 0.5, 0.64, 0.77, 0.9)
_CLOSE = (1e-12, 1e-9, 1e-6, 1e-4, 3e-3, 0.03)


class Trials(NamedTuple):
    """Points of a domain. The first `ordinary` keep away from its ends; the others come within 10⁻¹², or reach 10¹²."""

    points: list[dict[sp.Symbol, sp.Expr]]
    ordinary: int

    def chosen(self, marks: Sequence[bool]) -> "Trials":
        return Trials(list(compress(self.points, marks)), sum(marks[: self.ordinary]))


def trials_over(region: Region, parameters: Sequence[sp.Symbol], count: int, seed: int = 0) -> Trials:
    rng = random.Random(seed)
    menus = {symbol: menus_of(symbol, region) for symbol in parameters}
    found: list[dict[tuple[float, ...], None]] = [{}, {}]
    for extreme, wanted in enumerate((count // 4, count)):
        for _ in range(4 * wanted):
            values = tuple(rng.choice(menu[extreme]) for menu in menus.values() if menu[extreme])
            if len(values) == len(menus) and len(found[extreme]) < wanted and values not in found[0]:
                found[extreme][values] = None
    groups = [[dict(zip(parameters, map(sp.Rational, values), strict=True)) for values in group] for group in found]
    ordinary, others = ([point for point in group if is_inside(region.condition, point)] for group in groups)
    return Trials(ordinary + others, len(ordinary))


def is_inside(condition: sp.Basic, point: dict[sp.Symbol, sp.Expr]) -> bool:
    return (
        holds(condition, point) if condition.has(sp.Function, sp.Pow, Invertible) else bool(condition.xreplace(point))
    )


def menus_of(symbol: sp.Symbol, region: Region) -> tuple[list[float], list[float]]:
    """The values that a parameter is drawn from: for the ordinary points, and for the others."""
    if region.is_whole(symbol):
        return [2.0, 3.0, 5.0], [1.0, 2.0, 7.0, 20.0]
    ordinary, extreme = [], []
    for piece in pieces_of(region.range(symbol)):
        low, high = float(piece.inf), float(piece.sup)
        if piece.inf.is_finite and piece.sup.is_finite:
            ordinary += [low + (high - low) * share for share in _ORDINARY]
            extreme += [end + (other - end) * share for end, other in ((low, high), (high, low)) for share in _CLOSE]
            continue
        starts = [(low, 1)] if piece.inf.is_finite else [(high, -1)] if piece.sup.is_finite else [(0.0, 1), (0.0, -1)]
        for start, way in starts:
            ordinary += [start + way * share / (1.05 - share) for share in _ORDINARY]
            extreme += [start + way * size**power for size in _CLOSE for power in (1, -1)]
        extreme += [value for size in (0, *_CLOSE[::2]) for value in (1 - size, 1 + size) if low < value < high]
    return ordinary, ordinary[::2] + extreme
