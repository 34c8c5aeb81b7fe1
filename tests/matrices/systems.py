"""Fixed-point equations written by hand, whose solutions are known."""

import sympy as sp

from rmtsym.exact.fixed_points import System
from rmtsym.exact.functions import Integral

c, d, lam, mu = sp.symbols("c d lam mu")
x, y, u, v, s, t = map(sp.Dummy, "xyuvst")
conj = sp.conjugate


def _square(value):
    return value * conj(value)


def ridge(ridge=lam, population=(1, 4), shifted_test=True):
    """S + ridge, with x = tr Σ(S + ridge)⁻¹/p."""
    terms = [value / (ridge - s + value * c * y) for value in map(sp.S, population)]
    second = sum(map(_square, terms)) / len(terms)
    stability = ((0, second if shifted_test else second.xreplace({s: 0})), (c**3 * _square(y), 0))
    return System((x, y), (sum(terms) / len(terms), 1 / c / (1 + c * x)), (s,), stability, f"S + {ridge}")


def two_groups():
    """S₁ + S₂ + λ, with the populations [1, 4] and [3, 1] and the ratios c and d."""
    pairs = [(a / (below := lam - s + a / (1 + c * x) + b / (1 + d * y)), b / below) for a, b in ((1, 3), (4, 1))]
    weights = (c / _square(1 + c * x), d / _square(1 + d * y))
    stability = tuple(tuple(sum(p[i] * conj(p[j]) for p in pairs) / 2 * weights[j] for j in (0, 1)) for i in (0, 1))
    sides = tuple(sum(pair[i] for pair in pairs) / 2 for i in (0, 1))
    return System((x, y), sides, (s,), stability, "S1 + S2 + lam")


def two_points(shifted_test=True):
    """(W − λ)⁻¹ beside (W − μ)⁻¹ for a Wigner matrix, whose shifts may have to come from opposite sides."""
    sides = (-1 / (lam + s + x), -1 / (mu + t + y))
    first, second = sides if shifted_test else (x, y)
    return System((x, y), sides, (s, t), ((_square(first), 0), (0, _square(second))), "(W - lam) (W - mu)")


def nested():
    """(S + λ)⁻¹ + μ for a white S. Its inverse, whose trace is y, is linear in the resolvent at λ + 1/μ."""
    inner = lam - s + 1 / (1 + c * x)
    outer = lam - s + 1 / (mu - t) + 1 / (1 + c * u)
    stability = ((c / _square(inner * (1 + c * x)), 0), (1, c / _square(outer * (1 + c * u))))
    sides = (1 / inner, 1 / outer, (1 - u / (mu - t)) / (mu - t))
    return System((x, u, y), sides, (s, t), stability, "(S + lam)^-1 + mu")


def uniform():
    """S + λ for a population that is uniform between 1 and 2."""
    value = sp.Dummy()
    term = value / (lam - s + value / (1 + c * x))
    side, second = (Integral(part, (value, 1, 2)) for part in (term, term * conj(term)))
    return System((x,), (side,), (s,), ((c * second / ((1 + c * x) * conj(1 + c * x)),),), "S + lam")


def ginibre():
    """X/√p − λ, whose spectrum is the unit disc."""
    return System((), (), (s,), ((1 / _square(lam + s),),), "X/sqrt(p) - lam")


def white_trace(ratio, ridge):
    """tr (S + ridge)⁻¹/p for a white S and a positive ridge."""
    middle = 1 - ratio + ridge
    return (sp.sqrt(middle**2 + 4 * ratio * ridge) - middle) / (2 * ratio * ridge)
