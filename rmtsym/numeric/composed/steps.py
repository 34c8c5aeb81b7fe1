"""Each step's Stieltjes equation, as its source prints it: m(z) is a multiple of that of Y at another point."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np
import sympy as sp

from rmtsym.errors import DomainError
from rmtsym.models import steps
from rmtsym.models.spectra.atoms import Atoms
from rmtsym.numeric.arithmetic import Array, Scalar
from rmtsym.numeric.brackets import signed_share
from rmtsym.numeric.composed.arcs import Arcs, State, narrowed, split
from rmtsym.numeric.composed.base import Atom, Level, Matrix
from rmtsym.numeric.composed.jets import Jet, Value

# The model's own description of a step.
Kind = TypeVar("Kind")


class Step(Matrix, Generic[Kind]):
    """A matrix made from the `inner` one, Y. The transform of Y is taken at the subordination function ω, and is μ."""

    # −1 if ω lies on the other side of the real axis than z.
    direction = 1

    def __init__(self, inner: Matrix, step: Kind) -> None:
        super().__init__(inner.arithmetic)
        self.inner, self.extras, self.size, self.atoms = inner, inner.extras, inner.size, []
        self.givens = inner.givens

    @classmethod
    def after(cls, before: steps.Chain, step: Kind, build: Callable[[steps.Chain], Matrix]) -> Matrix:
        """The step taken on the chain before it, whose matrix `build` makes."""
        return cls(build(before), step)

    @staticmethod
    def reach(step: Kind) -> float:
        """About how far the step moves an eigenvalue, if it adds a matrix."""
        return 0

    @abstractmethod
    def inward(self, z: Value, m: Value) -> tuple[Value, Value]:
        """The step's equation: ω and μ from z and m."""

    @abstractmethod
    def outward(self, omega: Value, mu: Value) -> tuple[Value, Value]:
        """The equation solved for z and m. It serves only on the real axis, to find edges and spikes."""

    @abstractmethod
    def turn(self, z: Array, m: Array, omega: Array, mu: Array) -> Array:
        """What the step adds to the `potential`."""

    def upper(self, z: Value, m: Value, omega: Value) -> list[Value]:
        """What must lie on the side of z, for the solution to be unique."""
        return [omega]

    def separable(self, z: Jet, m: Jet, kappa: float) -> list[tuple[Scalar, Jet]]:
        """For entries that are not Gaussian, the weights and functions φ of the kernel's terms φ′(z₁)φ′(z₂)."""
        return []

    def residuals(self, z: Value, m: Value, extras: list[Value], trail: list[Level]) -> list[Value]:
        omega, mu = self.inward(z, m)
        trail.append(Level(self, z, m, self.upper(z, m, omega)))
        return self.inner.residuals(omega, mu, extras, trail)

    def potential(self, z: Array, m: Array, extras: list[Array]) -> Array:
        omega, mu = self.inward(z, m)
        return self.inner.potential(omega, mu, extras) + self.turn(z, m, omega, mu)

    def rise(self, omega: Jet, mu: Jet, direction: int) -> Array:
        """Positive where a real ω, which moves in that direction, belongs to a point off the support."""
        return signed_share(self.outward(omega, mu)[0][1] * direction, omega[1])

    def gaps(self, every: bool) -> Arcs:
        arcs = self.inner.gaps(every)
        if any(atom.weight and atom.source is None and not atom.location for atom in self.atoms):
            arcs = split(arcs, lambda *at, arcs=arcs: self._at_new_atom(arcs.at(*at)), self.arithmetic)
        rising = narrowed(arcs, lambda *at: self.rise(*arcs.at(*at)[:2], arcs.direction), self.arithmetic)
        return self.carried(rising)

    def carried(self, arcs: Arcs) -> Arcs:
        """The images of arcs in the gaps of Y."""

        def at(index: np.ndarray, place: Array) -> State:
            inner = arcs.at(index, place)
            return State(*self.outward(inner.z, inner.m), inner.extras, inner.starts)

        return Arcs(arcs.low, arcs.high, at, arcs.direction * self.direction)

    def _at_new_atom(self, state: State) -> Array:
        """μ/m, which is 0 where the step makes an atom."""
        return signed_share(state.m[0] / self.outward(state.z[0], state.m[0])[1], np.ones(1, dtype=int))

    def _require_nonnegative(self) -> None:
        if not self.inner.is_nonnegative:
            raise DomainError(
                "a population has no negative eigenvalue, but this one reaches "
                f"{float(self.inner.outline.span[0]):.6g}; shift it, or for such a y write y @ Wishart(c)"
            )


