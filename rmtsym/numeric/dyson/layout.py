"""A setting as the numeric side lays it out, whatever the arithmetic."""

from __future__ import annotations

from functools import cached_property

import mpmath
import sympy as sp

from rmtsym.errors import DomainError
from rmtsym.hints import Number
from rmtsym.matrix_expressions import ONE, Letter, Wigner
from rmtsym.models.matrices.setting import Setting
from rmtsym.numeric.dyson.pencil import Group
from rmtsym.numeric.dyson.spaces import space_of
from rmtsym.numeric.functions import constant

# Up to this side, the whole block matrix of arrays is inverted.
_LARGEST_CELL = 32


class Layout:
    """What is the same in every arithmetic: a setting's groups of dimensions, and the space of each.

    Large arrays are taken as words, which have no axis of points, unless there are to be `many_points`.
    """

    def __init__(self, setting: Setting, many_points: bool = False) -> None:
        self.setting, self.many_points = setting, many_points
        self.groups = {name: setting.linked(name) for name in setting.sizes}
        self.spaces = {group: space_of(setting, group) for group in dict.fromkeys(self.groups.values()) if group}
        self._constants: dict[sp.Expr, tuple[int, Number]] = {}

    @property
    def has_only_floats(self) -> bool:
        return any(space.has_only_floats for space in self.spaces.values())

    def is_in_words(self, group: Group) -> bool:
        return self.spaces[group].side > _LARGEST_CELL and not self.many_points

    @property
    def has_words(self) -> bool:
        return any(map(self.is_in_words, self.spaces))

    @cached_property
    def matrices_with_kurtosis(self) -> list[tuple[Letter, sp.Expr, int]]:
        """Each with its kurtosis, and with how many of its entries are one random number."""
        return [
            (letter, kurtosis, 2 if isinstance(letter, Wigner) else 1)
            for letter in self.setting.letters
            if (kurtosis := self.setting.kurtoses.get(letter.name, 0)) != 0 and letter.columns != ONE
        ]

    def constant(self, number: sp.Expr) -> Number:
        """At mpmath's precision, or more. An integral in it takes long, so it is kept."""
        if number.is_Rational:
            return constant(number)
        if self._constants.get(number, (0, 0))[0] < mpmath.mp.dps:
            if number.free_symbols or number.has(sp.zoo, sp.nan, sp.oo, -sp.oo):
                raise DomainError(f"the number {number} in a matrix is not finite at these values of the parameters")
            with mpmath.extradps(15):
                self._constants[number] = mpmath.mp.dps, constant(number)
        return self._constants[number][1]
