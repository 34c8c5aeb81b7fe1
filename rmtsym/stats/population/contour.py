"""A contour around a sample's eigenvalues, on which Mestre's estimate and its errors are sums over nodes.

z is the sample's variable and u(z) the population's, as in curve.py. A function of u is given by its values at the
nodes.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from scipy.optimize import brentq

from rmtsym.errors import DomainError
from rmtsym.numeric.arithmetic import FLOATS
from rmtsym.numeric.contours.ellipses import Contour, candidates
from rmtsym.numeric.contours.singularities import singular_points
from rmtsym.numeric.equations.follower import Equation, physical_root
from rmtsym.numeric.functions import Statistic
from rmtsym.stats.population.curve import SampleCurve

_DIGITS, _MOST_NODES = 9, 1200
WAY_OUT = "Take more rows, or average it over the eigenvalues from estimate_population (estimate population)"


class Nodes:
    """The nodes of a closed contour, given by those above the axis. `dz` and `du` are the weights, over 2πi.

    `slope` is u′(z), `bend` is u″/u′, and `transform` is ∫ dH/(u − t) or its estimate.
    """

    def __init__(self, *upper: np.ndarray) -> None:
        self.z, self.dz, self.u, self.slope, self.bend, self.transform = map(_mirrored, upper)
        self.du = self.slope * self.dz

    @staticmethod
    def of_sample(curve: SampleCurve, z: np.ndarray, dz: np.ndarray) -> Nodes:
        jet = curve(z)
        return Nodes(z, dz, jet.u, jet.first, jet.second / jet.first, jet.transform)

    @staticmethod
    def of_population(t: np.ndarray, n: int, u: np.ndarray, du: np.ndarray) -> Nodes:
        """Nodes on the curve z(u) = u + (u/n) Σ t/(u − t) of a Σ with the eigenvalues t."""
        inverse = 1 / (u[:, None] - t)
        square = (t * inverse) ** 2 / n
        z, first, second = u + u * (inverse @ t) / n, 1 - square.sum(axis=1), 2 * (square * inverse).sum(axis=1)
        return Nodes(z, first * du, u, 1 / first, -second / first**2, inverse.mean(axis=1))

    def values(self, g: Statistic) -> np.ndarray:
        return _mirrored(g(self.u[: len(self.u) // 2], FLOATS))

    def average(self, h: np.ndarray) -> float:
        """The estimate of ∫ h dH."""
        return float(((h * self.transform) @ self.du).real)

    def pair_average(self, h: np.ndarray) -> float:
        """The estimate of ∬ st (h(s) − h(t))/(s − t) dH dH."""
        return float(((h * (self.u * self.transform - 1) ** 2) @ self.du).real)

    def real_bias(self, h: np.ndarray) -> float:
        """p times the bias of `average`, for real Gaussian data."""
        return -float(((h * self.bend) @ self.dz).real) / 2

    def covariance(self, h: np.ndarray, k: np.ndarray) -> float:
        """p² times the covariance of two averages, for complex Gaussian data. Odd nodes meet even ones."""
        h, k = h * self.dz, k * self.dz
        return 2 * float((h[::2] @ self._kernel @ k[1::2] + k[::2] @ self._kernel @ h[1::2]).real)

    def derivative(self, h: np.ndarray) -> np.ndarray:
        """dh/du, from the Fourier series of h along the contour."""
        count = len(h)
        return np.fft.ifft(np.fft.fft(h) * np.fft.fftfreq(count)) / self.du

    def variance_influence(self, h: np.ndarray) -> np.ndarray:
        """The k such that a change of H moves `covariance(h, h)` by c times the change of ∫ k dH.

        To first order the estimate is the sum of f over the sample's eigenvalues, where f is the part of h(u(z)) that
        is analytic inside. A change of the curve moves the variance by ∮ f′(z)² δz dz, and δz = cu² δ∫ dH/(u − t).
        """
        f_slope = _inner_part(self.derivative(h) * self.slope, self.z, self.dz)
        return _inner_part((self.u * f_slope) ** 2 / self.slope, self.u, self.du)

    @cached_property
    def _kernel(self) -> np.ndarray:
        in_u, in_z = (np.subtract.outer(points[::2], points[1::2]) for points in (self.u, self.z))
        return np.outer(self.slope[::2], self.slope[1::2]) / (in_u * in_u) - 1 / (in_z * in_z)


def _mirrored(upper: np.ndarray) -> np.ndarray:
    return np.concatenate([upper, upper[::-1].conj()])


def _inner_part(h: np.ndarray, points: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The part of h that is analytic inside the contour, by Plemelj's formula."""
    cauchy, weighted, part = 2 / np.subtract.outer(points[::2], points[1::2]), h * weights, h / 2
    part[::2] -= cauchy @ weighted[1::2]
    part[1::2] += weighted[::2] @ cauchy
    return part


