"""The chain rule: what each step does to a curve (ω, g), where g = (1/p) tr (ω − Y)⁻¹, and to its potentials.

Everything is rational in the first matrix's parameter u and in G = ∫ dH/(u − t). Each random step adds
(κ − 1)/2 · log(dz/dω) to the mean's potential, and −κ log[(z(u) − z(v))/(ω(u) − ω(v))] to the covariance's.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from rmtsym.exact.rational import RationalFunction
from rmtsym.models.steps import Chain, Moebius, Noised, PlusWigner, PlusWishart, Sampled, Step
from rmtsym.symbolic.curves.notation import U

# ∫ dH/(u − t)ᵏ for k = 1, 2 and 3.
G, G2, G3 = sp.Dummy("G"), sp.Dummy("G2"), sp.Dummy("G3")
Weighted = Sequence[tuple[RationalFunction, RationalFunction]]


class Stage(NamedTuple):
    """The curve after a step. The step adds `rational` + Σ weight·log(argument) over `logs` to the center's potential.

    Entries that are not Gaussian add Σ weight·φ(u)φ(v) over `kurtosis` to the covariance's, and −½ of that at v = u to
    the mean's. On the physical sheet, `rising` keeps to the side of the real axis that z is on, as ω does.
    """

    z: RationalFunction
    g: RationalFunction
    rational: RationalFunction | int = 0
    logs: Weighted = ()
    kurtosis: Weighted = ()
    rising: Sequence[RationalFunction] = ()


def stages_of(
    chain: Chain, first: RationalFunction, only: RationalFunction | None, kappa: int | sp.Expr
) -> list[Stage]:
    """The stage after each step, from the point `first`. `only` is the fixed matrix's one value, or None to keep G."""
    stages = [Stage(first, first.field(G) if only is None else 1 / (first - only))]
    for step in chain[1:]:
        stages.append(stage_after(step, *stages[-1][:2], kappa))
    return stages


def derivative(ratio: RationalFunction) -> RationalFunction:
    """The derivative in u of a function of u, G and G2."""
    total = ratio.derivative(U)
    for integral, following, k in ((G, G2, 1), (G2, G3, 2)):
        if ratio.has(integral):
            total -= ratio.derivative(integral) * following * k
    return total


def degree(ratio: RationalFunction) -> int:
    """The degree in u of a rational map."""
    return max(ratio.degree(U), ratio.denominator.degree(U))


def by_factors(logs: Weighted) -> list[tuple[RationalFunction, RationalFunction]]:
    """Each irreducible factor of the arguments with its weight in all. Those of a stage in between cancel."""
    weights: dict[RationalFunction, RationalFunction] = {}
    for weight, argument in logs:
        for factor, power in argument.factors()[1]:
            if factor.has(U, G):
                weights[factor] = weight * power + weights.get(factor, 0)
    return [(factor, weight) for factor, weight in weights.items() if weight]


def descended(chain: Chain, s: sp.Expr) -> tuple[int, sp.Expr]:
    """How far down the chain the preimage of s is known without solving an equation, and its value there."""
    for level in range(len(chain) - 1, 0, -1):
        if isinstance(step := chain[level], Moebius):
            s = step.preimage(s)
        elif s is not sp.oo and not (s == 0 and isinstance(step, Sampled)):
            return level, s
    return 0, s


def stage_before(step: Step, z: RationalFunction, g: RationalFunction) -> Stage:
    """The point and the transform from which the step leads to these."""
    match step:
        case Sampled(ratio):
            w = 1 + (z * g - 1) * ratio
            return Stage(z / w, g * w)
        case PlusWigner(variance=variance) | Noised(variance=variance):
            return stage_after(replace(step, variance=-variance), z, g, 1)
        case PlusWishart():
            return Stage(2 * z - stage_after(step, z, g, 1).z, g)
    assert isinstance(step, Moebius)
    return stage_after(Moebius(step.d, -step.b, -step.e, step.a), z, g, 1)


def stage_after(step: Step, omega: RationalFunction, g: RationalFunction, kappa: int | sp.Expr) -> Stage:
    """The sources: Bai and Silverstein (2004), Ji and Lee (2020) for a Wigner matrix, Banna et al. (2020) for noise."""
    field = omega.field
    match step:
        case Sampled(ratio, beta, root):
            # ψ = ∫ t/(ω − t) dH generates the moments. With another root the kurtosis term needs eigenvectors.
            c, psi = field(ratio), omega * g - 1
            w = 1 + c * psi
            return Stage(omega * w, g / w, psi, [(1 - 1 / c, w)], [(c * beta, psi)] if root == "rotated" else [])
        case PlusWigner(beta, diagonal, variance):
            v = field(variance)
            return Stage(omega + v * g, g, v * g * g / 2, [], [(v * (diagonal - kappa), g), (v * v * beta / 2, g * g)])
        case PlusWishart(ratio, beta, scale):
            c, a = field(ratio), field(scale)
            w = 1 - a * c * g
            return Stage(omega + a / w, g, a * g / w, [(1 / c, w)], [(c * beta, a * g / w)])
        case Noised(ratio, variance):
            c, v = field(ratio), field(variance)
            w = 1 + c * v * g
            z = omega * w * w + v * (1 - c) * w
            return Stage(z, g / w, v * g * (c * omega * g + 1 - c), [(1 - 1 / c, w)], [], [-g / w, -z * g / w])
    assert isinstance(step, Moebius)
    below = omega * step.e + step.d
    return Stage(
        (omega * step.a + step.b) / below, (g * below - step.e) * below / step.determinant, 0, [(field(-1), below)]
    )
