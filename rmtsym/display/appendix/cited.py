"""The limit theorems as the literature states them. They are for the reader: no result is taken from here."""

from __future__ import annotations

from typing import NamedTuple

import sympy as sp

from rmtsym.display.appendix.steps import Working
from rmtsym.models.spectra.diagonals import diagonal_average
from rmtsym.models.spectrum import T
from rmtsym.symbolic.curves.base import U
from rmtsym.symbolic.curves.fisher import FisherCurve
from rmtsym.symbolic.curves.mixture import MixtureCurve
from rmtsym.symbolic.curves.wigner import WignerCurve
from rmtsym.symbolic.curves.wishart import PopulationCurve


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


def theorem_of(working: Working) -> Theorem:
    curve = working.curve
    if isinstance(curve, PopulationCurve):
        return _population(working, curve)
    if isinstance(curve, FisherCurve):
        return _fisher(working, curve)
    assert isinstance(curve, WignerCurve)
    return _wigner(working, curve)


def _letters(working: Working, stem: str) -> list[tuple[sp.Symbol, sp.Symbol]]:
    return [(working.letter(stem + index), working.letter(f"{stem}prime{index}")) for index in ("", "1", "2")]


def _population(working: Working, curve: PopulationCurve) -> Theorem:
    (m, slope), (m1, slope1), (m2, slope2) = letters = _letters(working, curve.transform_letter)
    c, beta, z = curve.ratio.expression(), curve.beta.expression(), working.letter("z")
    only = curve.averages.only_value
    t = (curve.averages.stretch * T if only is None else only).expression()

    def average(g: sp.Expr) -> sp.Expr:
        return working.names.integral(g) if only is None else g

    cubic, gap = c * m**3 * average(t**2 / (1 + t * m) ** 3), 1 - c * m**2 * average(t**2 / (1 + t * m) ** 2)
    spikes = sp.Add(*(1 / (1 + a.expression() * m) - average(1 / (1 + t * m)) for a in curve.spikes))
    pair = 1 / (working.letter("z1") - working.letter("z2")) ** 2
    overlap = average(t**2 / ((1 + t * m1) ** 2 * (1 + t * m2) ** 2))
    bias = cubic
    if only is None and beta and curve.root_of_data != "diagonal":
        # The diagonal of a function of Σ takes the place of its values.
        def pair_of(g: sp.Expr, h: sp.Expr) -> sp.Expr:
            if curve.root_of_data == "rotated":
                return average(g) * average(h)
            return diagonal_average(curve.averages.spectrum, g, h)

        overlap = pair_of(t / (1 + t * m1) ** 2, t / (1 + t * m2) ** 2)
        bias = c * m**3 * pair_of(t / (1 + t * m), t / (1 + t * m) ** 2)
    kernels = {
        "center": m if isinstance(curve, MixtureCurve) else -average(1 / (1 + t * m)) / z,
        "mean": (curve.kappa - 1) * cubic / gap**2 + beta * bias / gap + slope / m * spikes,
        "covariance": curve.kappa * (slope1 * slope2 / (m1 - m2) ** 2 - pair) + beta * c * slope1 * slope2 * overlap,
    }
    source = "Bai and Silverstein (2004)" + ", with the kurtosis terms of Pan and Zhou (2008)" * bool(beta)
    source += ", with the spikes of Wang, Silverstein and Yao (2014)" * bool(curve.spikes)
    source += ", applied given the scales as in Li and Yao (2018)" * isinstance(curve, MixtureCurve)
    return Theorem(source, str(curve.transform), letters, -1 / U, c * average(t / (1 + t * m)) - 1 / m, kernels)


def _wigner(working: Working, curve: WignerCurve) -> Theorem:
    (m, slope), (m1, slope1), (m2, slope2) = letters = _letters(working, "m")
    kappa, beta, extra = curve.kappa, curve.beta.expression(), curve.extra_diagonal.expression()
    kernels = {
        "center": m,
        "mean": (1 + slope) * m**3 * (extra + (kappa - 1) * (1 + slope) + beta * m**2),
        "covariance": slope1 * slope2 * (extra + 2 * beta * m1 * m2 + kappa / (1 - m1 * m2) ** 2),
    }
    return Theorem("Bai and Yao (2005)", "the Stieltjes transform", letters, -1 / U, -m - 1 / m, kernels)


def _fisher(working: Working, curve: FisherCurve) -> Theorem:
    (xi, _), (xi1, _), (xi2, _) = letters = _letters(working, "xi")
    c1, c2, beta1, beta2, h2 = (v.expression() for v in (curve.c1, curve.c2, curve.beta1, curve.beta2, curve.h2))
    h = sp.sqrt(h2)
    q, scale = c2 / h, (1 - c2) ** 2 / h2
    kernels = {
        "center": -((1 - c2) ** 2) * xi / (h * (xi + h) * (xi + q)),
        "mean": (curve.kappa - 1) * (xi / (xi**2 - 1) - 1 / (xi + q))
        + (beta1 * c1 * scale + beta2 * q * (1 - c2) * (xi + 1 / h)) / (xi + q) ** 3,
        "covariance": curve.kappa / (xi1 * xi2 - 1) ** 2
        + (beta1 * c1 + beta2 * c2) * scale / ((xi1 + q) ** 2 * (xi2 + q) ** 2),
    }
    variable = "the point outside the unit circle that maps to z"
    z = (1 + h * xi) * (1 + h / xi) / (1 - c2) ** 2
    return Theorem("Zheng (2012)", variable, letters, U / h, z, kernels, ("mean", "covariance"))
