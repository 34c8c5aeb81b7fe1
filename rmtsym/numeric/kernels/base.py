"""What the integrator needs to know of a model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rmtsym.models.base import Model
from rmtsym.numeric.arithmetic import Array, Floats, Scalar


class PointMass(NamedTuple):
    """An atom or an outlier. It adds weight·f(location) to a quantity, unless it `is_left_out` of the sum."""

    quantity: str
    location: Scalar
    weight: Scalar
    description: str
    is_left_out: bool = False


class Potentials(NamedTuple):
    """Quantities of log det(z − Y) at the nodes. They are integrated against df, so they need no derivative.

    single:    name -> A(z), for the quantity −(1/2πi) ∮ A df.
    separable: (weights, φ), for the part Σ weights[r]·φ[r](z₁)·φ[r](z₂) of the covariance, or None.
    pairs:     the rest of the covariance K(z₁, z₂), for (1/2πi)² ∮∮ K df dg. It takes the numbers of the nodes z₁ and
               z₂, and a mask of where z₂ is that node's mirror image.
    """

    single: dict[str, Array]
    separable: tuple[Array, Array] | None
    pairs: Callable[[np.ndarray, np.ndarray, np.ndarray], Array]


@dataclass
class Samples:
    """The integrands at some nodes z above the real axis.

    single:    name -> k(z), for the quantity −(1/2πi) ∮ f·k dz. The poles of the point masses are taken out of k.
    m, slope:  the transform in the covariance kernel m′(z₁)m′(z₂)/(m(z₁) − m(z₂))², and m′.
    further:   other transforms, with their derivatives and signs, whose kernels of that form are added.
    separable: name -> (weights, φ), for Σ weights[r]·(1/2πi ∮ f·φ[r] dz)(1/2πi ∮ g·φ[r] dz).
    potentials: for kernels of any other form. If they have the whole covariance, m is z itself.
    """

    single: dict[str, Array]
    m: Array
    slope: Array
    separable: dict[str, tuple[Array, Array]] = field(default_factory=dict)
    # For a kernel that is a difference and may cancel altogether: the size of its terms.
    magnitudes: dict[str, Array] = field(default_factory=dict)
    further: list[tuple[Array, Array, int]] = field(default_factory=list)
    potentials: Potentials | None = None

    @staticmethod
    def joined(parts: list[Samples]) -> Samples:
        """The samples of several runs of nodes, end to end."""
        first = parts[0]
        if len(parts) == 1:
            return first
        return Samples(
            {name: np.concatenate([part.single[name] for part in parts]) for name in first.single},
            np.concatenate([part.m for part in parts]),
            np.concatenate([part.slope for part in parts]),
            {
                name: (weights, np.hstack([part.separable[name][1] for part in parts]))
                for name, (weights, _) in first.separable.items()
            },
            {name: np.concatenate([part.magnitudes[name] for part in parts]) for name in first.magnitudes},
        )


class Kernels(ABC):
    """The integrands of a model with numerical parameters, in one arithmetic.

    A kind of model must supply `hull`, `stieltjes` and `sample`; and `intervals` and `_point_masses` if it has gaps,
    atoms or outliers.
    """

    # Whether the trace has no bias at all, as when it is a plain sum of the entries or their squares.
    unbiased_trace = True
    # Whether there is no theorem beyond the center; and whether a matrix in it can be worked with in float64 only.
    only_center = has_only_floats = False
    # Whether more digits cost so much that float64 is worth a try for a few.
    prefers_floats = False

    def __init__(self, model: Model, arithmetic: Floats) -> None:
        self.model, self.arithmetic, self.without_zeros = model, arithmetic, model.leaves_out_zeros
        self.kappa = model.kappa if isinstance(model.kappa, int) else float(model.kappa)  # 1/2 is exact as a float.

    @property
    def size(self) -> int:
        """The number of distinct population eigenvalues, which the work is proportional to."""
        return 1

    @abstractmethod
    def hull(self) -> tuple[Scalar, Scalar]:
        """The least and the greatest edge of the continuous part of the limiting law."""

    def intervals(self) -> list[tuple[Scalar, Scalar]]:
        """The pieces of that continuous part."""
        return [self.hull()]

    def has_gap_of(self, ratio: float) -> bool:
        """Whether it is cheap to tell that two neighbouring pieces may lie so many times apart."""
        return False

    @cached_property
    def point_masses(self) -> list[PointMass]:
        """The atoms and outliers. Here alone is it decided which are left out."""
        return [mass._replace(is_left_out=self.without_zeros and not mass.location) for mass in self._point_masses()]

    def _point_masses(self) -> list[PointMass]:
        return []

    @abstractmethod
    def stieltjes(self, z: Array) -> Array:
        """The transform of the whole limiting law, above the real axis."""

    @abstractmethod
    def sample(self, z: Array) -> Samples:
        """The integrands at nodes above the real axis."""

    def _without_poles(self, z: Array, single: dict[str, Array]) -> dict[str, Array]:
        for mass in self.point_masses:
            if mass.weight:
                single[mass.quantity] = single[mass.quantity] - mass.weight / (mass.location - z)
        return single
