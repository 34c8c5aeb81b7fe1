"""The steps that models are made of. Each acts on the p × p matrix Y that the steps before it have made.

The symbolic side and the numeric side know a model only by its chain of steps. A `kurtosis` is the entries' excess.
"""

from __future__ import annotations

from dataclasses import dataclass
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
    """Start from the sum or product of two matrices in general position. Only its limiting law is known."""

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
    """The same, with a weight for each observation. The weights have the law `mixing`, and are drawn if `is_random`.

    `root` is as for `Sampled`.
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
        """`sp.oo` stands for the one point at infinity."""
        top, bottom = (self.d, -self.e) if s is sp.oo else (self.d * s - self.b, self.a - self.e * s)
        return sp.oo if sp.cancel(bottom) == 0 else sp.cancel(top / bottom)


INVERSE = Moebius(sp.S.Zero, sp.S.One, sp.S.One, sp.S.Zero, checked=False)

Step: TypeAlias = Start | Free | Sampled | Mixed | PlusWigner | PlusWishart | Noised | Moebius
# A `Start` or a `Free`, and then any of the others.
Chain: TypeAlias = tuple[Step, ...]