class Sampled(Step[steps.Sampled]):
    """m = ∫ dH(t)/(t(1 − c − czm) − z) (Silverstein 1995)."""

    def __init__(self, inner: Matrix, step: steps.Sampled) -> None:
        super().__init__(inner, step)
        self.c, self.beta = self.arithmetic.number(step.ratio), self.arithmetic.number(step.kurtosis)
        self.root, self.is_covariance = step.root, step.is_covariance
        if step.is_covariance:
            self._require_nonnegative()
            self.is_nonnegative = True
        zeros = [*(atom for atom in inner.atoms if not atom.location), Atom(self.c * 0, 1 - 1 / self.c)]
        infinite = [atom for atom in inner.atoms if abs(atom.location) == math.inf]
        self.atoms = self.surviving([max(zeros[::-1], key=lambda atom: atom.weight), *infinite])

    def inward(self, z: Value, m: Value) -> tuple[Value, Value]:
        factor = 1 - self.c - m * z * self.c
        return z / factor, m * factor

    def outward(self, omega: Value, mu: Value) -> tuple[Value, Value]:
        factor = 1 - self.c - mu * omega * self.c
        return omega * factor, mu / factor

    def turn(self, z: Array, m: Array, omega: Array, mu: Array) -> Array:
        factor = 1 - self.c - m * z * self.c
        return (1 - 1 / self.c) * self.arg(factor) + self.arithmetic.imag(factor) / self.c

    def separable(self, z: Jet, m: Jet, kappa: float) -> list[tuple[Scalar, Jet]]:
        return [(self.beta * self.c, z * m + 1)] if self.root == "rotated" else []


class PlusWigner(Step[steps.PlusWigner]):
    """m = ∫ dH(t)/(t − z − σ²m) (Pastur 1972)."""

    def __init__(self, inner: Matrix, step: steps.PlusWigner) -> None:
        super().__init__(inner, step)
        self.variance, self.beta, self.diagonal = self.arithmetic.reals([step.variance, step.kurtosis, step.diagonal])

    @staticmethod
    def reach(step: steps.PlusWigner) -> float:
        return float(step.variance) ** 0.5

    def inward(self, z: Value, m: Value) -> tuple[Value, Value]:
        return m * self.variance + z, m

    def outward(self, omega: Value, mu: Value) -> tuple[Value, Value]:
        return omega - mu * self.variance, mu

    def turn(self, z: Array, m: Array, omega: Array, mu: Array) -> Array:
        return self.arithmetic.imag(m * m) * self.variance / 2

    def separable(self, z: Jet, m: Jet, kappa: float) -> list[tuple[Scalar, Jet]]:
        return [((self.diagonal - kappa) * self.variance, m), (self.beta * self.variance**2 / 2, m * m)]


class PlusWishart(Step[steps.PlusWishart]):
    """m = ∫ dH(t)/(t − z + a/(1 + acm)) (Marchenko and Pastur 1967)."""

    def __init__(self, inner: Matrix, step: steps.PlusWishart) -> None:
        super().__init__(inner, step)
        self.c, self.a, self.beta = self.arithmetic.reals([step.ratio, step.scale, step.kurtosis])
        self.atoms = self.surviving([atom._replace(weight=atom.weight - 1 / self.c) for atom in inner.atoms])

    @staticmethod
    def reach(step: steps.PlusWishart) -> float:
        return abs(float(step.scale))

    def _shift(self, m: Value) -> Value:
        return self.a / (m * (self.a * self.c) + 1)

    def inward(self, z: Value, m: Value) -> tuple[Value, Value]:
        return z - self._shift(m), m

    def outward(self, omega: Value, mu: Value) -> tuple[Value, Value]:
        return omega + self._shift(mu), mu

    def turn(self, z: Array, m: Array, omega: Array, mu: Array) -> Array:
        return self.arg(1 + m * (self.a * self.c)) / self.c - self.arithmetic.imag(m * self._shift(m))

    def separable(self, z: Jet, m: Jet, kappa: float) -> list[tuple[Scalar, Jet]]:
        return [(self.beta * self.c, m * self._shift(m))]

    def gaps(self, every: bool) -> Arcs:
        # z has a pole where 1 + acμ = 0. For a large c it falls only close to there, which a scan could miss.
        arcs = self.inner.gaps(every)
        if self.c > 2:
            arcs = split(
                arcs,
                lambda *at, arcs=arcs: signed_share(1 / self._shift(arcs.at(*at).m[0]), 1 / self.a),
                self.arithmetic,
            )
        return self.carried(narrowed(arcs, lambda *at: self.rise(*arcs.at(*at)[:2], arcs.direction), self.arithmetic))


