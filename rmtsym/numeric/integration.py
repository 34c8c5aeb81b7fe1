"""The center, mean and covariance by contour integration: the passes, in float64 and beyond, that `refine` runs."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import mpmath
import numpy as np
import sympy as sp

from rmtsym.errors import DomainError, NoAnswerError, too_flat
from rmtsym.hints import Number
from rmtsym.models.base import Model
from rmtsym.models.matrices.equivalence import require_no_outlier
from rmtsym.models.matrices.hermitian import expression_in
from rmtsym.models.quantities import MATRICES, Key, keys
from rmtsym.numeric.arithmetic import FLOATS, Floats, Precise, as_mpmath, log10
from rmtsym.numeric.contours.placement import MOST_NODES, place_contours
from rmtsym.numeric.contours.singularities import locate
from rmtsym.numeric.contours.support import LocatedSupport
from rmtsym.numeric.functions import Nudged, Statistic, statistics_of
from rmtsym.numeric.hard_edge import has_hard_edge, integrate_to_edge
from rmtsym.numeric.kernels import kernels_of
from rmtsym.numeric.quadrature import (
    FLOAT_DIGITS,
    SPARE_DIGITS,
    Estimate,
    NeedsFloats,
    Resolution,
    Unsettled,
    compared,
    refine,
    relative,
)
from rmtsym.numeric.trapezoid import Nodes, integrate_once, sample_functions
from rmtsym.progress import doing

# Passes in float64 start at its precision. Where more of them, or a higher aim, is needed, rounding is the cause.
_FLOAT_AIM, _HIGHEST_FLOAT_AIM, _FLOAT_PASSES = 15, 64, 5
_GUARD = 8
# An f whose values share more digits than this is refused as constant.
_FLATTEST = 300


def require_analytic(statistics: Sequence[Statistic], model: Model) -> None:
    """Raise unless each f is analytic and real on the limiting spectrum."""
    require_small_outliers(statistics, model)
    support = LocatedSupport(model)
    with support.active():
        if not all(locate(statistic, support.kernels).complete for statistic in statistics):
            place_contours(statistics, support.kernels, growth=12)


def require_small_outliers(statistics: Sequence[Statistic], model: Model) -> None:
    """A function of entries whose mean is not 0 gives an eigenvalue of order p, on which f must not grow as fast."""
    if expression := expression_in(model):
        for statistic in statistics:
            require_no_outlier(statistic.scalar(), str(statistic), expression.matrix, expression.setting)


@doing("integrating")
def integrate(
    functions: Sequence[sp.Expr | Callable[[Number], Number]], model: Model, digits: int | None
) -> dict[Key, Estimate]:
    """Every quantity to `digits`, or to `FLOAT_DIGITS` mostly in float64. One that cancels to nothing is 0 ± error."""
    statistics = statistics_of(functions)
    require_small_outliers(statistics, model)
    estimates = _with_error_of_spectra(statistics, model, digits)
    if len(statistics) == len(functions):
        return estimates
    with mpmath.workdps((digits or 16) + 10):
        return {key: _recombined(key, estimates) for key in keys(len(functions)) if Key(key.name, 0, 0) in estimates}


def _with_error_of_spectra(statistics: Sequence[Statistic], model: Model, digits: int | None) -> dict[Key, Estimate]:
    """The estimates. Eigenvalues that were found in float64 are moved by their errors, to see what that does."""
    estimates = _integrate_real(statistics, model, digits)
    rough = [spectrum for spectrum in model.spectra() if spectrum.relative_error(digits is not None)]
    if not rough:
        return estimates
    displaced = model.with_spectra(lambda spectrum: spectrum.displaced() if spectrum in rough else spectrum)
    with mpmath.workdps(40):
        moved = _integrate_real(statistics, displaced, digits)
        widened = {key: compared(key, moved[key], found) for key, found in estimates.items()}
        lacking = max((found.missing(digits or FLOAT_DIGITS) for found in widened.values() if found.value), default=0)
    if not lacking:
        return widened
    if not any(spectrum.relative_error(precise=True) for spectrum in rough):
        return _integrate_real(statistics, model, FLOAT_DIGITS + 4)
    left = math.floor(max(0, (digits or FLOAT_DIGITS) - lacking))
    raise NoAnswerError(
        f"the matrix's eigenvalues are found in float64, which leaves {left} "
        "digits of this result. Ask for fewer, or pass a list of eigenvalues to have them taken as exact"
    )


def _recombined(key: Key, parts: dict[Key, Estimate]) -> Estimate:
    """A quantity of complex f, which is linear in each f, from those of the real and imaginary parts."""
    pairs = [(0, 0), (0, 1), (1, 0), (1, 1)] if key.name in MATRICES else [(0, 0), (1, 1)]
    terms = [parts[Key(key.name, *sorted((2 * key.i + a, 2 * key.j + b)))] for a, b in pairs]
    units = [1, 1j, 1j, -1] if key.name in MATRICES else [1, 1j]
    value = sum(unit * term.value for unit, term in zip(units, terms, strict=True))
    return Estimate(value, sum(term.error for term in terms), sum(term.size for term in terms))


def _integrate_real(statistics: Sequence[Statistic], model: Model, digits: int | None) -> dict[Key, Estimate]:
    with mpmath.workdps(20):
        try:
            run = _Run(statistics, model, growth=2 if digits is None else 4 + digits / 5)
        except DomainError:
            if not has_hard_edge(statistics, model):
                raise
            return integrate_to_edge(statistics, model, digits or FLOAT_DIGITS + 2)
        if run.support.kernels.has_only_floats:
            return run.only_in_floats(digits)
        if digits and run.support.kernels.prefers_floats and (found := run.few_digits(digits)):
            return found
        # A callable may be written with NumPy, and then has no more digits than this to give.
        estimates = run.in_floats() if digits is None or (run.has_callable and digits <= FLOAT_DIGITS) else None
        return estimates or run.precisely(digits or FLOAT_DIGITS + 4)


class _Run:
    """The contours of one problem, and what its passes have learnt about the nodes and digits that it needs."""

    def __init__(self, statistics: Sequence[Statistic], model: Model, growth: float) -> None:
        self.statistics, self.model, self.count = list(statistics), model, len(statistics)
        self.has_callable = any(statistic.expression is None for statistic in statistics)
        self.support = LocatedSupport(model)
        # A linear term adds nothing to the mean but rounding, which on a wide spectrum can swamp it.
        self.curved: dict[int, int] = {}
        for index, statistic in enumerate(statistics):
            if self.support.kernels.unbiased_trace and (rest := statistic.without_linear_term()):
                self.curved[index] = len(self.statistics)
                self.statistics.append(rest)
        with self.support.active():
            self.contours = place_contours(statistics, self.support.kernels, growth)
        # Digits lost in forming the nodes and in evaluating f; raised whenever rounding is seen to matter.
        self.lost = self.support.lost_digits
        # The leading digits that all the values of an f share, and the defect of Cauchy's formula in the last pass.
        self.flat, self.defect = 0.0, 0.0
        # The resolution of a continuous spectrum, which rises with every pass.
        self.level = 0
        # High-order poles and growth slow the convergence; this is by how much, as last seen.
        self.slowness = 0.0

    def in_floats(self) -> dict[Key, Estimate] | None:
        """Every quantity to `FLOAT_DIGITS`, or None if float64 cannot give those."""
        if self.support.lost_digits > 5:
            return None
        is_rough = self.support.kernels.has_only_floats or (self.has_callable and self._has_only_floats())
        zero_digits = FLOAT_DIGITS + 2 if is_rough else self._zero_digits(FLOAT_DIGITS)
        try:
            return refine(self._float_pass, relative(FLOAT_DIGITS, zero_digits), _FLOAT_AIM)
        except Unsettled:
            return None

    def few_digits(self, digits: int) -> dict[Key, Estimate] | None:
        """Every quantity to `digits`, if float64 gives those."""
        found = self.in_floats() if digits <= FLOAT_DIGITS + 2 else None
        return None if found is None or any(it.value and it.missing(digits) for it in found.values()) else found

    def only_in_floats(self, digits: int | None) -> dict[Key, Estimate]:
        if (found := self.few_digits(digits or FLOAT_DIGITS)) is None:
            raise NeedsFloats(
                "this model's arrays are worked with in float64, which does not give these digits; ask for "
                f"{FLOAT_DIGITS} or for float64 (--float64), or list the values of diagonal matrices"
            )
        return found

    def precisely(self, digits: int) -> dict[Key, Estimate]:
        def one_pass(resolution: Resolution) -> dict[Key, Estimate]:
            arithmetic, nodes = self._checked_nodes(resolution.aim, digits)
            double = any(key not in resolution.settled for key in keys(self.count) if key.name == "covariance")
            with arithmetic.active():
                return self._pass(arithmetic, nodes, double)

        refusal = f"the integrals did not settle to {digits} digits; ask for fewer"
        return refine(one_pass, relative(digits + 1, self._zero_digits(digits)), digits + SPARE_DIGITS, refusal)

    def _zero_digits(self, digits: int) -> float:
        """A result that has cancelled by so many digits next to its terms is reported as 0, with its error."""
        return 2 * digits + 20 + 2 * self.support.lost_digits

    def _float_pass(self, resolution: Resolution) -> dict[Key, Estimate] | None:
        if self.has_callable and resolution.level > 1 and self.defect > 1e-12:
            # The singularities of a callable are only guessed, and one may be just inside.
            self.contours = [contour.narrowed(0.5) for contour in self.contours]
        count = sum(contour.count(resolution.aim) for contour in self.contours)
        if resolution.level >= _FLOAT_PASSES or resolution.aim > _HIGHEST_FLOAT_AIM or count > MOST_NODES:
            return None
        # Each pass would round the spectrum alike, and hide what that costs beside a singularity of f.
        statistics = self.statistics if resolution.level % 2 else list(map(Nudged, self.statistics))
        with FLOATS.active():
            nodes = self._nodes(statistics, resolution.aim, FLOATS)
            self.defect, found = max(nodes.defects), self._pass(FLOATS, nodes, double=True)
        return found if all(mpmath.isfinite(estimate.error) for estimate in found.values()) else None

    def _has_only_floats(self) -> bool:
        """Whether some f computes in float64 whatever it is given, so that more precision would not help."""
        with (arithmetic := Precise(30)).active():
            probes = self.contours[0].probes(arithmetic)
            values = np.array([arithmetic.real(statistic(probes, arithmetic)) for statistic in self.statistics])
            return any(len(set(row)) > 1 and all(float(value) == value for value in row) for row in values)

    def _nodes(self, statistics: Sequence[Statistic], aim: float, arithmetic: Floats) -> Nodes:
        return sample_functions(statistics, self.contours, [c.count(aim) for c in self.contours], arithmetic)

    def _checked_nodes(self, aim: float, digits: int) -> tuple[Floats, Nodes]:
        """Nodes on which Cauchy's formula holds to about `aim` digits, with the arithmetic that they need."""
        best, stalls, extra = 0.0, 0, aim * self.slowness
        while sum(contour.count(aim + extra) for contour in self.contours) <= MOST_NODES and stalls < 8:
            arithmetic = Precise(aim + self.lost + self.flat + _GUARD)
            with arithmetic.active():
                nodes = self._nodes(self.statistics, aim + extra, arithmetic)
                reached = -max(map(log10, nodes.defects)) if arithmetic.finite(nodes.values) else 0.0
                flat = self._flatness(nodes, arithmetic)
            if flat > self.flat + _GUARD / 2:
                self.flat = flat
                continue
            if reached >= aim - 2:
                self.slowness = extra / aim
                return arithmetic, nodes
            if reached > best + 0.5:
                extra += (aim - reached) * 1.2 + 1
            else:
                # More nodes do not help: either f cancels within itself, or something singular is enclosed.
                stalls += 1
                if stalls in (1, 3):
                    self.lost += aim - reached + 10 * stalls
                else:
                    self.contours, extra = [contour.narrowed(0.5) for contour in self.contours], 0.0
            best = max(best, reached)
        in_floats = self.has_callable and 12 < best < 18
        hint = " For more than 10, a Python callable must compute with mpmath throughout." if in_floats else ""
        seen = f"Cauchy's formula gave f back to only {best:.0f} digits" if best else "too many nodes are needed"
        raise NoAnswerError(
            f"{digits} digits are out of reach: {seen} within the limit of {2 * MOST_NODES} nodes. Ask for fewer "
            f"digits, or move the singularities of f away from the support.{hint}"
        )

    def _flatness(self, nodes: Nodes, arithmetic: Floats) -> float:
        """The most leading digits that all the values of an f share, as those of tanh x do for large x."""
        most = 0.0
        for statistic, values, offset in zip(self.statistics, nodes.values, nodes.offsets, strict=True):
            varies = not statistic.is_constant if statistic.expression is not None else abs(values).max() > 0
            if varies and offset and arithmetic.finite(values):
                shared = min(log10(offset) - log10(abs(values).max()), arithmetic.digits)
                if shared > _FLATTEST:
                    raise too_flat(statistic)
                most = max(most, shared)
        return most

    def _pass(self, arithmetic: Floats, nodes: Nodes, double: bool) -> dict[Key, Estimate]:
        """One pass, with the error that rounding and the defect of Cauchy's formula account for."""
        kernels = kernels_of(self.model, arithmetic, self.level)
        self.level += 1
        results = {}
        for key, total in integrate_once(kernels, nodes, double).items():
            share = 4 * arithmetic.epsilon + max(nodes.defects[key.i], nodes.defects[key.j])
            results[key] = Estimate(*map(as_mpmath, (total.value, total.size * share, total.size)))
        for index, rest in self.curved.items():
            for name in ("mean", "mixing_bias"):
                both = results[Key(name, index, index)], results[Key(name, rest, rest)]
                results[Key(name, index, index)] = min(both, key=lambda found: found.error)
        for index in range(self.count):
            both = results[Key("mean", index, index)], results[Key("spike_shift", index, index)]
            results[Key("mean", index, index)] = Estimate(*map(sum, zip(*both, strict=True)))
        kept = (key for key in results if key.j < self.count and (key.name == "center" or not kernels.only_center))
        return {key: results[key] for key in kept}
