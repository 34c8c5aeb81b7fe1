"""The log-determinant of Σ. By Bartlett's decomposition det S/det Σ is a product of gamma variables, whatever Σ."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import sympy as sp
from scipy import optimize, special

from rmtsym.errors import DomainError
from rmtsym.formulas.names import X
from rmtsym.numeric.arithmetic import FLOATS
from rmtsym.numeric.functions import Statistic
from rmtsym.stats.samples import Sample


class LogAndPolynomial(NamedTuple):
    """g = weight·log t + Σ coefficients[k]·tᵏ."""

    weight: float
    coefficients: tuple[float, ...]


def as_log_and_polynomial(g: Statistic, scale: float) -> LogAndPolynomial | None:
    """g in that form, or None if it is not of it or has no logarithm. `scale` is the size of the eigenvalues."""
    return _of_callable(g, scale) if g.expression is None else _of_formula(g.expression)


def _of_formula(formula: sp.Expr) -> LogAndPolynomial | None:
    """The form is recognised by t·g′, which is then a polynomial however g is written."""
    t = sp.Dummy("t", positive=True)
    g = formula.xreplace({X: t})
    functions = {type(node) for node in g.atoms(sp.Function) if node.has(t)}
    if sp.log not in functions or not functions <= {sp.log, sp.exp}:
        return None
    if not (scaled_slope := sp.cancel(t * g.diff(t))).is_polynomial(t):
        return None
    weight, *others = sp.Poly(scaled_slope, t).all_coeffs()[::-1]
    powers = [coefficient / k for k, coefficient in enumerate(others, 1)]
    constant = (g.subs(t, 1) - sum(powers)).evalf()
    if weight == 0 or not (constant.is_real and constant.is_finite):
        return None
    return LogAndPolynomial(float(weight), (float(constant), *map(float, powers)))


def _of_callable(g: Statistic, scale: float) -> LogAndPolynomial | None:
    """A logarithm, a constant and a linear term are recognised by their values, over 24 decades."""
    unit = np.geomspace(1e-20, 1e4, 41)
    values, terms = g(scale * unit + 0j, FLOATS), np.c_[np.log(unit), np.ones(len(unit)), unit]
    if not np.isfinite(values).all() or values.imag.any():
        return None
    sizes = abs(values) + abs(values[0] - values[1])
    if not sizes.all():
        return None
    weight, constant, linear = fitted = np.linalg.lstsq(terms / sizes[:, None], values.real / sizes, rcond=0)[0]
    if not (abs(terms @ fitted - values) < 1e-11 * sizes).all() or abs(weight) < 1e-8 * sizes[0]:
        return None
    constant -= weight * math.log(scale)
    is_linear = abs(linear) > 1e-12 * abs(weight)
    return LogAndPolynomial(
        float(weight), (float(constant), float(linear / scale)) if is_linear else (float(constant),)
    )


def log_determinant_of(sample: Sample) -> float:
    """log det S, by a QR decomposition of the data with columns on one scale, so a poor condition does no harm."""
    if sample.dof < sample.p:
        raise DomainError(
            f"the log-determinant needs at least as many degrees of freedom as variables, but {sample.n} rows give "
            f"{sample.dof} for p = {sample.p}, so det S is 0. Take more rows, or average log t over the eigenvalues "
            "from estimate_population (estimate population)"
        )
    sizes = abs(sample.residuals).max(axis=0)
    pivots = abs(np.diagonal(np.linalg.qr(sample.residuals / sizes, mode="r")))
    return 2 * float(np.log(pivots).sum() + np.log(sizes).sum()) - sample.p * math.log(sample.dof)


class LogDeterminantError:
    """The law of log det S − log det Σ, for Gaussian data with n degrees of freedom."""

    def __init__(self, p: int, n: int, kappa: int) -> None:
        self.shapes = (n - np.arange(p)) / kappa
        self._mean_of_logs, self.variance, self._third = special.polygamma([[0], [1], [2]], self.shapes).sum(axis=1)
        self.mean = float(self._mean_of_logs + p * math.log(kappa / n))

    def quantile(self, score: float) -> float:
        """The quantile in standard deviations from the mean, at the probability of this normal score.

        It is Barndorff-Nielsen's saddlepoint approximation, whose relative error stays small in both tails.
        """
        deviation, least = math.sqrt(self.variance), float(self.shapes[-1])
        skewness = self._third / deviation**3
        if abs(skewness) < 1e-2 or abs(score) < 0.3:
            # The saddlepoint's terms cancel here, and Cornish and Fisher's first correction is enough.
            return float(score + skewness * (score**2 - 1) / 6)

        def score_at(tilt: float) -> float:
            tilted = self.shapes + tilt
            entropy = (tilt * special.digamma(tilted) - special.gammaln(tilted) + special.gammaln(self.shapes)).sum()
            root = math.copysign(math.sqrt(2 * entropy), tilt)
            return root + math.log(tilt * math.sqrt(special.polygamma(1, tilted).sum()) / root) / root

        near = 0.01 / deviation
        ends = (near, 1e3 / deviation) if score > 0 else (-least * (1 - 1e-6), -near)
        tilt = optimize.brentq(lambda tilt: score_at(tilt) - score, *ends)
        return float((special.digamma(self.shapes + tilt).sum() - self._mean_of_logs) / deviation)
