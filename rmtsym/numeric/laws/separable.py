"""Li and Yao's system (9): a scale mixture with a general population too.

With u = −1/q and v = −1/p the system says that ψ = ∫ t/(u − t) dH and ψ = ∫ t/(v − ct) dG agree, with z = ψuv; then
m = −(1 + ψ)/z. With a = ∫ t²/(u − t)² dH and b = c ∫ t²/(v − ct)² dG, a real solution lies off the support exactly
when ab < ψ² (Couillet and Hachem 2014).
"""

from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from rmtsym.errors import NoAnswerError
from rmtsym.models.base import Model
from rmtsym.models.spectrum import Spectrum
from rmtsym.models.steps import Mixed
from rmtsym.numeric.arithmetic import FLOATS, Array, Floats, Scalar
from rmtsym.numeric.equations.spectra import nodes_of
from rmtsym.numeric.equations.stieltjes import StieltjesEquation
from rmtsym.numeric.laws.base import Bulk

_SCAN = 96


class Side(NamedTuple):
    """One of the two integrals, Σ loads/(w − poles), as a function of w = u or v."""

    poles: Array
    loads: Array

    def __call__(self, w: Array | Scalar) -> tuple[Array, Array, Array]:
        """ψ, a or b, and half the derivative of that, negated. ψ′ is −(ψ + a)/w."""
        inverse = 1 / (np.asarray(w)[..., None] - self.poles)
        square = inverse * inverse
        return inverse @ self.loads, square @ (self.loads * self.poles), (square * inverse) @ (self.loads * self.poles)

    def reach(self, w: Array) -> Array:
        """a or b, with the modulus of each term."""
        return (1 / abs(w[:, None] - self.poles) ** 2) @ (self.loads * self.poles)

    def slope(self, w: Array | Scalar) -> Array:
        return -(1 / (np.asarray(w)[..., None] - self.poles) ** 2) @ self.loads


class Arc(NamedTuple):
    """A stretch of the real line between poles, or through ∞, on which ψ is monotone in y = 1/(w − pivot)."""

    side: Side
    pivot: float
    ends: tuple[float, float]

    def values(self) -> list[float]:
        return sorted(self.side(self.pivot + 1 / np.array(self.ends))[0])

    def inverse(self, psi: Array) -> Array:
        low, high = (np.full(np.shape(psi), end) for end in self.ends)
        for _ in range(110):
            middle = low + (high - low) * 0.4999
            above = self.side(self.pivot + 1 / middle)[0] > psi
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        return self.pivot + 2 / (low + high)


