"""The f with the largest shift of its mean for its variance, among polynomials on each piece of the support.

That is a linear system in the covariance matrix of Chebyshev's polynomials. Their degree doubles until the effect
size stands still. A constant on one piece does not vary, so it is left out.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import mpmath
import numpy as np
from numpy.typing import ArrayLike

from rmtsym.errors import NoAnswerError, UnsupportedError
from rmtsym.hints import Number
from rmtsym.models.base import Model
from rmtsym.numeric.arithmetic import FLOATS
from rmtsym.numeric.contours.ellipses import Chart, Contour, fitted
from rmtsym.numeric.kernels import kernels_of
from rmtsym.numeric.pairs import pair_sums
from rmtsym.numeric.quadrature import Estimate, Resolution, Unsettled, refine, relative

_DIGITS, _MOST_TERMS, _MOST_NODES = 9, 1024, 9000
# The polynomials are of size 1 on the support, so these are absolute.
_NO_VARIANCE, _NO_SHIFT, _NO_EFFECT = 1e-10, 1e-7, 1e-10


@dataclass(frozen=True, repr=False)
class Piecewise:
    """A Chebyshev series on each interval, in log x if those are positive. Outside them it keeps its end values."""

    charts: list[Contour]
    coefficients: list[np.ndarray]

    def __call__(self, x: ArrayLike | Number) -> np.ndarray:
        points = np.asarray(x, dtype=complex if np.iscomplexobj(x) or isinstance(x, mpmath.mpc) else float)
        ends = [self._ends(chart) for chart in self.charts]
        nearest = np.searchsorted([(a[1] + b[0]) / 2 for a, b in pairwise(ends)], points.real)
        values = np.zeros_like(points)
        for index, (chart, series) in enumerate(zip(self.charts, self.coefficients, strict=True)):
            inside = points if np.iscomplexobj(points) else points.clip(*ends[index])
            values = np.where(nearest == index, np.polynomial.chebyshev.chebval(_unit(chart, inside), series), values)
        return values[()]

    @staticmethod
    def _ends(contour: Contour) -> np.ndarray:
        return contour.chart.backward(float(contour.middle) + float(contour.half) * np.array([-1.0, 1.0]), FLOATS)[0]

    def __repr__(self) -> str:
        count = len(self.charts)
        intervals = "intervals" if count > 1 else "interval"
        return f"a Chebyshev series of degree {len(self.coefficients[0]) - 1} on {count} {intervals}"


def _unit(contour: Contour, z: np.ndarray) -> np.ndarray:
    """z in the variable that runs from −1 to 1 on the contour's interval."""
    y = z if contour.chart.left is None else np.log(z - contour.chart.left)
    return (y - float(contour.middle)) / float(contour.half)


def best_function(null: Model, alternative: Model) -> tuple[Piecewise, float]:
    """The best f, and its effect size to a relative 10⁻⁹. That is infinite if a sum with no variance is shifted."""
    with FLOATS.active():
        pieces = kernels_of(null, FLOATS, 3).intervals()
        edges = [float(edge) for piece in pieces for edge in piece]
        # On a wide spectrum the polynomials are in log x.
        chart = Chart(left=0.0) if edges[0] > 0 else Chart()
        widest = [fitted(chart, low, high, [x for x in edges if not low <= x <= high]) for low, high in pieces]
        solution, effect = np.zeros(0), 0.0

        def one_pass(resolution: Resolution) -> dict[str, Estimate] | None:
            """It is the degree that limits the digits, so that is what each pass doubles."""
            nonlocal solution, effect
            degree = 16 << resolution.level
            contours = [contour.narrowed(min(1, 3 / degree / contour.width)) for contour in widest]
            counts = [contour.count(_DIGITS + 2) + degree // 2 for contour in contours]
            if degree * len(pieces) > _MOST_TERMS or sum(counts) > _MOST_NODES:
                return None
            solution, effect = _solved(null, alternative, contours, counts, degree, min(3 + resolution.level, 6))
            return {"effect": Estimate(effect, 0.0, effect)}

        try:
            refine(one_pass, relative(_DIGITS, _DIGITS), _DIGITS + 2)
        except Unsettled:
            raise NoAnswerError(
                f"the effect size does not settle, and is at least {effect:.4g}: a spike is very near its "
                "threshold, or the support has too many pieces"
            ) from None
    return Piecewise(widest, [np.r_[0, part] for part in solution.reshape(len(pieces), -1)]), effect


def counts_differ(null: Model, alternative: Model) -> bool:
    """Whether the spikes change how many eigenvalues some piece of the support has. Those numbers are not random."""
    with FLOATS.active():
        kernels = [kernels_of(model, FLOATS, 3) for model in (null, alternative)]
        pieces = kernels[0].intervals()
        for low, high in pieces:
            contour = fitted(Chart(), low, high, [x for piece in pieces for x in piece if not low <= x <= high])
            z, weights = contour.nodes(min(contour.count(8), _MOST_NODES), FLOATS)
            one, other = (k.sample(z).single.get("spike_shift", z * 0) @ weights for k in kernels)
            if abs((other - one).real) > 1e-4 / kernels[0].size:
                return True
    return False


def _solved(
    null: Model, alternative: Model, contours: list[Contour], counts: list[int], degree: int, level: int
) -> tuple[np.ndarray, float]:
    rules = [contour.nodes(count, FLOATS) for contour, count in zip(contours, counts, strict=True)]
    z, weights = map(np.concatenate, zip(*rules, strict=True))
    values = np.zeros((degree * len(rules), sum(counts)), complex)
    for index, (contour, (points, _)) in enumerate(zip(contours, rules, strict=True)):
        block = np.polynomial.chebyshev.chebvander(_unit(contour, points), degree)[:, 1:].T
        values[index * degree : (index + 1) * degree, sum(counts[:index]) : sum(counts[: index + 1])] = block
    weighted = values * weights
    samples, other = (kernels_of(model, FLOATS, level).sample(z) for model in (null, alternative))
    if "mixing_variance" in samples.separable:
        raise UnsupportedError("random scales hide every spike from a sum over the eigenvalues; use largest_root")
    shift = -2 * (weighted @ (other.single.get("spike_shift", 0) - samples.single.get("spike_shift", 0))).real
    covariance = float(null.kappa) * pair_sums(samples, values, weights, FLOATS)
    for factors, functions in samples.separable.values():
        integrals = 2 * (weighted @ functions.T).real
        covariance += integrals * factors @ integrals.T
    return _best_direction(covariance, shift)


def _best_direction(covariance: np.ndarray, shift: np.ndarray) -> tuple[np.ndarray, float]:
    """The coefficients and the effect size. Entries of modulus 1, or none on the diagonal, leave a flat direction."""
    variances, axes = np.linalg.eigh((covariance + covariance.T) / 2)
    along, is_flat = axes.T @ shift, variances < _NO_VARIANCE
    if abs(along[is_flat]).max(initial=0) > _NO_SHIFT:
        return axes[:, is_flat] @ along[is_flat], np.inf
    solution = axes[:, ~is_flat] @ (along[~is_flat] / variances[~is_flat])
    effect = float(np.sqrt(shift @ solution))
    return solution, effect if effect > _NO_EFFECT else 0.0