class Noised(Step[steps.Noised]):
    """m = ∫ dH(t)/(t/b − bz + σ²(1 − c)) with b = 1 + σ²cm (Dozier and Silverstein 2007)."""

    def __init__(self, inner: Matrix, step: steps.Noised) -> None:
        super().__init__(inner, step)
        self.c, self.variance = self.arithmetic.reals([step.ratio, step.variance])
        self.atoms = self.surviving([Atom(self.c * 0, 1 - 1 / self.c)])

    @classmethod
    def after(cls, before: steps.Chain, step: steps.Noised, build: Callable[[steps.Chain], Matrix]) -> Matrix:
        """The zeros of a signal of rank n < p cancel out of the equation, so its n × n companion is solved."""
        match before[-1], step.ratio:
            case steps.Start(Atoms() as signal), c if c > 1 and c * (1 - signal.zero_mass) == 1:
                positive = Atoms.of((value, weight * c) for value, weight in signal.atoms if value)
                return Padded(build((steps.Start(positive), steps.Noised(1 / c, step.variance * c))), c)
        return super().after(before, step, build)

    @staticmethod
    def reach(step: steps.Noised) -> float:
        return float(step.variance)

    def inward(self, z: Value, m: Value) -> tuple[Value, Value]:
        b = m * (self.variance * self.c) + 1
        return b * (b * z - self.variance * (1 - self.c)), m / b

    def outward(self, omega: Value, mu: Value) -> tuple[Value, Value]:
        reciprocal = 1 - mu * (self.variance * self.c)
        return (omega * reciprocal + self.variance * (1 - self.c)) * reciprocal, mu / reciprocal

    def upper(self, z: Value, m: Value, omega: Value) -> list[Value]:
        return [omega, m, m * z]

    def rise(self, omega: Jet, mu: Jet, direction: int) -> Array:
        z = self.outward(omega, mu)[0]
        # zm, less what does not vary: written so, it has no 0/0 at the atom.
        product = omega * mu * (1 - mu * (self.variance * self.c)) + mu * (self.variance * (1 - self.c))
        return np.minimum(
            signed_share(z[1] * direction, omega[1]), signed_share(product[1] * direction, mu[1] * self.variance)
        )

    def turn(self, z: Array, m: Array, omega: Array, mu: Array) -> Array:
        b, imag = 1 + m * (self.variance * self.c), self.arithmetic.imag
        return imag(omega * mu * mu) * self.variance * self.c + (1 / self.c - 1) * (imag(1 / b) + self.arg(b))


class Padded(Step[sp.Expr]):
    """Y with zeros added, so that it has c times as many eigenvalues."""

    def __init__(self, inner: Matrix, ratio: sp.Expr) -> None:
        super().__init__(inner, ratio)
        self.c = self.arithmetic.number(ratio)
        self.atoms = [Atom(self.c * 0, 1 - 1 / self.c)]

    def inward(self, z: Value, m: Value) -> tuple[Value, Value]:
        return z, m * self.c + (self.c - 1) / z

    def outward(self, omega: Value, mu: Value) -> tuple[Value, Value]:
        return omega, (mu - (self.c - 1) / omega) / self.c

    def turn(self, z: Array, m: Array, omega: Array, mu: Array) -> Array:
        return (self.arg(z) - self.inner.potential(omega, mu, [])) * (1 - 1 / self.c)

    def rise(self, omega: Jet, mu: Jet, direction: int) -> Array:
        return omega[0] * 0 + 1

    def _at_new_atom(self, state: State) -> Array:
        return signed_share(state.z[0] / (state.z[0] - sum(self.inner.outline.intervals[0]) / 2), np.ones(1, dtype=int))


class Moebius(Step[steps.Moebius]):
    """A change of variable in the integral that defines m."""

    def __init__(self, inner: Matrix, step: steps.Moebius) -> None:
        super().__init__(inner, step)
        self.a, self.b, self.e, self.d = self.arithmetic.reals([step.a, step.b, step.e, step.d])
        self.determinant, self.checked = self.arithmetic.number(step.determinant), step.checked
        self.direction = 1 if self.determinant > 0 else -1
        if step.checked and self.e and inner.holds(pole := self.arithmetic.number(-step.d / step.e)):
            raise DomainError(
                f"the matrix has eigenvalues at {float(pole):.6g}, where its inverse or map is infinite; shift it "
                "first, as in (y + 3).inverse()"
            )
        self.atoms = [atom._replace(location=self.image(atom.location)) for atom in inner.atoms]

    def image(self, x: Scalar) -> Scalar:
        if abs(x) == math.inf:
            return self.a / self.e if self.e else x
        top, bottom = (
            k * x + offset if abs(k * x + offset) > self.tie * abs(offset) else abs(x) * 0
            for k, offset in ((self.a, self.b), (self.e, self.d))
        )
        return top / bottom + 0 if bottom else math.inf

    def inward(self, z: Value, m: Value) -> tuple[Value, Value]:
        if not self.e:
            return (z * self.d - self.b) / self.a, m * (self.a / self.d)
        below = self.a - z * self.e
        return (z * self.d - self.b) / below, (m * below - self.e) * below / self.determinant

    def outward(self, omega: Value, mu: Value) -> tuple[Value, Value]:
        below = omega * self.e + self.d
        return (omega * self.a + self.b) / below, (mu * below + self.e) * below / self.determinant

    def upper(self, z: Value, m: Value, omega: Value) -> list[Value]:
        return []

    def turn(self, z: Array, m: Array, omega: Array, mu: Array) -> Array:
        return -self.arg(omega * self.e + self.d) if self.e else self.arithmetic.real(z) * 0

    def rise(self, omega: Jet, mu: Jet, direction: int) -> Array:
        return omega[0] * 0 + 1

    def gaps(self, every: bool) -> Arcs:
        return self.carried(self.inner.gaps(every))
