"""The limiting spectrum of a matrix expression: what is worked out once for it, whatever the arithmetic."""

from __future__ import annotations

import math
from functools import cached_property, lru_cache

import sympy as sp

from rmtsym import limits
from rmtsym.errors import InputError, NoAnswerError, UnsupportedError
from rmtsym.matrix_expressions import LogDet, Trace, is_random
from rmtsym.models.matrices.equivalence import gaussian_equivalent
from rmtsym.models.matrices.hermitian import HermitianExpression
from rmtsym.models.matrices.vectors import without_vectors
from rmtsym.numeric.arithmetic import FLOATS, Floats, Precise
from rmtsym.numeric.dyson.solver import Pencils
from rmtsym.numeric.hermitian.layout import Layout, layout_of
from rmtsym.numeric.hermitian.outliers import Perturbation
from rmtsym.numeric.hermitian.places import Place, Spot, atom_at, hard_place_in, place_in, too_narrow
from rmtsym.numeric.hermitian.transform import Transform

_FLOAT_DIGITS = 13


class Limit:
    """`matrix` has the expression's law, and neither vectors nor functions of entries.

    `perturbation` is what its vectors do, if it has any. `level` is the resolution of a continuous spectrum.
    """

    def __init__(self, expression: HermitianExpression, level: int) -> None:
        (plain,), setting, is_equivalent = gaussian_equivalent([LogDet(expression.matrix)], expression.setting)
        free = [part.matrix for part in without_vectors(Trace(plain.matrix), setting).atoms(Trace)]
        if not free or not is_random(free[0]):
            raise UnsupportedError(
                f"apart from its vectors {expression.matrix} is not random, so its spectrum has no bulk; add a random "
                "matrix to it, or take rmtsym.Fixed"
            )
        self.matrix, self.level, self.pencils = free[0], level, Pencils(setting, many_points=True)
        self.has_only_floats = self.pencils.layout.has_only_floats
        if max(space.side for space in self.pencils.layout.spaces.values()) > limits.MODEL_ARRAY:
            raise InputError(
                f"in a model, arrays that do not commute are limited to a side of {limits.MODEL_ARRAY}; ask the "
                f"Matrices for a trace or a log det, which take up to {limits.FIXED_ARRAY}"
            )
        has_vectors = not is_equivalent and self.matrix != expression.matrix
        with FLOATS.active():
            self.rough = Transform(self.pencils, self.matrix, FLOATS, level)
            self.perturbation = Perturbation(plain.matrix, self.pencils, level) if has_vectors else None
        self._places: dict[Spot, tuple[float, Place]] = {}

    @cached_property
    def layout(self) -> Layout:
        with FLOATS.active():
            return layout_of(self.rough)

    def transform(self, arithmetic: Floats) -> Transform:
        if not arithmetic.precise:
            return self.rough
        return Transform(self.pencils, self.matrix, arithmetic, self.level, self.rough)

    def place(self, spot: Spot, arithmetic: Floats) -> Place:
        """The spot's point, in this arithmetic."""
        digits = arithmetic.digits + 2 * arithmetic.precise
        if self._places.get(spot, (0,))[0] < digits:
            self._places[spot] = digits, self._place(spot, digits)
        place = self._places[spot][1]
        return place._replace(location=arithmetic.number(place.location), weight=arithmetic.number(place.weight))

    def outliers(self, arithmetic: Floats) -> list[Place]:
        """The places at which the vectors add eigenvalues, or take them from an atom, with the numbers as weights."""
        if not self.perturbation:
            return []
        atoms = {spot: self.place(spot, arithmetic).location for spot in self.layout.spots if spot.is_isolated}
        return self.perturbation.places(self.layout, arithmetic, atoms)

    def _place(self, spot: Spot, digits: int) -> Place:
        if digits <= FLOATS.digits:
            try:
                with FLOATS.active():
                    return self._found(spot, self.rough, _FLOAT_DIGITS)
            except NoAnswerError:
                if self.has_only_floats:
                    raise
            digits = _FLOAT_DIGITS - 1
        # Beside an atom the equations cancel, and its mass settles slowly if the bulk touches it.
        times = 1 if spot.is_isolated else 2 if spot.mass < 1e-9 else 3 if self._denominator else 6
        with (arithmetic := Precise(digits * times + 12)).active():
            return self._found(spot, self.transform(arithmetic), digits)

    def _found(self, spot: Spot, transform: Transform, digits: int) -> Place:
        size, room = self.layout.size, self.layout.room_around(spot)
        if spot.low < spot.high:
            may_be_hard = transform.arithmetic.precise and 10 * (spot.high - spot.low) / size < spot.mass < 0.05
            hard = hard_place_in(spot, room, transform, digits) if may_be_hard else None
            return hard or place_in(spot, size, transform, digits, self._denominator)
        atom = atom_at(transform.stieltjes, transform.arithmetic, spot.low, room, digits)
        if abs(atom.weight - spot.mass) > 1e-11:
            raise too_narrow(spot.low)
        if self._denominator and self._denominator < 10**8:
            count = round(atom.weight * self._denominator)
            return atom._replace(weight=transform.arithmetic.number(count) / self._denominator)
        return atom

    @cached_property
    def _denominator(self) -> int | None:
        """That of every atom's mass, if the cells' weights are fractions: a rank is a sum of multiples of those."""
        layout = self.pencils.layout
        if any(space.spectrum for space in layout.spaces.values()):
            return None
        share = layout.setting.sizes[self.matrix.rows]
        weights = [sp.S(weight) / share for space in layout.spaces.values() for weight in set(space.weights)]
        return math.lcm(*(weight.q for weight in weights)) if all(weight.is_Rational for weight in weights) else None


def limit_of(expression: HermitianExpression, level: int) -> Limit:
    """`level` is the resolution of a continuous spectrum."""
    return _limit(expression, level if any(spectrum.is_continuous for spectrum in expression.spectra()) else 0)


_limit = lru_cache(maxsize=16)(Limit)
