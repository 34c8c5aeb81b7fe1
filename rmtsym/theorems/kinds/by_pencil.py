"""Compare a chain's formulas with the Dyson equation of its pencil.

Both sides of the usual cross-check take a chain step by step, so a rule for a step that is wrong on both would pass.
The Dyson equation takes the whole expression at once, and has no such rules.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from random import Random

import sympy as sp

from rmtsym.checking.crosscheck.comparison import agreeing_digits
from rmtsym.checking.crosscheck.report import Comparison, PencilCheck
from rmtsym.checking.crosscheck.sampling import ParameterSpace, named
from rmtsym.errors import InputError, RmtsymError, UnsupportedError
from rmtsym.evaluation.values import Measure, evaluate
from rmtsym.models.applicability import classical
from rmtsym.models.base import Model
from rmtsym.models.fisher import Beta
from rmtsym.models.matrices.chains import expression_of
from rmtsym.models.matrices.hermitian import HermitianExpression
from rmtsym.models.matrices.letters import matrices_of
from rmtsym.models.matrices.named import Matrices
from rmtsym.models.quantities import Key
from rmtsym.models.steps import spikes_of, without_spikes
from rmtsym.numeric.dyson import integration as dyson
from rmtsym.numeric.integration import integrate
from rmtsym.numeric.quadrature import Estimate
from rmtsym.progress import doing
from rmtsym.symbolic.chains import chain_of
from rmtsym.theorems.kinds.expression_formulas import in_traces
from rmtsym.theorems.requests.matrix_statistics import matrices_in

# The work is in float64, which keeps it quick.
_MOST_DIGITS = 8
_COMPARED = ("center", "mean", "covariance")


def rests_on_steps(model: Model) -> bool:
    """Whether it is a chain of which the numeric side has no paper's whole theorem."""
    if matrices_in(model):
        return False
    try:
        return bool(model.whole.operands()) or not classical(chain_of(model))
    except UnsupportedError:
        return False


@doing("cross-checking by the pencil")
def check_by_pencil(
    formulas: Mapping[Key, sp.Expr],
    space: ParameterSpace,
    points: Sequence[Mapping[str, sp.Expr]],
    digits: int,
    joint: bool,
) -> PencilCheck:
    """The comparison at the most moderate of the `points`, for the sums of the space's functions."""
    digits, chosen = min(digits, _MOST_DIGITS), min(points, key=_extremeness)
    point = {symbol: chosen[symbol.name] for symbol in space.parameters}
    try:
        model = space.model.example(point, Random(0))
        estimates = _integrated([f.xreplace(point) for f in space.functions], _as_expression(model))
        compared = {key: _without_spikes(formulas, key) for key in formulas if key.name in _COMPARED}
        floor = min((found.error for found in estimates.values() if found.error), default=0)
        values = evaluate(list(compared.values()), point, digits + 6, floor)
    except RmtsymError as error:
        return PencilCheck(digits, None, str(error))
    comparisons = []
    for key, value in zip(compared, values, strict=True):
        agreed = agreeing_digits(value, estimates[key].value, digits + 2, estimates[key].error)
        comparisons.append(Comparison(key.label(joint), named(point), value, estimates[key].value, agreed))
    worst = min(comparisons, key=lambda comparison: comparison.digits)
    return PencilCheck(digits, worst, without_spikes=bool(spikes_of(model.steps)))


def _integrated(functions: Sequence[sp.Expr], expression: HermitianExpression) -> dict[Key, Estimate]:
    """As traces and log dets where each f is a sum of those, and otherwise along a contour."""
    written = [found for f in functions if (found := in_traces(f, expression))]
    if len(written) < len(functions):
        return integrate(functions, expression, None)
    return dyson.integrate([found.g + found.constant for found in written], expression.setting, None)


def _as_expression(model: Model) -> HermitianExpression:
    if model.leaves_out_zeros:
        raise UnsupportedError("the zeros are left out")
    if type(model) is Beta:
        # Its steps pass through S₂⁻¹, which it does not need.
        return matrices_of(model).model("B")
    setting, shortest, hermitian = expression_of(without_spikes(model.steps), model)
    try:
        return HermitianExpression(Matrices.of(setting), shortest)
    except InputError:
        if hermitian is None:
            raise UnsupportedError("it is a product that has no Hermitian form") from None
    return HermitianExpression(Matrices.of(setting), hermitian)


def _without_spikes(formulas: Mapping[Key, sp.Expr], key: Key) -> sp.Expr:
    return formulas[key] - formulas[key._replace(name="spike_shift")] if key.name == "mean" else formulas[key]


def _extremeness(point: Mapping[str, sp.Expr]) -> float:
    """Values that are very small, very large or near 1 make the equation slow to solve."""
    sizes = [abs(complex(value)) for value in point.values() if not isinstance(value, Measure)]
    return sum(size + 1 / (size + 0.01) + 1 / (abs(size - 1) + 0.05) for size in sizes)