class SeparableBulk(Bulk):
    def __init__(self, model: Model, population: Spectrum, mixed: Mixed, arithmetic: Floats, level: int) -> None:
        super().__init__(model, arithmetic)
        self.population, self.mixed = population, mixed
        self.c = arithmetic.number(mixed.ratio)
        (t, self.h), (s, self.g) = (nodes_of(spectrum, arithmetic, level) for spectrum in (population, mixed.mixing))
        self.first, self.second = Side(t, self.h * t), Side(self.c * s, self.g * s)
        zero_mass = population.zero_mass
        self.atom = arithmetic.number(max(zero_mass, 1 - 1 / mixed.ratio))
        with FLOATS.active():
            rough = self._rough_edges()
        edges = sorted((self._polished(u, v) for u, v in rough), key=lambda edge: edge[0])
        if len(edges) % 2:
            raise NoAnswerError(
                "the support could not be resolved: two of its pieces are about to meet; change c a little"
            )
        points = [edge[0] for edge in edges]
        if mixed.ratio * (1 - zero_mass) == 1 or (mixed.ratio < 1 and not zero_mass and not population.bounded_below):
            points[0] = abs(points[0]) * 0
        self.intervals = list(zip(points[::2], points[1::2], strict=True))
        beyond = [self._above(np.array([u]) + 0j, np.array([v]) + 0j)[0] for _, u, v in edges[1:-1:2]]
        self.masses = [left - right for left, right in pairwise([1 - self.atom, *beyond, 0])]

    def density(self, x: Array, piece: int) -> Array:
        return self.arithmetic.imag(self.transform(x + 0j)) / self.arithmetic.pi

    def below(self, x: Array, piece: int) -> Array:
        return 1 - self._above(*self._solve(x + 0j))

    def transform(self, z: Array) -> Array:
        u, _ = self._solve(z)
        # 1 + ψ = ∫ u/(u − t) dH, which does not cancel at z = 0.
        return (
            -(
                (u[:, None] / (u[:, None] - self.first.poles)) @ self.h
                + self.arithmetic.number(self.population.zero_mass)
            )
            / z
        )

    def _above(self, u: Array, v: Array) -> Array:
        """The mass above x > 0: the imaginary part of ∫ log(z − λ) dF, over π."""
        angle = self.arithmetic.angle

        def turned(w: Array, side: Side, weights: Array) -> Array:
            return (angle(w[:, None] - side.poles) - angle(w)[:, None]) @ weights

        total = turned(u, self.first, self.h) + turned(v, self.second, self.g) / self.c
        return (total + self.arithmetic.imag(self.first(u)[0])) / self.arithmetic.pi

    def _solve(self, z: Array) -> tuple[Array, Array]:
        """The solution with u and v above the axis. Where a quick descent leaves its sheet, a slower one follows."""
        u, v, good = z.copy(), z.copy(), np.zeros(len(z), dtype=bool)
        for shrink in (0.5, 0.8, 0.95):
            u[~good], v[~good], good[~good] = self._descend(z[~good], shrink)
            if good.all():
                return u, v
        raise NoAnswerError("the system for the Stieltjes transform was not solved; move the point off the edge")

    def _descend(self, z: Array, shrink: float) -> tuple[Array, Array, Array]:
        """Follow u down from far above z. Also gives v, and whether they are the physical solution."""
        imag, top, tolerance = self.arithmetic.imag, self.intervals[-1][1], self.arithmetic.epsilon**0.6
        nearest = np.min([abs(z - edge) for piece in self.intervals for edge in piece] + [abs(z)], axis=0)
        height = abs(z) + 8 * top
        u = (z + 1j * height) / self.second.loads.sum()
        floor = np.maximum(nearest / 1000 + imag(z) / 4, top * self.arithmetic.epsilon**2).min(initial=top)
        while height.max(initial=0) > floor:
            height = height * shrink
            for _ in range(2):
                u = self._step(u, z + 1j * height)[0]
        for _ in range(60):
            u, step = self._step(u, z)
            if (settled := abs(step) < abs(u) * tolerance).all():
                break
        u = self._step(u, z)[0]
        psi = self.first(u)[0]
        v = z / (u * psi)
        # ab ≤ ψ², in moduli, rules out the real solutions of other sheets.
        physical = self.first.reach(u) * self.second.reach(v) < abs(psi) ** 2 * (1 + 1e-6)
        return u, v, settled & physical & (imag(v) > -abs(v) * tolerance)

    def _step(self, u: Array, z: Array) -> tuple[Array, Array]:
        """Newton's method on z = u·v·ψ_G(v), with v = z/(u·ψ_H(u))."""
        psi, a, _ = self.first(u)
        v = z / (u * psi)
        other, b, _ = self.second(v)
        step = (u * v * other - z) / (v * other - a * b * v / psi)
        height, drop = self.arithmetic.imag(u), self.arithmetic.imag(step)
        too_far = drop > height * 0.9
        damped = step.copy()
        damped[too_far] *= (height * 0.9 / drop)[too_far]
        return u - damped, step

    def _rough_edges(self) -> list[tuple[float, float]]:
        """(u, v) at each edge. By Jensen's inequality a gap lies inside a gap of each factor taken alone."""
        arcs = []
        spectra = (self.population, self.mixed.mixing)
        for side, weights, ratio, spectrum in zip(
            (self.first, self.second), (self.h, self.g), (self.mixed.ratio, 1 / self.mixed.ratio), spectra, strict=True
        ):
            rough = Side(*map(FLOATS.reals, side))
            alone = StieltjesEquation(ratio, rough.poles, FLOATS.reals(weights), spectrum, FLOATS)
            pivots = [0, *(index for index, _, _ in alone.gaps)]
            # A little past each end, since with a single atom in the other factor the ends are the edges.
            stretches: list[tuple[Any, list[int]]] = [
                (alone.thresholds, [0, -1]),
                *(([right, left], [k + 1, k]) for k, left, right in alone.gaps),
            ]
            ends = [pair + (rough.poles[beside] - pair) / 100 for pair, beside in stretches]
            arcs.append(
                [
                    Arc(rough, float(rough.poles[k]), tuple(1 / (w - rough.poles[k]) for w in pair))
                    for k, pair in zip(pivots, ends, strict=True)
                ]
            )
        return [edge for one, other in product(*arcs) for edge in _edges_on(one, other)]

    def _polished(self, rough_u: float, rough_v: float) -> tuple[Scalar, Scalar, Scalar]:
        """The edge z with its u and v, by Newton's method on ψ_H = ψ_G and ab = ψ²."""
        u, v = self.arithmetic.number(rough_u), self.arithmetic.number(rough_v)
        for _ in range(self.arithmetic.digits.bit_length() + 2):
            (psi, a, da), (other, b, db) = self.first(u), self.second(v)
            du, dv = self.first.slope(u), self.second.slope(v)
            by_u, by_v = -2 * da * b - 2 * psi * du, -2 * a * db
            apart, excess, determinant = psi - other, a * b - psi * psi, du * by_v + dv * by_u
            u, v = u - (apart * by_v + dv * excess) / determinant, v - (du * excess - apart * by_u) / determinant
        return self.first(u)[0] * u * v, u, v


def _edges_on(one: Arc, other: Arc) -> list[tuple[float, float]]:
    low, high = max(one.values()[0], other.values()[0]), min(one.values()[1], other.values()[1])
    if not low < high:
        return []

    def excess(psi: Array) -> Array:
        return one.side(one.inverse(psi))[1] * other.side(other.inverse(psi))[1] / psi**2 - 1

    # A heavy tail of H or G squeezes the structure towards ψ = 0, so the scan is geometric there.
    near_zero = np.geomspace(1e-9, 1, _SCAN // 2)
    grid = np.unique(
        np.concatenate([np.linspace(low, high, _SCAN), *(end * near_zero for end in (low, high) if low < 0 < high)])
    )
    grid = grid[grid != 0]
    values = excess(grid)
    dips = np.flatnonzero(
        (values[1:-1] > 0) & (values[1:-1] <= values[:-2]) & (values[1:-1] <= values[2:]) & (values[1:-1] < 0.5)
    )
    lowest = [
        minimize_scalar(excess, bounds=(grid[k], grid[k + 2]), options={"xatol": 1e-10 * (high - low)}).x for k in dips
    ]
    grid = np.sort([*grid, *lowest])
    signs = np.sign(excess(grid))
    roots = [
        brentq(excess, grid[k], grid[k + 1], xtol=1e-300, rtol=1e-11)
        for k in np.flatnonzero(signs[:-1] * signs[1:] < 0)
    ]
    return [(float(one.inverse(psi)), float(other.inverse(psi))) for psi in roots]
