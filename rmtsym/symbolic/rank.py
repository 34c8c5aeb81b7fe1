"""The atom at 0 that a ratio above 1 brings, as conditions on the parameters."""

from __future__ import annotations

from typing import NamedTuple

import sympy as sp

from rmtsym.models.outline import certain, outline_of
from rmtsym.models.steps import Chain, Mixed, Moebius, Noised, PlusWigner, Sampled, Start


class Case(NamedTuple):
    condition: sp.Basic
    mass: sp.Expr


def masses_at_zero(chain: Chain) -> list[Case]:
    """The cases that inequalities tell apart, first the one in which no ratio brings zeros. The least rank decides."""
    ratios, regular, kept = [], sp.true, sp.S.One
    for index, step in reversed(list(enumerate(chain))):
        if isinstance(step, Sampled | Mixed | Noised):
            ratios.append(step.ratio)
        elif isinstance(step, Start) and not step.spectrum.is_signed:
            kept = 1 - step.spectrum.zero_mass
        elif not (isinstance(step, Moebius) and step.b == 0):
            has_wigner = isinstance(step, PlusWigner)
            regular = sp.true if has_wigner else certain(outline_of(chain[: index + 1]).invertible)
            break
        if isinstance(step, Noised):
            break
    own = Case(sp.And(regular, *(c * kept <= 1 for c in ratios)), 1 - kept)
    return [own, *(Case(sp.And(regular, c * kept > 1, *(c >= d for d in ratios)), 1 - 1 / c) for c in ratios)]


def spikes_at_zero(chain: Chain) -> tuple[sp.Expr, ...]:
    """The spikes that give an eigenvalue of exactly 0 if they are 0 themselves."""
    start, *steps = chain
    keeps_rank = all(isinstance(step, Sampled | Mixed) or (isinstance(step, Moebius) and step.b == 0) for step in steps)
    return start.spikes if isinstance(start, Start) and keeps_rank else ()
