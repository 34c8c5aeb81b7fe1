"""What a chain's steps alone tell of where its spectrum lies, as conditions on the parameters."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from itertools import takewhile
from typing import NamedTuple

import sympy as sp

from rmtsym.models.steps import (
    Chain,
    Free,
    Mixed,
    Moebius,
    Noised,
    PlusWigner,
    PlusWishart,
    Sampled,
    Start,
    Step,
    is_random,
)

# Stands for a condition that no inequality states. It is decided once the values are known, by locating the support.
UNDECIDED = sp.Dummy("analytic")


class Outline(NamedTuple):
    """The conditions for a matrix to be semidefinite, invertible and bounded, and for its steps to be defined."""

    nonnegative: sp.Basic
    invertible: sp.Basic
    bounded: sp.Basic = sp.true
    admissible: sp.Basic = sp.true

    def avoids(self, s: sp.Expr) -> sp.Basic:
        """The condition for a real s, or `sp.oo`, to be off the spectrum."""
        if s is sp.oo or s == 0:
            return self.bounded if s is sp.oo else self.invertible
        return sp.Or(sp.And(certain(self.nonnegative), s < 0), UNDECIDED)


def certain(condition: sp.Basic) -> sp.Basic:
    """The part of a condition that inequalities state."""
    return condition.xreplace({UNDECIDED: sp.false})


def outline_of(chain: Chain) -> Outline:
    """What the steps tell, whether they are as written or reduced."""
    start, *steps = chain
    if isinstance(start, Free):
        return reduce(_after, steps, _of_free(start))
    assert isinstance(start, Start)
    maps = list(takewhile(lambda step: isinstance(step, Moebius) and step.checked, steps))
    if not maps or not start.spectrum.listed_atoms or start.spectrum.matrix is not None:
        return reduce(_after, steps, _of_start(start))
    # A fixed matrix and its maps are known value by value.
    return reduce(_after, steps[len(maps) :], _of_values(map(sp.cancel, diagonal_of((start, *maps)))))


def avoids(chain: Chain, s: sp.Expr) -> sp.Basic:
    """The condition for a real s, or `sp.oo`, to be off the spectrum. It is asked of the matrix before the maps."""
    last = chain[-1]
    if isinstance(last, Moebius):
        return avoids(chain[:-1], last.preimage(s))
    if isinstance(last, Start) and s is not sp.oo and s != 0 and last.spectrum.listed_atoms:
        return sp.And(*(sp.Ne(value, s) for value in _values(last)))
    return outline_of(chain).avoids(s)


def bounds_of(chain: Chain) -> tuple[sp.Expr, sp.Expr] | None:
    """An interval that holds the spectrum, by the matrices' norms. That of a white Wishart matrix is (1 + √c)²."""
    start = chain[0]
    if not isinstance(start, Start) or not start.spectrum.listed_atoms:
        return None
    values = _values(start)
    if all(value.is_number for value in values) or len(values) == 1:
        low, high = min(values), max(values)
    else:
        low, high = -(size := sp.Add(*map(abs, values))), size
    for step in chain[1:]:
        match step:
            case Sampled(ratio):
                low, high = (
                    (end + way * abs(end)) / 2 * (1 + sp.sqrt(ratio)) ** 2 for end, way in ((low, -1), (high, 1))
                )
            case PlusWigner(variance=variance):
                low, high = low - 2 * sp.sqrt(variance), high + 2 * sp.sqrt(variance)
            case PlusWishart(ratio, _, a):
                low, high = (
                    end + (a + way * abs(a)) / 2 * (1 + sp.sqrt(ratio)) ** 2 for end, way in ((low, -1), (high, 1))
                )
            case Noised(ratio, variance):
                low, high = sp.S.Zero, (sp.sqrt(high) + sp.sqrt(variance) * (1 + sp.sqrt(ratio))) ** 2
            case Moebius() if step.is_affine:
                middle, radius = step((low + high) / 2), abs(step.a / step.d) * (high - low) / 2
                low, high = middle - radius, middle + radius
            case _:
                return None
    return low, high


