"""Find where f is singular: to refuse it on the spectrum, and to steer the contour elsewhere."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import mpmath
import numpy as np
import sympy as sp

from rmtsym.errors import DomainError, NoAnswerError
from rmtsym.formulas.names import X
from rmtsym.hints import Number
from rmtsym.numeric.arithmetic import FLOATS, Floats, Precise, as_mpmath
from rmtsym.numeric.functions import Formula, Statistic, constant
from rmtsym.numeric.kernels.base import Kernels, PointMass

_ENTIRE = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.erf, sp.erfc, sp.erfi)
# Functions with branch points where their argument takes these values.
_BRANCH_VALUES = {
    sp.log: (0,),
    **dict.fromkeys((sp.atan, sp.asinh), (sp.I, -sp.I)),
    **dict.fromkeys((sp.asin, sp.acos, sp.atanh, sp.acosh), (1, -1)),
    **dict.fromkeys((sp.polylog, sp.elliptic_k, sp.elliptic_e), (1,)),
    sp.acot: (0, sp.I, -sp.I),
}
# Functions with poles at the zeros of these.
_POLES = {sp.tan: sp.cos, sp.sec: sp.cos, sp.cot: sp.sin, sp.csc: sp.sin, sp.coth: sp.sinh, sp.csch: sp.sinh}
_GRID = 257


class Critical(NamedTuple):
    """f may be singular where `vanishing` is 0. A pole may cancel, as in sin(x)/x; a branch point does not."""

    vanishing: sp.Expr
    pole: bool


@dataclass
class Singularities:
    """Singular points on or above the real axis, and whether there can be others."""

    points: list[Number] = field(default_factory=list)
    complete: bool = True


def locate(statistic: Statistic, kernels: Kernels) -> Singularities:
    """Raise unless f is analytic and real on the spectrum, as far as can be told before integrating."""
    found = Singularities(complete=statistic.expression is not None)
    if statistic.expression is not None:
        found.complete = all(map(_is_understood, statistic.expression.atoms(sp.Function)))
        for critical in set(_criticals(statistic.expression)):
            if critical.vanishing.is_rational_function(X):
                whole = critical.vanishing.is_polynomial(X)
                zeros = _distinct_roots(critical.vanishing if whole else sp.numer(sp.cancel(critical.vanishing)))
            else:
                found.complete, zeros = False, _sign_changes(critical.vanishing, kernels)
            found.points += [zero for zero in zeros if _is_singular(statistic, zero, critical.pole, kernels)]
    _require_real(statistic, kernels, found)
    return found


def singular_points(statistic: Statistic) -> list[Number]:
    """The singularities of f on or above the real axis, as far as they are roots of polynomials in it."""
    criticals = set(_criticals(statistic.expression)) if statistic.expression is not None else set()
    return [
        zero
        for vanishing, pole in criticals
        if vanishing.is_rational_function(X)
        for zero in _distinct_roots(sp.numer(sp.cancel(vanishing)))
        if not (pole and _is_removable(statistic, zero))
    ]


def guess_singularities(statistic: Statistic, low: float, high: float) -> list[complex]:
    """The poles of a rational approximation of f on an interval: they gather where f is singular."""
    # Samples that crowd where f is smooth breed false poles, so they close in on an edge only as the poles do.
    depths = np.array([1e-4, 1e-4])
    for _ in range(4):
        left, right = (np.geomspace(depth, 0.02, round(-5 * np.log10(depth))) for depth in depths)
        unit = np.concatenate([left, np.linspace(0.021, 0.979, 300), 1 - right])
        with FLOATS.active():
            poles = _poles_of_fit(unit, statistic(low + (high - low) * unit, FLOATS).real)
        crowded = (abs(poles[:, None] - [0, 1]) < 10 * depths).any(axis=0)
        if not crowded.any():
            break
        depths[crowded] /= 1000
    beside = (abs(poles.imag) > 1e-9) | (poles.real < 0) | (poles.real > 1)
    poles = np.where(abs(poles.imag) > 1e-9, poles, poles.real)[beside]
    # Along a cut they stop short of the branch point.
    edges = poles.real.clip(0, 1)
    poles = np.where(poles.imag == 0, edges + 0.7 * (poles - edges), poles)
    return [complex(low + (high - low) * pole) for pole in poles if pole.imag >= 0]


def _poles_of_fit(unit: np.ndarray, values: np.ndarray) -> np.ndarray:
    from scipy.interpolate import AAA

    usable = np.isfinite(values)
    if usable.sum() < 10 or not np.ptp(values[usable]):
        return np.empty(0, dtype=complex)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fit = AAA(unit[usable], values[usable] / abs(values[usable]).max(), max_terms=40, rtol=1e-12)
        poles, residues = fit.poles(), fit.residues()
    # A pole that changes nothing at any sample is an artefact of rounding.
    return poles[abs(residues) > 1e-10 * abs(poles[:, None] - unit).min(axis=1)]


def _is_understood(node: sp.Function) -> bool:
    return not node.has(X) or isinstance(node, _ENTIRE) or node.func in _BRANCH_VALUES


def _criticals(expression: sp.Expr) -> Iterator[Critical]:
    for node in sp.preorder_traversal(expression):
        if not node.has(X):
            continue
        if node.is_Pow and node.base.has(X) and not (node.exp.is_Integer and node.exp > 0):
            yield Critical(node.base, pole=bool(node.exp.is_Integer))
        if node.func in _POLES:
            yield Critical(_POLES[node.func](node.args[0]), pole=True)
        for value in _BRANCH_VALUES.get(node.func, ()):
            yield Critical(node.args[-1] - value, pole=False)


def _is_singular(statistic: Statistic, zero: Number, pole: bool, kernels: Kernels) -> bool:
    place = _place_on_spectrum(zero, kernels)
    if place is None:
        return True
    if pole and _is_removable(statistic, zero):
        return False
    # The eigenvalues of an atom do not move, so there f need only have a value.
    for mass in kernels.point_masses:
        is_atom = mass.quantity == "center" or mass.is_left_out
        if is_atom and place == "at " + mass.description:
            if kernels.arithmetic.finite(value_on(statistic, mass, kernels.arithmetic)):
                return True
            if not mass.location:
                place += " (to leave the zeros out, pass nonzero=True or --nonzero)"
    raise _refusal(statistic, f"{'a pole' if pole else 'a branch point'} at x = {mpmath.nstr(zero.real, 8)}, {place}")


def _is_removable(statistic: Statistic, zero: Number) -> bool:
    """Whether f tends to one finite value as x closes in from both sides."""
    with mpmath.workdps(400):
        f, scale = statistic.scalar(), abs(zero) or 1
        far, left, right = (f(zero + scale * mpmath.mpf(step)) for step in ("1e-12", "-1e-24", "1e-24"))
        middle = f(zero + scale * mpmath.mpf("1e-18"))
        return bool(abs(left - right) + abs(middle - right) <= abs(far - middle) / 1000)


def _place_on_spectrum(point: Number, kernels: Kernels) -> str | None:
    tolerance = 1000 * as_mpmath(kernels.arithmetic.epsilon)
    if abs(point.imag) > tolerance * abs(point):
        return None
    x, slack = point.real, tolerance * abs(point)
    low, high = map(as_mpmath, kernels.hull())
    for left, right in kernels.intervals() if low - slack <= x <= high + slack else []:
        if as_mpmath(left) - slack <= x <= as_mpmath(right) + slack:
            return f"on the support [{float(left):.6g}, {float(right):.6g}]"
    masses = sorted(kernels.point_masses, key=lambda mass: mass.quantity != "center")
    return next(("at " + mass.description for mass in masses if abs(x - as_mpmath(mass.location)) <= slack), None)


def _grid(low: Number, high: Number, count: int, arithmetic: Floats) -> np.ndarray:
    """Points that crowd towards the edges, and miss the round numbers where removable singularities sit."""
    return low + (high - low) * arithmetic.reals((1 - np.cos(np.pi * (np.arange(count) + 0.4871) / count)) / 2)


def _sign_changes(vanishing: sp.Expr, kernels: Kernels) -> list[Number]:
    """The zeros on the spectrum that a grid shows. Those it misses make Cauchy's formula fail later."""
    formula, arithmetic = Formula(vanishing), kernels.arithmetic
    f = formula.scalar()
    low, high = kernels.hull()
    ends = [as_mpmath(point) for point in (low, high, *(mass.location for mass in kernels.point_masses))]
    zeros = [
        point for point, value in zip(ends, formula(arithmetic.complexes(ends), arithmetic), strict=True) if value == 0
    ]
    if vanishing.has(sp.I):
        return zeros
    with FLOATS.active():
        grid = _grid(float(low), float(high), _GRID, FLOATS)
        signs = np.sign(formula(grid, FLOATS).real)
    for index in np.flatnonzero(signs[:-1] * signs[1:] < 0)[:8]:
        bracket = (mpmath.mpf(grid[index]), mpmath.mpf(grid[index + 1]))
        with mpmath.workdps(mpmath.mp.dps + 40):
            zeros.append(mpmath.findroot(lambda x: f(x).real, bracket, solver="anderson", verify=False))
    return zeros


