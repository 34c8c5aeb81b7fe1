"""A spectrum as values and weights in a given arithmetic. A continuous one becomes a quadrature rule."""

import math
from collections.abc import Iterable

import mpmath
import numpy as np

from rmtsym.errors import InputError, NoAnswerError
from rmtsym.models.spectra.atoms import Discrete, to_mpmath
from rmtsym.models.spectra.continuous import AutoregressiveLimit, Density
from rmtsym.models.spectrum import Spectrum
from rmtsym.numeric.arithmetic import Array, Floats, Scalar
from rmtsym.numeric.functions import Formula

_REFINEMENT = 1.6
_MOST_NODES = {False: 300_000, True: 12_000}


def nodes_of(spectrum: Spectrum, arithmetic: Floats, level: int) -> tuple[Array, Array]:
    """The positive values, ascending, and their weights. Zeros drop out of every integral but the atom."""
    values, weights = all_nodes_of(spectrum, arithmetic, level)
    return values[values > 0], weights[values > 0]


def all_nodes_of(spectrum: Spectrum, arithmetic: Floats, level: int) -> tuple[Array, Array]:
    """All the values, ascending, and their weights. Each `level` gives a continuous spectrum 1.6 times the nodes."""
    found: tuple[Iterable[Scalar], Iterable[Scalar]]
    if isinstance(spectrum, Discrete):
        found = spectrum.precise(arithmetic.digits + 3) if arithmetic.precise else spectrum.floats()
    elif isinstance(spectrum, AutoregressiveLimit):
        found = _midpoints(spectrum, arithmetic, level)
    elif isinstance(spectrum, Density):
        found = _double_exponential(spectrum, arithmetic, level)
    else:
        raise InputError(f"{spectrum} has only moments, and numbers need the whole spectrum; give its eigenvalues")
    return arithmetic.reals(found[0]), arithmetic.reals(found[1])


def _refined(count: float, arithmetic: Floats, level: int) -> int:
    refined = math.ceil(count * _REFINEMENT**level)
    if refined > _MOST_NODES[arithmetic.precise]:
        raise NoAnswerError("the integrals over the continuous spectrum do not settle; ask for fewer digits")
    return refined


def _midpoints(spectrum: AutoregressiveLimit, arithmetic: Floats, level: int) -> tuple[Array, Array]:
    """The midpoint rule in the angle, which converges geometrically as the integrands are periodic."""
    rho = abs(arithmetic.number(spectrum.rho))
    count = _refined(arithmetic.digits * (0.5 - 1.5 / math.log(rho)), arithmetic, level)
    half_angles = arithmetic.reals(np.arange(count, 0, -1) - 0.5) * (arithmetic.pi / (2 * count))
    sines = arithmetic.imag(arithmetic.exp(1j * half_angles))
    return (1 - rho * rho) / ((1 - rho) ** 2 + 4 * rho * sines * sines), np.full(count, arithmetic.number(1) / count)


def _double_exponential(spectrum: Density, arithmetic: Floats, level: int) -> tuple[list[Scalar], list[Scalar]]:
    """The tanh-sinh rule, which copes with a density that is infinite at an end."""
    per_unit = _refined(4 * arithmetic.digits, arithmetic, level) / 8
    nodes = []
    # The nodes come so close to the ends that the density needs several times the digits.
    with mpmath.workdps(8 * arithmetic.digits):
        pdf, lower, upper = Formula(spectrum.pdf).scalar(), to_mpmath(spectrum.lower), to_mpmath(spectrum.upper)
        negligible = mpmath.mpf(10) ** -(arithmetic.digits + 2)
        for end, other in ((lower, upper), (upper, lower)):
            for step in range(10**9):
                position = (step + mpmath.mpf(0.5)) / per_unit
                share = 1 / (1 + mpmath.exp(mpmath.pi * mpmath.sinh(position)))
                if share < 100 * mpmath.eps:
                    raise NoAnswerError("the density is too singular at an end to integrate; give values and weights")
                value = end + (other - end) * share
                nodes.append((value, mpmath.re(pdf(value)) * mpmath.cosh(position) * share * (1 - share)))
                if share < negligible and nodes[-1][1] * (upper - lower) < negligible:
                    break
        total = sum(weight for _, weight in nodes)
        kept = sorted((value, weight / total) for value, weight in nodes if weight / total > negligible**3)
    return [value for value, _ in kept], [weight for _, weight in kept]
