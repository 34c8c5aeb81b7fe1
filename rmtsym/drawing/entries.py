"""The distributions of a random matrix's entries."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from rmtsym.errors import InputError

if TYPE_CHECKING:
    import sympy as sp

# Of one drawn matrix.
MOST_ENTRIES = 10**9
# The papers' entry distributions, by their excess kurtosis when real.
KURTOSES = {"gaussian": 0, "t5": 6, "t6": 3, "chi2": 4, "uniform": Fraction(-6, 5), "rademacher": -2}


@dataclass(frozen=True)
class Entries:
    """Standardised entries. Without a name they have one of two moduli, which can give any kurtosis."""

    name: str | None
    kurtosis: Fraction | sp.Expr = Fraction(0)
    is_complex: bool = False

    @staticmethod
    def of(name: str | None, kurtosis: sp.Expr, is_complex: bool) -> Entries:
        """The entries with that name, or else some with that kurtosis."""
        # Independent real and imaginary parts halve the excess kurtosis.
        known = {key: Fraction(str(value)) / (1 + is_complex) for key, value in KURTOSES.items()}
        if name is None:
            return Entries(next((key for key, value in known.items() if value == kurtosis), None), kurtosis, is_complex)
        if name not in known:
            raise InputError(f"entries must be one of {', '.join(known)}, not {name!r}")
        if kurtosis not in (0, known[name]):
            raise InputError(
                f"{name} entries have kurtosis {known[name]}, but the model has {kurtosis}; give only one of the two"
            )
        return Entries(name, known[name], is_complex)

    def draw(self, rng: np.random.Generator, *shape: int) -> np.ndarray:
        if self.name is None:
            # |z|² has the mean 1 and this variance. A value of 0 would make small matrices singular.
            variance = float(self.kurtosis) + 2 - self.is_complex
            low, high = 1 / 4, 1 + 4 * variance / 3
            phase = np.exp(2j * np.pi * rng.random(shape)) if self.is_complex else rng.choice([-1.0, 1.0], shape)
            return phase * np.sqrt(np.where(rng.random(shape) < (1 - low) / (high - low), high, low))
        return (
            (self._real(rng, shape) + 1j * self._real(rng, shape)) / math.sqrt(2)
            if self.is_complex
            else self._real(rng, shape)
        )

    def _real(self, rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
        match self.name:
            case "t5" | "t6":
                freedom = int(self.name[1])
                return rng.standard_t(freedom, shape) * math.sqrt(1 - 2 / freedom)
            case "chi2":
                return (rng.chisquare(3, shape) - 3) / math.sqrt(6)
            case "uniform":
                return rng.uniform(-math.sqrt(3), math.sqrt(3), shape)
            case "rademacher":
                return rng.choice([-1.0, 1.0], shape)
        return rng.standard_normal(shape)
