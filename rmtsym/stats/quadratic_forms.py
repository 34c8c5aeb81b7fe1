"""Tail probabilities of ‖W‖² for a normal vector W, by inverting its Laplace transform through the saddle point.

With K the cumulant generating function, the tail beyond x is (1/π) Im ∫ exp(K(t) − tx) dt/t along a ray from the saddle
point of that integrand. The saddle lies in (0, 1/2) for the upper tail, and below 0 for the lower.
"""

import math

import numpy as np

from rmtsym.errors import NoAnswerError

# Off the vertical, so that e^(−tx) decays along the ray, but not so far that the ray nears the singularities.
_DIRECTION = np.exp(0.4j * np.pi)


def log_upper_tail(
    x: float, variances: np.ndarray, squared_means: np.ndarray | float = 0.0, counts: float = 1.0
) -> float:
    """log P(Σ Wᵢ² > x) for independent normal Wᵢ, each of them taken `counts` times."""
    scale = variances.max()
    x, variances, squares = x / scale, variances / scale, np.broadcast_to(squared_means, variances.shape) / scale
    if x <= counts * squares[variances < 1e-14].sum():
        return 0.0
    # The smaller tail is integrated, so that its logarithm keeps every digit.
    upper = x > counts * (variances + squares).sum()

    def exponent(t: np.ndarray) -> np.ndarray:
        """K(t) − tx."""
        gap = 1 - 2 * t[:, None] * variances
        return counts * (squares * t[:, None] / gap - np.log(gap) / 2).sum(axis=1) - t * x

    # The saddle, by bisection in a logarithmic coordinate. Importing scipy.optimize would add 0.2 s to the command.
    low, high = -45.0, 45.0
    for _ in range(48):
        middle = (low + high) / 2
        saddle = 0.5 / (1 + math.exp(-middle)) if upper else -math.exp(-middle)
        gap = np.maximum(1 - 2 * saddle * variances, 1e-300)
        rising = counts * (variances / gap + squares / gap**2).sum() - x - 1 / saddle > 0
        low, high = (low, middle) if rising else (middle, high)
    width = (counts * (2 * (variances / gap) ** 2 + 4 * squares * variances / gap**3).sum() + saddle**-2) ** -0.5
    peak = exponent(np.array([saddle]))[0]
    # The double exponential rule, with finer steps until every other node gives the same sum.
    for step in (1 / 32, 1 / 256, 1 / 2048):
        position = np.arange(-4.5, 4.5, step)
        length = width * np.exp(np.sinh(position))
        t = saddle + length * _DIRECTION
        with np.errstate(over="ignore", invalid="ignore"):
            terms = (np.exp(exponent(t) - peak) / t * _DIRECTION * length * np.cosh(position)).imag * step / np.pi
        total = terms.sum()
        if abs(total - 2 * terms[::2].sum()) <= max(1e-9, 1e-14 * abs(peak)) * abs(total) and (total > 0) == upper:
            return float(peak + math.log(total)) if upper else math.log1p(total * math.exp(peak))
    raise NoAnswerError("the p-value's integral does not settle; try a net with fewer points")


def log_norm_tail(x: float, mean: np.ndarray, covariance: np.ndarray) -> float:
    """log P(‖W‖² > x) for W ~ Normal(mean, covariance)."""
    variances, axes = np.linalg.eigh(covariance)
    return log_upper_tail(x, np.maximum(variances, 0), (axes.T @ mean) ** 2)
