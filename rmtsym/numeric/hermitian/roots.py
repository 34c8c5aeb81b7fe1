"""Solutions of a Dyson equation at points z, with what they tell of the singular point that is nearest."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from rmtsym.numeric.arithmetic import Array, Floats

# No power is taken to be beyond this, nor that of m′ below its inverse.
_STEEPEST = 5


@dataclass
class Roots:
    """Each array has the points z as its first axis.

    `x` has the unknowns, which change by `tangent`, and `slope` is m′. On the way here m′ went like (z − a)^−`power`,
    for the real `center` a, and the unknowns like constants plus their own `powers` of z − a. `logarithms` has the log
    det of each cell, on its branch. `radius` is that of the stability operator, or NaN where it is not known.
    """

    z: Array
    x: Array
    tangent: Array
    m: Array
    slope: Array
    center: Array
    power: np.ndarray
    powers: np.ndarray
    logarithms: np.ndarray
    radius: np.ndarray

    def arrays(self) -> list[Array]:
        return [getattr(self, field.name) for field in fields(self)]

    def __getitem__(self, points: np.ndarray) -> Roots:
        return Roots(*(array[points] for array in self.arrays()))

    def __setitem__(self, points: np.ndarray, roots: Roots) -> None:
        for array, new in zip(self.arrays(), roots.arrays(), strict=True):
            array[points] = new

    @staticmethod
    def joined(parts: list[Roots]) -> Roots:
        return Roots(*map(np.concatenate, zip(*(part.arrays() for part in parts), strict=True)))

    def predicted(self, z: Array) -> Array:
        """The unknowns at z. Beside an atom Newton's method needs them to a share that shrinks with the distance."""
        shrink = np.log(((z - self.center) / (self.z - self.center)).astype(complex))[:, None]
        factors = np.expm1(self.powers * shrink) / (self.powers * np.expm1(shrink))
        return self.x + self.tangent * (z - self.z)[:, None] * np.where(np.isfinite(factors), factors, 1)

    def fit(self, old: Roots, arithmetic: Floats) -> None:
        """Find the center and the powers from the change since the old roots, or keep those if there was none."""
        step = self.z - old.z
        unit = nonzero(abs(step))
        way, height = (step / unit).astype(complex), (arithmetic.imag(self.z) / unit).astype(float)
        change = np.log((self.slope / nonzero(old.slope)).astype(complex))
        # a = z + step/(e^(change/power) − 1) must be real. Newton's method starts from the first terms of that, or
        # after a long descent from an a that is straight below.
        below = (np.log(1 + 1j * way / height) / change).real
        inverse = np.where(height < 0.5, below, (way / change).imag / (way.imag / 2 - height))
        for _ in range(6):
            grown = np.expm1(inverse * change)
            inverse = inverse + (height + (way / grown).imag) / (way * change * (grown + 1) / grown**2).imag
        offset = (way / np.expm1(inverse * change)).real
        is_fitted = np.isfinite(offset) & (inverse > 1 / _STEEPEST) & (inverse < _STEEPEST)
        self.center = np.where(is_fitted, self.center + unit * np.where(is_fitted, offset, 0), old.center)
        shrink = np.log(((self.z - self.center) / (old.z - self.center)).astype(complex))[:, None]
        powers = 1 + np.log((self.tangent / nonzero(old.tangent)).astype(complex)) / shrink
        self.power = np.where(is_fitted, 1 / inverse, np.nan)
        self.powers = np.where(is_fitted[:, None] & (abs(powers) < _STEEPEST), powers, 1)
        self.powers = np.where(step.astype(bool)[:, None], self.powers, old.powers)


def nonzero(values: Array) -> Array:
    """The values with 1 in place of 0, to divide by."""
    return np.where(values.astype(bool), values, 1)
