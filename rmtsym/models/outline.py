"""What a chain's steps alone tell of where its spectrum lies, as conditions on the parameters."""

from __future__ import annotations

from functools import reduce
from typing import NamedTuple

import sympy as sp

from rmtsym.models.spectra.atoms import Atoms
from rmtsym.models.steps import Chain, Free, Mixed, Moebius, Noised, PlusWigner, PlusWishart, Sampled, Start, Step

# Stands for a condition that no inequality states. It is decided once the values are known, by locating the support.
UNDECIDED = sp.Dummy("analytic")


class Outline(NamedTuple):
    """`admissible` is the condition for every step to be defined."""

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
    start = chain[0]
    assert isinstance(start, Start | Free)
    return reduce(_after, chain[1:], _of_start(start) if isinstance(start, Start) else _of_free(start))


def bounds_of(chain: Chain) -> tuple[sp.Expr, sp.Expr] | None:
    """An interval that holds the spectrum, by the matrices' norms. That of a white Wishart matrix is (1 + √c)²."""
    start = chain[0]
    if not isinstance(start, Start) or type(start.spectrum) is not Atoms:
        return None
    values = [*(value for value, _ in start.spectrum.atoms), *start.spikes]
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
    """Limits of e*Ye for eigenvectors e of the first matrix. Y has an eigenvalue at or below each."""
    start = chain[0]
    if not isinstance(start, Start):
        return []
    values = [*start.spikes, *(value for value, _ in start.spectrum.atoms[:1])] if type(start.spectrum) is Atoms else []
    for step in chain[1:]:
        match step:
            case PlusWishart(scale=scale):
                values = [value + scale for value in values]
            case Moebius() if step.is_affine:
                values = list(map(step, values))
            case PlusWigner():
                pass
            case _:
                return []
    return values


def _of_start(start: Start) -> Outline:
    spectrum = start.spectrum
    signed = (
        [*start.spikes, *(value for value, _ in getattr(spectrum, "atoms", ()))] if spectrum.is_signed else start.spikes
    )
    nonzero = (sp.Ne(value, 0) for value in signed)
    return Outline(sp.And(*(value >= 0 for value in signed)), sp.And(spectrum.bounded_below, *nonzero))


def _of_free(free: Free) -> Outline:
    left, right = outline_of(free.left), outline_of(free.right)
    nonnegative, both = certain(sp.And(left.nonnegative, right.nonnegative)), sp.And(left.admissible, right.admissible)
    if free.operation == "sum":
        invertible = sp.Or(sp.And(nonnegative, certain(sp.Or(left.invertible, right.invertible))), UNDECIDED)
        return Outline(sp.Or(nonnegative, UNDECIDED), invertible, admissible=both)
    admissible = sp.And(both, sp.Or(left.nonnegative, right.nonnegative))
    return Outline(sp.Or(nonnegative, UNDECIDED), sp.And(left.invertible, right.invertible), admissible=admissible)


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
            return y._replace(nonnegative=sp.true, invertible=sp.Or(ratio < 1, sp.And(sp.Eq(ratio, 1), UNDECIDED)))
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
