"""Pickling and copying for results that hold Arb's balls or mpmath's matrices, which cannot be pickled themselves."""

from collections.abc import Callable
from dataclasses import dataclass

import mpmath
import numpy as np
from flint import acb, arb, ctx

# A mantissa and a binary exponent.
Dyadic = tuple[int, int]


class Picklable:
    """A base for classes with such attributes, alone or in tuples and arrays. A copied ball contains its original."""

    def __getstate__(self) -> dict[str, object]:
        return {name: _packed(value) for name, value in vars(self).items()}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update({name: _unpacked(value) for name, value in state.items()})


@dataclass(frozen=True)
class _Packed:
    """A value, as the function that builds it again and that function's arguments."""

    build: Callable[..., object]
    arguments: tuple[object, ...]


def _packed(value: object) -> object:
    if isinstance(value, arb):
        return _Packed(_ball, (_dyadic(value.mid()), _dyadic(value.rad())))
    if isinstance(value, acb):
        return _Packed(acb, (_packed(value.real), _packed(value.imag)))
    if isinstance(value, mpmath.matrix):
        return _Packed(_matrix, (value.tolist(),))
    if isinstance(value, np.ndarray) and value.dtype == object:
        return _Packed(_array, (value.shape, *map(_packed, value.flat)))
    if isinstance(value, tuple):
        items = tuple(map(_packed, value))
        if any(isinstance(item, _Packed) for item in items):
            return _Packed(_tuple, items)
    return value


def _unpacked(value: object) -> object:
    return value.build(*map(_unpacked, value.arguments)) if isinstance(value, _Packed) else value


def _dyadic(number: arb) -> Dyadic:
    mantissa, exponent = number.man_exp()
    return int(mantissa), int(exponent)


def _ball(middle: Dyadic, radius: Dyadic) -> arb:
    with ctx.workprec(middle[0].bit_length() + 64):
        return arb(middle, radius)


def _matrix(rows: list[list[mpmath.mpf]]) -> mpmath.matrix:
    # mpmath makes the class at run time, so pickle cannot find it by name.
    return mpmath.matrix(rows)


def _array(shape: tuple[int, ...], *items: object) -> np.ndarray:
    return np.fromiter(items, object, len(items)).reshape(shape)


def _tuple(*items: object) -> tuple[object, ...]:
    return items
