"""The letters and words that a model's papers have. They decide how a result is written, and never what it is."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from rmtsym.models.applicability import classical
from rmtsym.models.steps import Chain, Mixed, WithEntries

# The parameter of a curve, and a second and a third copy of it.
U, V, W = sp.Dummy("u"), sp.Dummy("v"), sp.Dummy("w")


@dataclass(frozen=True)
class Notation:
    """How the formulas of one model are lettered.

    linear:    the parameters in which every result is linear, whose terms papers print apart.
    letter:    that of the Stieltjes transform m = −1/u if there is such a `transform`, and else that of u.
    first:     the point at which the fixed matrix's transform is taken, in the papers' variable U. It is None for a
               model that no paper treats whole, whose variable is ours to choose.
    transform: what m is, in words. It solves Silverstein's equation z = −1/m + ratio·∫ t/(1 + tm) dH.
    spectrum:  the letter of H.
    squares:   further letters that papers define, each with its square.
    """

    linear: tuple[sp.Expr, ...] = ()
    letter: str = "u"
    first: sp.Expr | None = None
    transform: str | None = None
    ratio: sp.Expr = sp.S.One
    spectrum: str = "H"
    squares: tuple[tuple[str, sp.Expr], ...] = ()

    @property
    def is_from_papers(self) -> bool:
        return self.first is not None

    @property
    def pair(self) -> tuple[str, str]:
        """The letters of the physical root and of the other one, where a paper names both."""
        return ("N", "M") if self.transform else ("U", "V")


def notation_of(chain: Chain) -> Notation:
    linear = tuple(step.kurtosis for step in chain if isinstance(step, WithEntries))
    match classical(chain):
        case "wishart", _, sample:
            return Notation(linear, "munder", U, "the companion Stieltjes transform", sample.ratio)
        case "mixture", _, mixed:
            return Notation(linear, "m", U, "the Stieltjes transform", 1 / mixed.ratio, "G")
        case "fisher", first, second:
            # U is h times Zheng's variable on the unit circle, which keeps every potential rational in c₁ and c₂.
            c1, c2 = first.ratio, second.ratio
            return Notation(linear[::-1], "U", (1 - c2) / (1 + U), squares=(("h", c1 + c2 - c1 * c2),))
        case "wigner", _, noise:
            return Notation((*linear, noise.diagonal), "U", U)
    return Notation(linear, "e" if isinstance(chain[-1], Mixed) else "u")
