"""The singular points of a spectrum, to any digits.

An atom in a gap is a simple pole of the Stieltjes transform m, and is found from a circle around it. Near any other
singular point a, m′(z) ≈ C·(z − a)^−α. The power α is 1/2 at a soft edge, between 1 and 2 where the density is
infinite, and 2 at an atom. So two values of m′ above it give a and α, and lower ones give them better. That needs no
simple eigenvalue of the stability operator, which the edges of a square, or of two equal blocks, do not have.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rmtsym.errors import NoAnswerError
from rmtsym.numeric.arithmetic import Array, Floats, Scalar
from rmtsym.numeric.hermitian.transform import Transform

# A distance from 0 counts as at least this share of the spectrum's size.
NEAR_ZERO = 1e-3
_MOST_LEVELS = 400


class Spot(NamedTuple):
    """A narrow stretch with one singular point in it, and whether the bulk lies on its left and on its right."""

    low: float
    high: float
    mass: float
    bulk_before: bool
    bulk_after: bool

    @property
    def is_edge(self) -> bool:
        return self.bulk_before != self.bulk_after

    @property
    def is_isolated(self) -> bool:
        return not self.bulk_before and not self.bulk_after


class Place(NamedTuple):
    """A singular point, with its power α, and the mass of the atom there or 0."""

    location: Scalar
    power: float
    weight: Scalar

    @property
    def is_hard(self) -> bool:
        """Whether the density beside it is infinite."""
        return 1.05 < self.power < 1.97


def atom_within(
    m: Callable[[Array], Array],
    arithmetic: Floats,
    middle: float,
    radius: float,
    count: int,
    rounding: Scalar,
    width: float = math.inf,
) -> Place | None:
    """The pole of m in a circle with `count` nodes above the axis.

    None if the mass there has a variance, or if rounding could hide that of a piece of this `width`.
    """
    turn = arithmetic.exp(arithmetic.reals(np.arange(count) + 0.5) * (1j * arithmetic.pi / count))
    terms = -m(middle + radius * turn) * turn * radius / count
    weight, first, second = (arithmetic.real(terms * turn**power).sum() for power in range(3))
    noise = abs(terms).sum() * (rounding + 100 * arithmetic.epsilon * abs(middle) / radius)
    if not abs(second - first**2 / weight) < noise < abs(weight) * (width / radius) ** 2:
        return None
    return Place(_rounded(middle + radius * first / weight, radius * noise / weight, arithmetic), 2, weight)


def atom_at(m: Callable[[Array], Array], arithmetic: Floats, rough: float, room: float, digits: int) -> Place:
    """The pole of m that is known to float64, and has no other singular point within the `room`."""
    # With its mirror image, a node gains twice the digits by which the circle is smaller than the room.
    count, rounding = math.ceil(digits / 2.4) + 3, arithmetic.number(10) ** -digits
    if atom := atom_within(m, arithmetic, rough, room / 16, count, rounding):
        return atom
    raise too_narrow(rough)


def place_in(spot: Spot, size: float, transform: Transform, digits: float, denominator: int | None) -> Place:
    """The spot's point, from above. `size` is that of the spectrum, and the arithmetic must have digits to spare.

    The mass of an atom settles slowly if the bulk touches it, but it may be known to have this `denominator`.
    """
    number = transform.arithmetic.number
    x, height = number((spot.low + spot.high) / 2), number(16 * (spot.high - spot.low))
    tolerance, unit = number(10) ** -digits, max(abs(x), NEAR_ZERO * size)
    roots, shrink, weight = transform.at(np.array([x + 1j * height])), 1 / 8, number(0)
    for level in range(_MOST_LEVELS):
        height = height * shrink
        roots = transform.descended(roots, np.array([x + 1j * height]))
        power, moved = float(roots.power[0]), abs(roots.center[0] - x)
        if spot.bulk_before and spot.bulk_after and not power > 1.05:
            # The density is finite at a cusp or a kink, and its place is not needed.
            return Place(x, 0, number(0))
        if not power > 0 or spot.is_isolated:
            break
        is_atom, before, weight = power > 1.97, weight, roots.m[0] ** 2 / roots.slope[0]
        # What is not the atom's own falls like the height if there is a gap beside it, and else more slowly.
        has_gap = is_atom and spot.is_edge and abs(weight.imag) < abs(before.imag) * shrink**0.95
        x, shrink = roots.center[0], min(max(10 * float(moved / height), 1e-4), 1 / 2)
        change, count = abs(weight - before), weight.real * (denominator or 0)
        is_counted = denominator and max(change * denominator, abs(count - round(count))) < 1e-3
        if level and moved < tolerance * unit and (not is_atom or is_counted or change < tolerance * abs(weight)):
            if has_gap:
                break
            weight = number(round(count)) / denominator if denominator and is_counted else weight.real
            return Place(_rounded(x, tolerance * unit, transform.arithmetic), power, weight * is_atom)
    raise too_narrow(spot.low)


def hard_place_in(spot: Spot, room: float, transform: Transform, digits: int) -> Place | None:
    """The spot's point a if m goes like (z − a)^(−1/k) there, from points well above it. It needs digits to spare.

    z is then analytic in w = 1/m, and a is its value at w = 0. That serves where the equations are too badly
    conditioned for a descent, as they are for two projections whose ranks add up to the dimension.
    """
    arithmetic = transform.arithmetic
    z = arithmetic.complexes((spot.low + spot.high) / 2 + 1j * room * np.geomspace(1 / 64, 1 / 1000, digits + 6))
    solution = transform.solution(z, arithmetic.number(10) ** -(1.5 * digits + 6))
    w, values, before = 1 / transform.stieltjes(z, solution), z, z
    # Neville's scheme. Its last two columns must agree, and be real.
    for step in range(1, len(z)):
        values, before = (w[step:] * values[:-1] - w[:-step] * values[1:]) / (w[step:] - w[:-step]), values
    x, error = values[0].real, max(abs(values[0].real), NEAR_ZERO * room) * arithmetic.number(10) ** -digits
    if not (spot.low <= x <= spot.high and abs(before - x).max() < error):
        return None
    order = round(math.log(abs((z[-2] - x) / (z[-1] - x))) / math.log(abs(w[-2] / w[-1])))
    return Place(_rounded(x, error, arithmetic), 1 + 1 / order, arithmetic.number(0)) if order > 1 else None


def too_narrow(place: float) -> NoAnswerError:
    return NoAnswerError(
        f"the spectrum near {place:.6g} could not be resolved: a piece of it or a gap there is too narrow. Change "
        "the parameters a little, or ask for fewer digits"
    )


def _rounded(x: Scalar, error: Scalar, arithmetic: Floats) -> Scalar:
    """A short fraction if one is within the error, so that an atom at 0 or 1 is where f may be singular."""
    fraction = Fraction(float(x)).limit_denominator(1000)
    short = arithmetic.number(fraction.numerator) / fraction.denominator
    return short if abs(x - short) <= error else x