def diagonal_of(chain: Chain) -> list[sp.Expr]:
    """Limits of e*Ye for eigenvectors e of the fixed matrices in it. Y has an eigenvalue at or below each."""
    *before, last = chain
    match last:
        case Start():
            return _values(last)
        case Free("sum", left, right):
            # In general position, an eigenvector of one operand sees only the other's average.
            pairs = ((one, _only_value(other)) for one, other in ((left, right), (right, left)))
            return [value + average for one, average in pairs if average is not None for value in diagonal_of(one)]
        case Moebius() if last.is_affine or (isinstance(before[0], Start) and not is_random(chain)):
            return list(map(last, diagonal_of(tuple(before))))
        case PlusWigner() | Sampled():
            return diagonal_of(tuple(before))
    return []


def _only_value(chain: Chain) -> sp.Expr | None:
    values = set(diagonal_of(chain))
    return values.pop() if len(values) == 1 else None


def _values(start: Start) -> list[sp.Expr]:
    return [*(value for value, _ in start.spectrum.listed_atoms), *start.spikes]


def _of_start(start: Start) -> Outline:
    spectrum = start.spectrum
    signed = _of_values(_values(start) if spectrum.is_signed else start.spikes)
    return signed._replace(invertible=sp.And(spectrum.bounded_below, signed.invertible))


def _of_values(values: Iterable[sp.Expr]) -> Outline:
    listed = list(values)
    return Outline(sp.And(*(value >= 0 for value in listed)), sp.And(*(sp.Ne(value, 0) for value in listed)))


def _of_free(free: Free) -> Outline:
    left, right = outline_of(free.left), outline_of(free.right)
    nonnegative, both = certain(sp.And(left.nonnegative, right.nonnegative)), sp.And(left.admissible, right.admissible)
    if free.operation == "sum":
        invertible = sp.Or(sp.And(nonnegative, certain(sp.Or(left.invertible, right.invertible))), UNDECIDED)
        return Outline(sp.Or(nonnegative, UNDECIDED), invertible, admissible=both)
    admissible = sp.And(both, sp.Or(left.nonnegative, right.nonnegative))
    signs = sp.Or(nonnegative, UNDECIDED)
    for one, other in ((left, right), (right, left)):
        # By Sylvester's law of inertia, a positive definite factor leaves the other's signs as they are.
        if sp.And(one.nonnegative, one.invertible) == sp.true:
            signs = other.nonnegative
    return Outline(signs, sp.And(left.invertible, right.invertible), admissible=admissible)


def _after(y: Outline, step: Step) -> Outline:
    if isinstance(step, Sampled) and step.is_covariance:
        y = y._replace(nonnegative=sp.true, admissible=sp.And(y.admissible, y.nonnegative))
    match step:
        case Sampled(ratio) | Mixed(ratio):
            return y._replace(invertible=sp.And(y.invertible, ratio < 1))
        case PlusWigner():
            return y._replace(nonnegative=UNDECIDED, invertible=UNDECIDED)
        case PlusWishart(ratio, _, scale):
            kept = sp.And(certain(y.nonnegative), scale > 0)
            invertible = sp.And(kept, sp.Or(certain(y.invertible), ratio < 1))
            return y._replace(nonnegative=sp.Or(kept, UNDECIDED), invertible=sp.Or(invertible, UNDECIDED))
        case Noised(ratio):
            # A square matrix keeps away from 0 only if its signal does, and is strong enough.
            when_square = sp.And(sp.Eq(ratio, 1), y.invertible, UNDECIDED)
            return y._replace(nonnegative=sp.true, invertible=sp.Or(ratio < 1, when_square))
    assert isinstance(step, Moebius)
    coefficients, bounded = (step.a, step.b, step.e, step.d), y.avoids(step.preimage(sp.oo))
    one_sign = sp.Or(*(sp.And(*(way * value >= 0 for value in coefficients)) for way in (1, -1)))
    is_checked = step.checked and not step.is_affine
    return Outline(
        sp.Or(sp.And(certain(y.nonnegative), one_sign), UNDECIDED),
        y.avoids(step.preimage(sp.S.Zero)),
        sp.true if is_checked else bounded,
        sp.And(y.admissible, bounded) if is_checked else y.admissible,
    )
