"""The steps that a model's expression is written in. Each acts on the p × p matrix Y that those before it have made.

`Model.steps` has them as the user wrote them: each sum or product is a `Free`, and each map a `Moebius`. The symbolic
side and the numeric side each reduce that in their own way. A `kurtosis` is the entries' excess.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, TypeAlias

import sympy as sp

if TYPE_CHECKING:
    from rmtsym.models.spectrum import Spectrum


@dataclass(frozen=True)
class Start:
    """A matrix that is not random. Each spike replaces one of its eigenvalues."""

    spectrum: Spectrum
    spikes: tuple[sp.Expr, ...] = ()


@dataclass(frozen=True)
class Free:
    """Start from the sum or product of two matrices in general position."""

    operation: Literal["sum", "product"]
    left: Chain
    right: Chain


@dataclass(frozen=True)
class Sampled:
    """ΓZZ*Γ*/n for ΓΓ* = Y and n = p/ratio. Unless Y `is_covariance`, it may have either sign, and this is Y·ZZ*/n.

    `root` says what Γ is. Unless the `entries` are independent, `kurtosis` is the one that has the same effect.
    """

    ratio: sp.Expr
    kurtosis: sp.Expr = sp.S.Zero
    root: str = "diagonal"
    entries: Literal["independent", "standardised", "elliptical"] = "independent"
    is_covariance: bool = False


@dataclass(frozen=True)
class Mixed:
    """ΓZBZ*Γ*/n, for a diagonal B of weights that have the law `mixing`, and are drawn if `is_random`.

    Γ and `root` are as for `Sampled`.
    """

    ratio: sp.Expr
    kurtosis: sp.Expr
    mixing: Spectrum
    is_random: bool = True
    root: str = "diagonal"


@dataclass(frozen=True)
class PlusWigner:
    """Y plus √variance times a Wigner matrix, which has the variance `diagonal` on its diagonal."""

    kurtosis: sp.Expr
    diagonal: sp.Expr
    variance: sp.Expr = sp.S.One


@dataclass(frozen=True)
class PlusWishart:
    """Y plus `scale` times a white Wishart matrix."""

    ratio: sp.Expr
    kurtosis: sp.Expr
    scale: sp.Expr


@dataclass(frozen=True)
class Noised:
    """(R + σZ/√n)(R + σZ/√n)* for RR* = Y, Gaussian Z and σ² = variance."""

    ratio: sp.Expr
    variance: sp.Expr


@dataclass(frozen=True)
class Moebius:
    """(aY + b)(eY + d)⁻¹. Unless it is `checked`, the pole may lie on the spectrum, as a later step undoes it."""

    a: sp.Expr
    b: sp.Expr
    e: sp.Expr = sp.S.Zero
    d: sp.Expr = sp.S.One
    checked: bool = True

    @property
    def determinant(self) -> sp.Expr:
        return self.a * self.d - self.b * self.e

    @property
    def is_affine(self) -> bool:
        return bool(self.e == 0)

    @property
    def is_monomial(self) -> bool:
        """Whether it is a multiple of Y or of its inverse."""
        return bool(self.b == self.e == 0 or self.a == self.d == 0)

    def __call__(self, x: sp.Expr) -> sp.Expr:
        return (self.a * x + self.b) / (self.e * x + self.d)

    def preimage(self, s: sp.Expr) -> sp.Expr:
        """The x that is mapped to s. `sp.oo` stands for the one point at infinity."""
        top, bottom = (self.d, -self.e) if s is sp.oo else (self.d * s - self.b, self.a - self.e * s)
        return sp.oo if sp.cancel(bottom) == 0 else sp.cancel(top / bottom)


INVERSE = Moebius(sp.S.Zero, sp.S.One, sp.S.One, sp.S.Zero, checked=False)

Step: TypeAlias = Start | Free | Sampled | Mixed | PlusWigner | PlusWishart | Noised | Moebius
# A `Start` or a `Free`, and then any of the others, in the order in which they act.
Chain: TypeAlias = tuple[Step, ...]
# The steps whose entries may have a kurtosis.
WithEntries: TypeAlias = Sampled | Mixed | PlusWigner | PlusWishart


def is_isotropic(chain: Chain) -> bool:
    """Whether it starts from a multiple of the identity, apart from spikes."""
    return isinstance(chain[0], Start) and chain[0].spectrum.only_value is not None


def is_random(chain: Chain) -> bool:
    """Whether the eigenvalues are random, as those of two fixed matrices with a shape are in general position."""
    first, *rest = chain
    if not all(isinstance(step, Moebius) for step in rest):
        return True
    if not isinstance(first, Free):
        return False
    return is_random(first.left) or is_random(first.right) or (has_shape(first.left) and has_shape(first.right))


def has_shape(chain: Chain) -> bool:
    """Whether a fixed matrix in it is more than a multiple of the identity."""
    return any(start.spikes or start.spectrum.only_value is None for start in starts_of(chain))


def starts_of(chain: Chain) -> list[Start]:
    """The fixed matrices that it is built on, from left to right."""
    first = chain[0]
    if isinstance(first, Free):
        return starts_of(first.left) + starts_of(first.right)
    assert isinstance(first, Start)
    return [first]


def spikes_of(chain: Chain) -> tuple[sp.Expr, ...]:
    return tuple(spike for start in starts_of(chain) for spike in start.spikes)


def without_spikes(chain: Chain) -> Chain:
    return _with_each(chain, lambda step: Start(step.spectrum) if isinstance(step, Start) else step)


def with_gaussian_entries(chain: Chain) -> Chain:
    return _with_each(chain, lambda step: replace(step, kurtosis=sp.S.Zero) if isinstance(step, WithEntries) else step)


def _with_each(chain: Chain, change: Callable[[Step], Step]) -> Chain:
    return tuple(
        Free(step.operation, _with_each(step.left, change), _with_each(step.right, change))
        if isinstance(step, Free)
        else change(step)
        for step in chain
    )
