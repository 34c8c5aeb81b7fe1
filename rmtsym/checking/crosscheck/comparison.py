"""Compare formulas with Stieltjes integration."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import mpmath
import sympy as sp

from rmtsym.checking.crosscheck.report import Comparison, Verification
from rmtsym.checking.crosscheck.sampling import ParameterSpace, Point, Sample, named, spread_over
from rmtsym.display.notation import point_text
from rmtsym.errors import NoAnswerError, RmtsymError
from rmtsym.evaluation.values import evaluate, holds
from rmtsym.hints import Number
from rmtsym.models.base import Model
from rmtsym.models.matrices.named import Matrices
from rmtsym.models.quantities import Key
from rmtsym.numeric.contours.difficulty import decay_rate, nodes_needed
from rmtsym.numeric.quadrature import Estimate
from rmtsym.progress import doing, reached
from rmtsym.walk import parts_of

_SLOWEST_SERIES = 0.04


class Reading(NamedTuple):
    """One way to write the formulas, and where in the domain it can be written so."""

    formulas: Mapping[Key, sp.Expr]
    where: sp.Basic = sp.true


@doing("cross-checking")
def cross_check(
    readings: Sequence[Reading],
    space: ParameterSpace,
    numerically: Callable[[Point, Model, int], Mapping[Key, Estimate]],
    digits: int,
    joint: bool,
) -> Verification:
    """Compare each reading of the formulas with the integrals, at points spread over the domain."""
    formulas = list(readings[0].formulas.values())
    # A statistic of several matrices is not integrated along a contour.
    integrands = () if isinstance(space.model, Matrices) else space.functions
    is_oscillating = any(node.func not in (sp.log, sp.atan) for f in integrands for node in f.atoms(sp.Function))
    has_series = any(node.limits[-1][2] is sp.oo for node in parts_of(formulas, sp.Sum))

    def affordable(sample: Sample) -> bool:
        # cos x needs thousands of nodes on a wide support, and a series as many terms beside a singularity.
        # Another point of that regime will do.
        functions = [f.xreplace(sample.point) for f in integrands]
        if has_series and functions and decay_rate(functions, sample.model) < _SLOWEST_SERIES:
            return False
        return not is_oscillating or nodes_needed(functions, sample.model, digits) <= 30 * (digits + 6)

    try:
        samples = spread_over(space, branches(formulas), affordable)
    except NoAnswerError as error:
        return Verification(False, 0, digits, (), None, (str(error),))
    comparisons, failures = [], []
    for count, (point, model) in enumerate(samples):
        reached(count, len(samples))
        try:
            estimates = numerically(point, model, digits)
            # A formula need not be followed further towards 0 than the integral was.
            floor = min((found.error for found in estimates.values() if found.error and not found.value), default=0)
            floor = min([floor, *(abs(found.value) / 2 for found in estimates.values() if found.value)])
            for written in (reading.formulas for reading in readings if holds(reading.where, point)):
                values = evaluate(list(written.values()), point, digits + 6, floor)
                for key, value in zip(written, values, strict=True):
                    found = estimates[key]
                    agreed = agreeing_digits(value, found.value, digits + 5, found.error)
                    comparisons.append(Comparison(key.label(joint), named(point), value, found.value, agreed))
        except RmtsymError as error:
            failures.append(f"at {point_text(named(point))}: {error}" if point else str(error))
    worst = min(comparisons, key=lambda comparison: comparison.digits, default=None)
    least, points = worst.digits if worst else 0, tuple(named(point) for point, _ in samples)
    return Verification(least >= digits and not failures, least, digits, points, worst, tuple(failures))


def branches(formulas: Sequence[sp.Expr]) -> list[sp.Basic]:
    """The conditions on which the formulas choose a sign or a case."""
    signs = [node.args[0] > 0 for node in parts_of(formulas, sp.sign) if not node.has(sp.I)]
    return signs + [condition for node in parts_of(formulas, sp.Piecewise) for _, condition in node.args]


def agreeing_digits(one: Number, other: Number, most: int, error: Number = 0) -> int:
    """The leading digits that two numbers share, up to `most`. If `other` is 0 ± error, `one` must lie in that."""
    with mpmath.workdps(most + 10):
        difference = abs(one - other)
        if mpmath.isinf(one) or mpmath.isinf(other):
            return most if one == other else 0
        if not difference or (not other and difference <= error):
            return most
        return max(0, min(most, int(mpmath.floor(-mpmath.log10(difference / max(abs(one), abs(other)))))))