def _require_real(statistic: Statistic, kernels: Kernels, found: Singularities) -> None:
    """A logarithm or root of a negative number shows as an imaginary part."""
    arithmetic, (low, high) = kernels.arithmetic, kernels.hull()
    parted = not found.complete or any(
        not zero.imag and low < arithmetic.number(zero.real) < high for zero in found.points
    )
    pieces = kernels.intervals() if parted else [(low, high)]
    for left, right in pieces:
        values = statistic(_grid(left, right, 9 if len(pieces) < 9 else 2, arithmetic), arithmetic)
        if not _all_real(values, arithmetic):
            raise _refusal(statistic, f"a cut or singularity on the support [{float(left):.6g}, {float(right):.6g}]")
    for mass in kernels.point_masses:
        if not _all_real(value_on(statistic, mass, arithmetic), arithmetic):
            raise _refusal(statistic, f"a cut or singularity at {mass.description}")


def value_on(statistic: Statistic, mass: PointMass, arithmetic: Floats) -> np.ndarray:
    """What each eigenvalue of a point mass adds to the sum."""
    return arithmetic.complexes([0]) if mass.is_left_out else value_at(statistic, mass.location, arithmetic)


def value_at(statistic: Statistic, x: Number, arithmetic: Floats) -> np.ndarray:
    """f at one real point, as an array. If it reads 0/0 or 0·∞ there, its limit from a side where it is real."""
    value = statistic(arithmetic.complexes([x]), arithmetic)
    depth = 4 * arithmetic.digits
    for way in () if arithmetic.finite(value) else (1, -1):
        with (fine := Precise(12 * depth)).active():
            near, nearer = values = statistic(fine.reals([10, 10]) ** np.array([-depth, -2 * depth]) * way + x, fine)
            tolerance = fine.number(10) ** -arithmetic.digits
            if fine.finite(values) and not nearer.imag and abs(near - nearer) <= tolerance * max(1, abs(nearer)):
                limit = as_mpmath(nearer * (abs(nearer) > abs(near) / 2))
            else:
                continue
        return arithmetic.complexes([limit])
    return value


