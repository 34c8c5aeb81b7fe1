"""The estimate of ∫ g dH from data that vary in every direction, and whether it can be trusted.

The estimate is a contour integral around the sample's eigenvalues (Mestre 2008). It is judged on a rough estimate of
the population and not on the sample's own curve, which can look calm just when it is wild.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import sympy as sp

from rmtsym.errors import DomainError
from rmtsym.formulas.names import X
from rmtsym.numeric.arithmetic import FLOATS
from rmtsym.numeric.contours.singularities import singular_points
from rmtsym.numeric.functions import Formula, Statistic
from rmtsym.stats import derived
from rmtsym.stats.population.contour import WAY_OUT, around_population, around_sample, named
from rmtsym.stats.population.curve import SampleCurve
from rmtsym.stats.population.errors import Design, Errors, Steadiness
from rmtsym.stats.population.intervals import REACH, LogDeterminantPivot, LongArm, Pivot, lacks_spare_rows, refusal_of
from rmtsym.stats.population.log_determinant import (
    LogAndPolynomial,
    LogDeterminantError,
    as_log_and_polynomial,
    log_determinant_of,
)
from rmtsym.stats.samples import Sample

# With this noise in the log of the standard error, not even the size of the error is known.
_WILD_NOISE = 1.5
# With less, the sample is far from a refusal, and one slope serves both arms of the interval.
_STEADY_NOISE = 0.15
_MOST_UNBIASED_POWER = 4
_UNKNOWN_ERROR = "g is singular too near the eigenvalues of Σ, or too flat on them, for its error to be known"


class Rough(NamedTuple):
    """At the rough population: the errors, and t·g′(t) at each eigenvalue."""

    errors: Errors
    weights: np.ndarray


@dataclass(frozen=True)
class Average:
    """An estimate of ∫ g dH. It has a `pivot` for its interval, or the reason for the `refusal` of one."""

    value: float
    bias: float
    stderr: float
    pivot: Pivot | LogDeterminantPivot | None
    refusal: str | None = None
    rough: Rough | None = None

    def mapped(self, factor: float, shift: float) -> Average:
        """The estimate of a positive factor times the average, plus the shift."""
        pivot = self.pivot and replace(self.pivot, spread=factor * self.pivot.spread)
        value, bias, stderr = factor * self.value + shift, factor * self.bias, factor * self.stderr
        return replace(self, value=value, bias=bias, stderr=stderr, pivot=pivot)


def average_of(g: Statistic, sample: Sample, design: Design) -> Average:
    if g.is_constant:
        if (constant := value_at_zero(g)) is None:
            raise DomainError(f"g = {g} is not a finite real number")
        return Average(constant, 0.0, 0.0, Pivot(0.0))
    if (parts := as_log_and_polynomial(g, float(abs(sample.residuals).max()) ** 2)) is None:
        return _by_contour(g, sample, design)
    observed = log_determinant_of(sample)
    of_log = parts.weight * (observed - LogDeterminantError(design.p, design.n, design.kappa).mean) / design.p
    if len(parts.coefficients) == 1:
        return _of_logarithm(of_log + parts.coefficients[0], parts.weight, design)
    polynomial = Formula(sp.Add(*(sp.Rational(repr(a)) * X**k for k, a in enumerate(parts.coefficients) if a)))
    found = _by_contour(polynomial, sample, design, parts)
    return replace(found, value=found.value + of_log)


def value_at_zero(g: Statistic) -> float | None:
    """The limit of g at 0 from above, if that is a real number."""
    value = complex(g(np.zeros(1), FLOATS)[0])
    if not np.isfinite(value) and g.expression is not None:
        try:
            value = complex(sp.limit(g.expression, X, 0, "+"))
        except (TypeError, ValueError, NotImplementedError):
            return None
    return value.real if np.isfinite(value) and not value.imag else None


def _of_logarithm(value: float, weight: float, design: Design) -> Average:
    """The estimate for g = weight·log t. Its error does not depend on Σ, so that at Σ = I serves."""
    nodes = around_population(Formula(X), np.ones(1), 1 + design.n)
    assert nodes is not None
    errors = Errors(nodes, np.zeros_like(nodes.u), weight, design)
    bias, variance = design.kurtosis * errors.bias_per_kurtosis(design.root) + 0.0, errors.variance()
    stderr = math.sqrt(max(variance, 0) + bias**2)
    rough = Rough(errors, np.full(design.p, weight))
    if refusal := refusal_of(0, design):
        return Average(value, bias, stderr, None, refusal, rough)
    pivot = LogDeterminantPivot(math.copysign(math.sqrt(variance), weight), design)
    return Average(value, bias, stderr, pivot, None, rough)


def _by_contour(h: Statistic, sample: Sample, design: Design, parts: LogAndPolynomial | None = None) -> Average:
    """Mestre's estimate for h. With `parts`, h is their polynomial, and the errors are those of the whole."""
    curve, log_weight = SampleCurve(_eigenvalues(h, sample), sample), parts.weight if parts else 0.0
    nodes = around_sample(h, curve)
    values = nodes.values(h)
    own = Errors(nodes, values, log_weight, design)
    value, bias = nodes.average(values), own.gaussian_bias()
    is_unbiased = parts is not None and len(parts.coefficients) - 1 <= min(_MOST_UNBIASED_POWER, design.n)
    if parts and is_unbiased:
        value, bias = _unbiased_polynomial(parts.coefficients, curve.eigenvalues, design), 0.0
    if design.kurtosis:
        bias += design.kurtosis * own.bias_per_kurtosis(design.root)

    population = curve.rough_population()
    rough = _errors_at(population, h, log_weight, design)
    steadiness, variance = rough.steadiness() if rough else None, own.variance()
    if not is_unbiased and _is_wild(h, population, rough, steadiness):
        raise DomainError(
            f"{named(h)} varies too fast for {design.n} degrees of freedom and p = {design.p}: its estimate could be "
            f"wrong by as much as its own size. {WAY_OUT}"
        )
    refusal = refusal_of(steadiness.noise, design, _degree(h)) if steadiness else _UNKNOWN_ERROR
    if lacks_spare_rows(design) and 0 in singular_points(h) and value_at_zero(h) is None:
        refusal = f"g is infinite at 0, and {design.n} degrees of freedom are too near p = {design.p}; take more rows"
    if rough is not None:
        # The sample's own estimate can come near 0, or be negative.
        variance = max(variance, rough.variance() / 10, 0.0)
    elif not variance > 0:
        raise DomainError(f"the estimate of the variance is negative: there are too few rows for this g. {WAY_OUT}")
    weights, pivot = _dilation(h, population) + log_weight, None
    if rough and steadiness and not refusal:
        long_arm = None
        if steadiness.noise > _STEADY_NOISE:
            farther = _errors_at(_along_long_arm(population, weights, steadiness.slope, design), h, log_weight, design)
            there = farther.steadiness() if farther else None
            long_arm = LongArm.of(steadiness, there or steadiness, rough.variance() / variance)
        pivot = Pivot.of(variance, steadiness, long_arm)
    return Average(value, bias, math.sqrt(variance + bias**2), pivot, refusal, Rough(rough, weights) if rough else None)


