"""What each kind of result says about drawn matrices, as targets for `verify(simulate=True)`."""

from __future__ import annotations

from collections.abc import Collection

import mpmath

from rmtsym.checking.crosscheck.simulation import Target
from rmtsym.errors import UnsupportedError
from rmtsym.hints import Number
from rmtsym.models.quantities import Key
from rmtsym.theorems.results import Entries


def normal_targets(numbers: Entries[Number], joint: bool, p: int, forms: Collection[int] = ()) -> list[Target]:
    """The targets of a normal law: the mean of T − p·center, which tests the center too, and the variance of T.

    At the places of `forms`, what is drawn is g, with the mean center + mean/p and the variance variance/p.
    """
    if any(mpmath.isinf(value) for value in numbers.values()):
        raise UnsupportedError("at a hard edge these formulas are limits in the ratio, and not those of p = n")
    values, targets = as_floats(numbers), []

    def deviation(i: int) -> float:
        return abs(values[Key("covariance", i, i)] + p * values[Key("mixing_variance", i, i)]) ** 0.5

    for key, value in values.items():
        name, i, j = key
        if name == "mean" and i in forms:
            center = values[key._replace(name="center")]
            targets.append(Target(key.label(joint), (i,), value, center, p, unit=deviation(i)))
        elif name == "covariance" and (i in forms or j in forms):
            # That of a form and a trace is 0 by its order alone, and all that a draw shows of it is the next order.
            if i in forms and j in forms:
                targets.append(Target(key.label(joint), key.indices, value, scale=p, unit=deviation(i) * deviation(j)))
        elif name == "mean":
            bias = value + values[key._replace(name="mixing_bias")]
            label = key.label(joint) if bias == value else f"{key.label(joint)} + mixing_bias"
            targets.append(Target(label, (i,), bias, p * values[key._replace(name="center")], unit=deviation(i)))
        elif name == "covariance" and (mixing := values[whole := key._replace(name="mixing_variance")]):
            # The term of order p has a next order of its own, which is as large as the variance.
            targets.append(
                Target(whole.label(joint), key.indices, mixing, value, 1 / p, unit=deviation(i) * deviation(j) / p)
            )
        elif name == "covariance":
            unit = deviation(i) * deviation(j)
            # A spike's own variance is of the order of its shift squared over p, and the limit leaves it out.
            shifts = abs(values[Key("spike_shift", i, i)] * values[Key("spike_shift", j, j)])
            targets.append(Target(key.label(joint), key.indices, value, unit=unit, is_asymptotic=shifts <= p * unit))
        elif name == "center" and key._replace(name="mean") not in values:
            targets.append(Target(key.label(joint), (i,), value, scale=1 if i in forms else 1 / p))
    return targets


def next_order_targets(first: Entries[Number], second: Entries[Number], joint: bool, p: int) -> list[Target]:
    """The targets of the terms in 1/p: p times what the normal law leaves of each cumulant."""
    normal = {target.label: target.value + target.shift for target in normal_targets(first, joint, p)}
    return [
        Target(label := key.label(joint), key.indices[: 1 if key.name == "mean" else 3], value, normal.get(label, 0), p)
        for key, value in as_floats(second).items()
    ]


def as_floats(numbers: Entries[Number]) -> Entries[complex]:
    return {key: complex(value) if mpmath.im(value) else float(mpmath.re(value)) for key, value in numbers.items()}