def around_sample(g: Statistic, curve: SampleCurve) -> Nodes:
    """Nodes whose image under u goes once around the population, and around no singularity of g."""
    avoided = [_preimage(complex(s), curve, g) for s in singular_points(g)]
    low, high = curve.least_pole(), float(curve.eigenvalues[-1])
    # u′ vanishes about λ/√n from an eigenvalue λ that stands alone, so the contours keep clear of the ends.
    reach = 1 / math.sqrt(curve.n)
    low -= min([low * reach, *(abs(point - low) / 4 for point in avoided)])
    high += min([high * reach, *(abs(point - high) / 4 for point in avoided)])
    inside = curve.eigenvalues.sum() / curve.p
    nodes = _first_to_converge(g, partial(Nodes.of_sample, curve), candidates(low, high, avoided, True), inside)
    if nodes is None:
        raise DomainError(
            f"{named(g)} is not analytic and real, or varies too fast, in the region around the eigenvalues of Σ that "
            f"{curve.n} degrees of freedom blur. {WAY_OUT}"
        )
    return nodes


def around_population(g: Statistic, t: np.ndarray, n: int) -> Nodes | None:
    """Nodes around the region that n degrees of freedom blur; None if g is not tame there."""

    def edge(end: float, way: int) -> float:
        """Where z′(u) = 0, beyond this end of the spectrum."""
        near, far = end / math.sqrt(2 * n), 2 * float(np.linalg.norm(t / t.max())) * t.max() / math.sqrt(n)
        return end + way * brentq(lambda gap: ((t / (end + way * gap - t)) ** 2).sum() - n, near, far, xtol=near / 1e4)

    contours = candidates(edge(t.min(), -1), edge(t.max(), 1), singular_points(g), True)
    return _first_to_converge(g, partial(Nodes.of_population, t, n), contours, t.mean())


def named(g: object) -> str:
    """g written as a function of t, an eigenvalue of Σ."""
    return re.sub(r"\bx\b", "t", str(g))


def _first_to_converge(
    g: Statistic, build: Callable[[np.ndarray, np.ndarray], Nodes], contours: list[Contour], inside: float
) -> Nodes | None:
    """The cheapest rule that passes its tests, among these contours at several widths and numbers of nodes.

    It is a search and no refinement: where a rule fails, another contour is likelier to pay than more nodes.
    """
    trials = []
    for contour in contours:
        count = contour.count(16) + 8
        trials += [(contour, count), (contour, 3 * count), (replace(contour, width=1.6 * contour.width), 4 * count)]
        trials += [(narrow := contour.narrowed(0.5**k), narrow.count(16) + 8) for k in range(1, 7)]
    expected = g(np.array([inside]), FLOATS)[0]
    for contour, count in sorted((trial for trial in trials if trial[1] <= _MOST_NODES), key=lambda trial: trial[1]):
        nodes = build(*contour.nodes(count, FLOATS))
        # The variance's kernel has poles unless u is one-to-one outside, and then u′ does not wind.
        if not abs(nodes.bend @ nodes.dz) < 1e-7:
            continue
        values = nodes.values(g)
        value, recovered = nodes.average(values), (values / (nodes.u - inside)) @ nodes.du
        # The last term is for a g that is 0 on a white spectrum.
        size = abs(value) + abs(expected) + np.quantile(abs(values), 0.1) / 100
        # Cauchy's formula in u fails if the contour's image holds a singularity of g or crosses its cut.
        if abs(recovered - expected) <= size * 10.0**-_DIGITS < math.inf:
            coarse = build(*contour.nodes(count * 4 // 5, FLOATS))
            if abs(coarse.average(coarse.values(g)) - value) <= size * 10.0**-_DIGITS:
                return nodes
    return None


class _Preimages(Equation):
    """u(z) = s on a sample's curve. For the follower s is the point, and z the unknown."""

    arithmetic = FLOATS

    def __init__(self, curve: SampleCurve) -> None:
        self.curve = curve

    def start(self, s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        sources = s + 4j * (abs(s) + self.curve.eigenvalues[-1])
        return sources, (2 * sources - self.curve(sources).u)[None]

    def newton_step(self, s: np.ndarray, z: np.ndarray, tolerance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        jet = self.curve(z[0])
        return ((jet.u - s) / jet.first)[None], abs(jet.u - s) < np.minimum(abs(s) * tolerance, s.imag / 100)

    def tangent(self, s: np.ndarray, z: np.ndarray) -> np.ndarray:
        return 1 / self.curve(z[0]).first[None]

    def is_physical(self, s: np.ndarray, z: np.ndarray) -> np.ndarray:
        """Where Im z/Im u is no more than the edge's own fluctuation, the data do not determine u."""
        return z[0].imag > 0.6 * self.curve.n ** (-1 / 3) * s.imag


def _preimage(s: complex, curve: SampleCurve, g: Statistic) -> complex:
    """The z with u(z) = s, for a singularity s of g. Raises if the data do not determine it."""
    if s == 0 and curve.masses[0]:
        return 0.0
    if s == 0:
        raise DomainError(
            f"{named(g)} is singular at 0, so it needs more degrees of freedom than variables, but there are "
            f"{curve.n} for p = {curve.p}. {WAY_OUT}"
        )
    with FLOATS.active():
        (z,), solved = physical_root(_Preimages(curve), np.array([s + 1e-7j * abs(s)]), None, steps=8)
    if solved[0]:
        return complex(z[0]) if s.imag else float(z[0].real)
    raise DomainError(
        f"{named(g)} is singular at {s if s.imag else s.real:.4g}, which lies in the region around the "
        f"eigenvalues of Σ that {curve.n} degrees of freedom blur for p = {curve.p}. {WAY_OUT}"
    )
