"""The limit theorems as the literature states them. They are for the reader: no result is taken from here."""

from __future__ import annotations

from typing import NamedTuple

import sympy as sp

from rmtsym.display.appendix.steps import Working
from rmtsym.models.applicability import classical
from rmtsym.models.spectra.diagonals import diagonal_average
from rmtsym.models.steps import PlusWigner, Sampled
from rmtsym.symbolic.curves.chain import ChainCurve
from rmtsym.symbolic.curves.notation import U


class Theorem(NamedTuple):
    """Kernels in a variable w, which `variable` describes. `letters` has w and dw/dz: at z, at z₁ and at z₂.

    `of_u` is w as a function of u. The kernels named in `against_w` are integrated against dw, and not −dz.
    """

    source: str
    variable: str
    letters: list[tuple[sp.Symbol, sp.Symbol]]
    of_u: sp.Expr
    z: sp.Expr
    kernels: dict[str, sp.Expr]
    against_w: tuple[str, ...] = ()


def theorem_of(working: Working, curve: ChainCurve) -> Theorem | None:
    """The theorem that a paper prints for this model, if one does."""
    match classical(working.derivation.problem.steps):
        case "wishart", _, _:
            return _population(working, curve, is_mixture=False)
        case "mixture", _, _:
            return _population(working, curve, is_mixture=True)
        case "fisher", first, second:
            return _fisher(working, first, second)
        case "wigner", _, noise:
            return _wigner(working, noise)
    return None


def _letters(working: Working, stem: str) -> list[tuple[sp.Symbol, sp.Symbol]]:
    return [(working.letter(stem + index), working.letter(f"{stem}prime{index}")) for index in ("", "1", "2")]


def _population(working: Working, curve: ChainCurve, is_mixture: bool) -> Theorem:
    (m, slope), (m1, slope1), (m2, slope2) = letters = _letters(working, curve.notation.letter)
    sample = curve.chain[1]
    assert isinstance(sample, Sampled)
    c, beta, z = sample.ratio, sample.kurtosis, working.letter("z")
    only, t = curve.averages.only_value, curve.averages.variable.expression()

    def average(g: sp.Expr) -> sp.Expr:
        return working.names.integral(g) if only is None else g

    cubic, gap = c * m**3 * average(t**2 / (1 + t * m) ** 3), 1 - c * m**2 * average(t**2 / (1 + t * m) ** 2)
    spikes = sp.Add(*(1 / (1 + a.expression() * m) - average(1 / (1 + t * m)) for a in curve.spikes))
    pair = 1 / (working.letter("z1") - working.letter("z2")) ** 2
    overlap = average(t**2 / ((1 + t * m1) ** 2 * (1 + t * m2) ** 2))
    bias = cubic
    if only is None and beta != 0 and sample.root != "diagonal":
        # The diagonal of a function of Σ takes the place of its values.
        def pair_of(g: sp.Expr, h: sp.Expr) -> sp.Expr:
            if sample.root == "rotated":
                return average(g) * average(h)
            return diagonal_average(curve.averages.spectrum, g, h)

        overlap = pair_of(t / (1 + t * m1) ** 2, t / (1 + t * m2) ** 2)
        bias = c * m**3 * pair_of(t / (1 + t * m), t / (1 + t * m) ** 2)
    kernels = {
        "center": m if is_mixture else -average(1 / (1 + t * m)) / z,
        "mean": (curve.kappa - 1) * cubic / gap**2 + beta * bias / gap + slope / m * spikes,
        "covariance": curve.kappa * (slope1 * slope2 / (m1 - m2) ** 2 - pair) + beta * c * slope1 * slope2 * overlap,
    }
    source = "Bai and Silverstein (2004)"
    if beta != 0:
        source += ", with the kurtosis terms of Pan and Zhou (2008)"
    if curve.spikes:
        source += ", with the spikes of Wang, Silverstein and Yao (2014)"
    if is_mixture:
        source += ", applied given the scales as in Li and Yao (2018)"
    return Theorem(
        source, str(curve.notation.transform), letters, -1 / U, c * average(t / (1 + t * m)) - 1 / m, kernels
    )


def _wigner(working: Working, noise: PlusWigner) -> Theorem:
    (m, slope), (m1, slope1), (m2, slope2) = letters = _letters(working, "m")
    kappa, beta = working.curve.kappa, noise.kurtosis
    extra = noise.diagonal - kappa
    kernels = {
        "center": m,
        "mean": (1 + slope) * m**3 * (extra + (kappa - 1) * (1 + slope) + beta * m**2),
        "covariance": slope1 * slope2 * (extra + 2 * beta * m1 * m2 + kappa / (1 - m1 * m2) ** 2),
    }
    return Theorem("Bai and Yao (2005)", "the Stieltjes transform", letters, -1 / U, -m - 1 / m, kernels)


def _fisher(working: Working, first: Sampled, second: Sampled) -> Theorem:
    (xi, _), (xi1, _), (xi2, _) = letters = _letters(working, "xi")
    c1, c2, beta1, beta2 = first.ratio, second.ratio, first.kurtosis, second.kurtosis
    kappa, h2 = working.curve.kappa, c1 + c2 - c1 * c2
    h = sp.sqrt(h2)
    q, scale = c2 / h, (1 - c2) ** 2 / h2
    kernels = {
        "center": -((1 - c2) ** 2) * xi / (h * (xi + h) * (xi + q)),
        "mean": (kappa - 1) * (xi / (xi**2 - 1) - 1 / (xi + q))
        + (beta1 * c1 * scale + beta2 * q * (1 - c2) * (xi + 1 / h)) / (xi + q) ** 3,
        "covariance": kappa / (xi1 * xi2 - 1) ** 2
        + (beta1 * c1 + beta2 * c2) * scale / ((xi1 + q) ** 2 * (xi2 + q) ** 2),
    }
    variable = "the point outside the unit circle that maps to z"
    z = (1 + h * xi) * (1 + h / xi) / (1 - c2) ** 2
    return Theorem("Zheng (2012)", variable, letters, U / h, z, kernels, ("mean", "covariance"))