def _errors_at(population: np.ndarray, h: Statistic, log_weight: float, design: Design) -> Errors | None:
    nodes = around_population(h, population, design.n)
    return Errors(nodes, nodes.values(h), log_weight, design) if nodes else None


def _along_long_arm(population: np.ndarray, weights: np.ndarray, slope: float, design: Design) -> np.ndarray:
    """The population with its weightiest eigenvalue moved by `REACH` standard errors, so that the error grows."""
    moved, k = population.copy(), int(np.argmax(abs(weights)))
    error = math.sqrt((design.kappa + max(design.kurtosis, 0)) / design.n)
    moved[k] *= math.exp(math.copysign(REACH * error, slope * weights[k]))
    return moved


def _degree(g: Statistic) -> int:
    """The degree of g, or 0 if it is no polynomial."""
    return int(sp.degree(g.expression, X)) if g.expression is not None and g.expression.is_polynomial(X) else 0


def _dilation(g: Statistic, t: np.ndarray) -> np.ndarray:
    """t·g′(t), by a complex step."""
    return np.asarray(g(t * (1 + 1e-6j), FLOATS).imag * 1e6)


def _is_wild(g: Statistic, population: np.ndarray, rough: Errors | None, steadiness: Steadiness | None) -> bool:
    if rough is None:
        # A singularity near the population leaves only the error in doubt. Otherwise g grows too fast to integrate.
        return not singular_points(g)
    if steadiness is None or steadiness.noise < _WILD_NOISE:
        return False
    return math.sqrt(rough.variance()) > abs(g(population + 0j, FLOATS)).mean() / 2


def _eigenvalues(g: Statistic, sample: Sample) -> np.ndarray:
    """The eigenvalues of S that are not 0, or an error if floats cannot hold what g needs of them."""
    values = sample.principal_axes[0]
    if not 1e-125 < values[-1] < 1e125:
        raise DomainError("the variances are too large or too small for their powers to be floats; rescale the data")
    if values[0] < (least := 1e-24 * values[-1]) and value_at_zero(g) is None:
        raise DomainError("the variances differ by more than floats can resolve; give the columns comparable units")
    return np.maximum(values, least)


def _unbiased_polynomial(coefficients: tuple[float, ...], eigenvalues: np.ndarray, design: Design) -> float:
    traces = {f"t{k}": (eigenvalues**k).sum() for k in range(1, _MOST_UNBIASED_POWER + 1)}
    # With very few rows the higher powers have no estimator, and are not used.
    with np.errstate(all="ignore"):
        estimates = derived.unbiased_traces(kappa=design.kappa, n=np.float64(design.n), **traces)
    return coefficients[0] + float(np.dot(coefficients[1:], estimates[: len(coefficients) - 1])) / design.p
