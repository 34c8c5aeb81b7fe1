"""What `Law` and `TracyWidom` share of the methods of a frozen SciPy distribution.

They are not built on `rv_continuous`, which has float64 only, no atoms, and NaN for bad input. Through it the
Marchenko-Pastur density at 10⁵ points also took 5.7 times as long.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from rmtsym.errors import InputError
from rmtsym.hints import Number, Seed

# Arrays of this length stay in the cache between operations.
_BLOCK = 12_000


class Distribution(ABC):
    @abstractmethod
    def ppf(self, q: ArrayLike) -> Number | np.ndarray:
        """The least x with cdf(x) ≥ q."""

    @abstractmethod
    def moment(self, order: int) -> Number:
        """∫ xᵒʳᵈᵉʳ dF."""

    def mean(self) -> Number:
        return self.moment(1)

    def median(self) -> Number:
        return self.ppf(0.5)

    def rvs(self, size: int | tuple[int, ...] | None = None, rng: Seed = None) -> Number | np.ndarray:
        """Independent draws; `rng` is a seed or a NumPy generator."""
        return self.ppf(np.random.default_rng(rng).random(size))


def probabilities(levels: np.ndarray) -> np.ndarray:
    """The levels, once they are seen to lie between 0 and 1."""
    if np.any((levels < 0) | (levels > 1)):
        raise InputError("q is a probability, and must lie between 0 and 1")
    return levels


def in_blocks(function: Callable[[np.ndarray], np.ndarray], points: np.ndarray) -> np.ndarray:
    """An elementwise function of a flat array."""
    values = np.empty_like(points)
    for start in range(0, len(points), _BLOCK):
        values[start : start + _BLOCK] = function(points[start : start + _BLOCK])
    return values