def _all_real(values: np.ndarray, arithmetic: Floats) -> bool:
    return arithmetic.finite(values) and all(abs(value.imag) <= abs(values).max() * 1e-9 for value in values)


def _refusal(statistic: Statistic, fault: str) -> DomainError:
    return DomainError(
        f"{statistic} has {fault}; the theorem needs f analytic and real on the whole limiting spectrum. "
        "Change f or the parameters so that the singularity lies off it"
    )


def _distinct_roots(polynomial: sp.Expr) -> list[Number]:
    """The distinct roots, each reflected to lie on or above the real axis, a little past mpmath's precision."""
    if not polynomial.has(X):
        return []
    if polynomial == X:
        return [mpmath.mpf(0)]
    whole = sp.Poly(polynomial, X)
    factors = [factor for factor, _ in whole.factor_list()[1]] if whole.domain in (sp.ZZ, sp.QQ) else [whole.sqf_part()]
    roots = []
    with mpmath.workdps(mpmath.mp.dps + 30):
        for factor in factors:
            coefficients = [mpmath.mpmathify(constant(value)) for value in factor.all_coeffs()]
            roots += _roots(coefficients)
        return [mpmath.conj(root) if root.imag < 0 else root for root in roots]


def _roots(coefficients: list[Number]) -> list[Number]:
    if len(coefficients) == 2:
        return [-coefficients[1] / coefficients[0]]
    if coefficients[-1] == 0:
        return [mpmath.mpf(0), *_roots(coefficients[:-1])]
    # mpmath's tolerance is absolute, so the roots are scaled to a typical size of 1.
    scale = abs(coefficients[-1] / coefficients[0]) ** (mpmath.mpf(1) / (len(coefficients) - 1))
    scaled = [value / scale**power for power, value in enumerate(coefficients)]
    for effort in (1, 8):
        try:
            return [scale * root for root in mpmath.polyroots(scaled, 150 * effort, extraprec=mpmath.mp.prec * effort)]
        except mpmath.mp.NoConvergence:
            continue
    raise NoAnswerError("the singularities of f could not be located; write its polynomials in factors")
