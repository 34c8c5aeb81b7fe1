"""The center, mean and covariance of statistics of named matrices: the passes that `refine` runs.

Two passes in a row differ in their rounding: one has its numbers nudged, and in precise arithmetic the later one has
more digits. A continuous spectrum gets more nodes in each. Where float64 does not settle, more digits are used.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from contextlib import suppress

import mpmath
import numpy as np
import sympy as sp

from rmtsym import limits
from rmtsym.errors import DomainError, NoAnswerError
from rmtsym.matrix_expressions import Scaled, Statistic, random_factors
from rmtsym.models.matrices.equivalence import gaussian_equivalent
from rmtsym.models.matrices.setting import Array, Listed, Setting
from rmtsym.models.matrices.statistics import places_of_forms
from rmtsym.models.matrices.withheld import why_only_center
from rmtsym.models.quantities import Key
from rmtsym.models.spectra.atoms import Discrete
from rmtsym.numeric.arithmetic import FLOATS, Floats, Precise, as_mpmath, log10
from rmtsym.numeric.dyson.evaluator import NotInvertible
from rmtsym.numeric.dyson.functions import Functions
from rmtsym.numeric.dyson.solver import Pencils
from rmtsym.numeric.dyson.statistics import build_pencil, quantities
from rmtsym.numeric.dyson.words import TooManyWords
from rmtsym.numeric.quadrature import (
    FLOAT_DIGITS,
    SPARE_DIGITS,
    Estimate,
    NeedsFloats,
    Resolution,
    Unsettled,
    refine,
    relative,
)
from rmtsym.progress import doing
from rmtsym.walk import parts_of

_GUARD = 4
# In float64, the error is so many times what a nudge changes.
_SAFETY, _WIDE_SAFETY = 6, 100
# A variance is a product of up to twice as many numbers as there are factors, and must stay in the range of float64.
_FLOAT_RANGE = 140
# The passes in float64 where a spectrum is continuous.
_FLOAT_PASSES = 7
# In precise arithmetic, a search that finds no root takes long. It is left to float64 past so many numbers in M.
_MOST_PRECISE_SEARCH = 4000
# The largest side for which whole block matrices are inverted, where words would be too many.
_LARGEST_WHOLE = 150


@doing("solving the Dyson equation")
def integrate(functions: Sequence[sp.Expr], setting: Setting, digits: int | None) -> dict[Key, Estimate]:
    """Every quantity to `digits`, or to `FLOAT_DIGITS` mostly in float64. One that cancels to nothing is 0 ± error.

    Where only the centers are known, the other keys are missing.
    """
    only_center = bool(why_only_center(functions, setting, takes_array_vectors=True))
    equivalent, setting, _ = gaussian_equivalent(functions, setting)
    with mpmath.workdps(20):
        outer = Functions(equivalent, setting, places_of_forms(functions))
        setting = setting.only_for(outer.nodes)
        try:
            return _Run(outer, Pencils(setting), only_center).estimates(digits)
        except TooManyWords:
            pencils = Pencils(setting, many_points=True)
            if any(space.side > _LARGEST_WHOLE for space in pencils.layout.spaces.values()):
                raise
            return _Run(outer, pencils, only_center).estimates(digits)


class _Run:
    def __init__(self, outer: Functions, pencils: Pencils, only_center: bool) -> None:
        self.outer, self.pencils, self.layout = outer, pencils, pencils.layout
        for node in outer.nodes:
            build_pencil(node, pencils)
        self.only_center = only_center
        self.factors = max((random_factors(node.matrix, {}) for node in outer.nodes), default=0)
        self.span, self.length = _extent(outer.nodes, self.layout.setting)
        self.spectra = [space.spectrum[1] for space in self.layout.spaces.values() if space.spectrum]
        # The rounding of the pass before the last, and of the last.
        self.epsilons = [mpmath.mpf(1), mpmath.mpf(1)]

    def estimates(self, digits: int | None) -> dict[Key, Estimate]:
        fits = self.span * (self.factors + 2) <= _FLOAT_RANGE
        if self.layout.has_only_floats:
            return self._in_floats_only(digits, fits)
        if digits is None and fits:
            try:
                return self._in_floats(FLOAT_DIGITS, self._zero_digits(FLOAT_DIGITS))
            except NotInvertible:
                if self._is_large:
                    raise
            except (NoAnswerError, DomainError):
                pass
        elif fits and self._is_large:
            with suppress(NoAnswerError):
                self._pass(FLOATS, 0, 0)
        return self._precisely(digits or FLOAT_DIGITS + 4)

    @property
    def _is_large(self) -> bool:
        entries = sum(len(space.weights) * space.side**2 for space in self.layout.spaces.values())
        return self.span < 6 and (bool(self.spectra) or entries * (self.factors + 1) ** 2 > _MOST_PRECISE_SEARCH)

    def _zero_digits(self, digits: int) -> float:
        """A result that has cancelled by so many digits next to its terms is reported as 0, with its error."""
        return 2 * digits + 20 + 4 * self.span

    def _in_floats_only(self, digits: int | None, fits: bool) -> dict[Key, Estimate]:
        reason = f"arrays with a side above {limits.EXACT_ARRAY} that are not diagonal are worked with in float64 only"
        if digits and digits > FLOAT_DIGITS + 2:
            raise NeedsFloats(f"{reason}; ask for at most {FLOAT_DIGITS + 2} digits, or for digits=None (--float64)")
        if not fits:
            raise NoAnswerError(f"{reason}, whose range these numbers could leave; rescale the matrices")
        wanted = digits or FLOAT_DIGITS
        try:
            return self._in_floats(wanted, wanted)
        except Unsettled:
            raise NoAnswerError(
                f"{reason}, which does not leave {wanted} digits of this result; ask for fewer, as in digits=5"
            ) from None

    def _in_floats(self, digits: int, zero_digits: float) -> dict[Key, Estimate]:
        passes = _FLOAT_PASSES if any(spectrum.is_continuous for spectrum in self.spectra) else 2
        goal, plain = relative(digits, zero_digits), dict[Key, Estimate]()

        def one_pass(resolution: Resolution) -> dict[Key, Estimate] | None:
            if (level := resolution.level) >= passes:
                return None
            found = self._pass(FLOATS, level, level if level % 2 else 0)
            if level % 2:
                # One nudge may happen to change little. It gets a wide margin if the goal allows, or else a second.
                wide = {key: _widened(found[key], plain[key], _WIDE_SAFETY) for key in found}
                if not any(map(goal, wide.values())):
                    found = wide
                elif not self.layout.has_words:
                    other = self._pass(FLOATS, level, level + 1)
                    found = {key: _widened(found[key], other[key], _SAFETY) for key in found}
            else:
                plain.update(found)
            return found if all(mpmath.isfinite(part) for estimate in found.values() for part in estimate) else None

        def compare(key: Hashable, earlier: Estimate, later: Estimate) -> Estimate:
            kept, other = (earlier, later) if passes == 2 else (later, earlier)
            return _widened(kept._replace(error=max(kept.error, other.error)), other, _SAFETY)

        return _tidied(refine(one_pass, goal, FLOATS.digits, compare=compare))

    def _precisely(self, digits: int) -> dict[Key, Estimate]:
        def one_pass(resolution: Resolution) -> dict[Key, Estimate]:
            arithmetic = Precise(resolution.aim + _GUARD + 2 * self.length)
            self.epsilons = [self.epsilons[1], as_mpmath(arithmetic.epsilon)]
            return self._pass(arithmetic, resolution.level, resolution.level)

        def compare(key: Hashable, coarse: Estimate, fine: Estimate) -> Estimate:
            found = _widened(fine, coarse, 1)
            if 10 * abs(fine.value) > abs(coarse.value):
                return found
            # A value that shrinks with the rounding is made of it, and that tells the size of what it came from.
            return found._replace(size=max(found.size, found.error / self.epsilons[0]))

        refusal = f"the solution of the Dyson equation did not settle to {digits} digits; ask for fewer"
        goal = relative(digits + 1, self._zero_digits(digits))
        return _tidied(refine(one_pass, goal, digits + SPARE_DIGITS, refusal, compare))

    def _pass(self, arithmetic: Floats, level: int, nudge: int) -> dict[Key, Estimate]:
        with arithmetic.active():
            varying = () if self.only_center else self.outer.varying
            inner = quantities(self.outer.nodes, varying, self.pencils.solver(arithmetic, level, nudge))
            found = self.outer.of(inner, arithmetic)
        return {key: estimate for key, estimate in found.items() if key.name == "center" or not self.only_center}


def _widened(kept: Estimate, other: Estimate, times: int) -> Estimate:
    with mpmath.workdps(20):
        return kept._replace(error=kept.error + times * abs(kept.value - other.value))


def _tidied(estimates: dict[Key, Estimate]) -> dict[Key, Estimate]:
    """A value whose imaginary part is within its error is real."""
    return {
        key: found._replace(value=found.value.real) if abs(found.value.imag) <= found.error else found
        for key, found in estimates.items()
    }


def _extent(nodes: Sequence[Statistic], setting: Setting) -> tuple[float, float]:
    """The most orders of magnitude by which a number of the problem is off 1, and the most digits in a fraction."""
    numbers = [*setting.sizes.values(), *(part.args[0] for part in parts_of(nodes, Scaled))]
    sizes: list[float] = []
    for given in setting.values.values():
        if isinstance(given, Listed):
            numbers += [*given.values, *given.weights]
        elif isinstance(given, Array):
            sizes.append(log10(float(abs(given.entries).max()) or 1))
        elif isinstance(given, Discrete):
            values = abs(given.floats()[0])
            sizes += [log10(pick(values[values > 0])) for pick in (np.min, np.max) if values.any()]
    fractions = {part for number in set(numbers) for part in sp.S(number).atoms(sp.Rational) if part}
    span = max(map(abs, [0, *sizes, *(size for number in set(numbers) for size in _magnitudes(sp.S(number)))]))
    return span, max([span, *(math.log10(max(abs(part.p), part.q)) for part in fractions)])


def _magnitudes(number: sp.Expr) -> list[float]:
    """The log₁₀ of each fraction in it. A product of their powers is one number, as √0.7 is √70/10."""
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(number)]
    if number and all(base.is_Rational and power.is_Rational for base, power in powers):
        return [sum(float(power) * (math.log10(abs(base.p)) - math.log10(base.q)) for base, power in powers)]
    return [math.log10(abs(part.p)) - math.log10(part.q) for part in number.atoms(sp.Rational) if part]
