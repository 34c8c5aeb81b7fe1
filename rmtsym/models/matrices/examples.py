"""Small exact values for the matrices that have none, at which a formula can be checked."""

from __future__ import annotations

import math
from random import Random

import numpy as np
import sympy as sp

from rmtsym import limits
from rmtsym.matrix_expressions import Hermitian, Letter
from rmtsym.models.matrices.setting import Array, Listed, Setting, Values


def example_values(letter: Letter, setting: Setting, rng: Random) -> Values:
    """An array that commutes with nothing; or a diagonal, where the theorem or the other matrices need one.

    The setting has numbers for its parameters. Entries are multiples of 1/16, which floats hold exactly.
    """
    if (side := _side(letter, setting)) is None:
        values = rng.sample(range(4, 25), 3)
        return Listed(tuple(sp.Rational(value, 8) for value in values), (sp.Rational(1, 3),) * 3)
    # A diagonal that outweighs the rest of its row keeps the matrix invertible, and positive if it is Hermitian.
    entries = np.array([[rng.choice((-3, -2, -1, 1, 2, 3)) / 16 for _ in range(side)] for _ in range(side)])
    if isinstance(letter, Hermitian):
        entries = np.triu(entries, 1) + np.triu(entries, 1).T
    else:
        entries[0, 1] = -entries[1, 0]
    np.fill_diagonal(entries, 0)
    entries += np.diag(np.abs(entries).sum(axis=1) + np.array([rng.randint(4, 16) / 8 for _ in range(side)]))
    entries.setflags(write=False)
    return Array(entries)


def _side(letter: Letter, setting: Setting) -> int | None:
    """The side of an array that fits the others of its dimension; None if it is to be a diagonal."""
    others = setting.letters_on(setting.linked(letter.rows))
    given = [(other, setting.values.get(other.name)) for other in others]
    sides = [v.entries.shape[0] for other, v in given if isinstance(v, Array) and other.rows == letter.rows]
    if setting.kurtoses or len(setting.linked(letter.rows)) > 1 or sides == [1]:
        return None
    if sides:
        return sides[0]
    weights = [weight for _, values in given if isinstance(values, Listed) for weight in values.weights]
    if not all(weight.is_Rational for weight in weights):
        return None
    step = math.lcm(*(weight.q for weight in weights))
    side = step * math.ceil(3 / step)
    return side if side <= limits.EXACT_ARRAY else None
