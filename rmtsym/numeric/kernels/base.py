"""What the integrator needs to know of a model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rmtsym.numeric.arithmetic import Array, Floats, Scalar


class PointMass(NamedTuple):
    """An isolated eigenvalue, which adds weight·f(location) to a quantity."""

    quantity: str
    location: Scalar
    weight: Scalar
    description: str


@dataclass
class Samples:
    """The integrands at some nodes z above the real axis.

    single:    name -> k(z), for the quantity −(1/2πi) ∮ f·k dz. The poles of the point masses are taken out of k.
    m, slope:  the transform in the covariance kernel m′(z₁)m′(z₂)/(m(z₁) − m(z₂))², and m′.
    further:   other transforms, with their derivatives and signs, whose kernels of that form are added.
    separable: name -> (weights, φ), for Σ weights[r]·(1/2πi ∮ f·φ[r] dz)(1/2πi ∮ g·φ[r] dz).
    """

    single: dict[str, Array]
    m: Array
    slope: Array
    separable: dict[str, tuple[Array, Array]] = field(default_factory=dict)
    # For a kernel that is a difference and may cancel altogether: the size of its terms.
    magnitudes: dict[str, Array] = field(default_factory=dict)
    further: list[tuple[Array, Array, int]] = field(default_factory=list)

    @staticmethod
    def joined(parts: list[Samples]) -> Samples:
        """The samples of several runs of nodes, end to end."""
        first = parts[0]
        return (
            Samples(
                {name: np.concatenate([part.single[name] for part in parts]) for name in first.single},
                np.concatenate([part.m for part in parts]),
                np.concatenate([part.slope for part in parts]),
                {
                    name: (weights, np.hstack([part.separable[name][1] for part in parts]))
                    for name, (weights, _) in first.separable.items()
                },
                {name: np.concatenate([part.magnitudes[name] for part in parts]) for name in first.magnitudes},
            )
            if len(parts) > 1
            else first
        )


class Kernels(ABC):
    """A model with numerical parameters, in one arithmetic."""

    # Whether the trace has no bias at all, as when it is a plain sum of the entries or their squares.
    unbiased_trace = True
    # Whether the eigenvalues that are 0 are left out of the sum.
    without_zeros = False

    def __init__(self, kappa: float, arithmetic: Floats) -> None:
        self.kappa, self.arithmetic = kappa, arithmetic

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

    def point_masses(self) -> list[PointMass]:
        return []

    @abstractmethod
    def stieltjes(self, z: Array) -> Array:
        """The transform of the whole limiting law, above the real axis."""

    @abstractmethod
    def sample(self, z: Array) -> Samples: ...

    def _without_poles(self, z: Array, single: dict[str, Array]) -> dict[str, Array]:
        for mass in self.point_masses():
            if mass.weight:
                single[mass.quantity] = single[mass.quantity] - mass.weight / (mass.location - z)
        return single


def outer_root(half_sum: Array, arithmetic: Floats) -> Array:
    """The root ζ of ζ + 1/ζ = 2·half_sum with |ζ| ≥ 1, for half_sum on or above the real axis."""
    return half_sum + arithmetic.sqrt(half_sum - 1) * arithmetic.sqrt(half_sum + 1)
