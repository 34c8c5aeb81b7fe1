"""Compare formulas with drawn matrices, which share no assumption with them.

The formulas are limits, so a gap at one p proves nothing. Where there is one, p is doubled, twice at most. A gap that
shrinks as the next order should is extrapolated to p = ∞, and one that stays is a failure.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import sympy as sp

from rmtsym.drawing.dimensions import dimensions_for
from rmtsym.drawing.observations import Batch
from rmtsym.drawing.threads import ONE_THREAD
from rmtsym.errors import DomainError
from rmtsym.models.base import Model
from rmtsym.progress import doing, reached

DRAWS = 4000
# In standard errors.
_TOLERANCE, _TOLERANCE_AT_INFINITY = 4, 3
# A gap counts as shrinking if it falls at least with this power of what the next order would do.
_SHRINKING = 0.4
# And as growing if it rises with this one.
_GROWING = 0.75
# The largest standard error, in units and at the usual number of draws, with which an agreement means something.
_COARSEST = 0.15
_BATCHES = 100


class Target(NamedTuple):
    """scale·(k − shift) tends to `value` like p^−rate, for the joint cumulant k of these `columns` of the draws.

    `unit` is the size that an error must be small against, or 0 for none. Unless it `is_asymptotic`, p is known to be
    too small for that rate, so a gap is no failure.
    """

    label: str
    columns: tuple[int, ...]
    value: complex
    shift: complex = 0
    scale: float = 1
    rate: float = 1
    unit: float = 0
    is_asymptotic: bool = True


class Experiment(NamedTuple):
    """What to observe of a batch of matrices, and the targets in dimension p. `small` is for terms in 1/p."""

    observe: Callable[[Batch], np.ndarray]
    targets: Callable[[int], Sequence[Target]]
    small: bool = False


class _Estimate(NamedTuple):
    value: complex
    error: float
    p: int


@dataclass(frozen=True)
class Measurement:
    """One quantity at one point: by the `formula`, and `simulated` with the standard `error`, from `draws` matrices.

    `dimensions` has their p; if it has two, the value is extrapolated from those to p = ∞. The `verdict` is "agrees",
    "differs", or "undecided" where the gap may yet be the next order's, or the error is too large to tell.
    """

    quantity: str
    point: dict[str, sp.Expr]
    formula: complex
    simulated: complex
    error: float
    dimensions: tuple[int, ...]
    draws: int
    verdict: str


@doing("simulating")
def measure(experiment: Experiment, model: Model, point: dict[str, sp.Expr], draws: int = DRAWS) -> list[Measurement]:
    """Each target of the experiment against drawn matrices, at growing p until it agrees or differs."""
    coarsest = _COARSEST * math.sqrt(DRAWS / draws)
    draws, rng = draws * (10 if experiment.small else 1), np.random.default_rng(0)
    found: dict[str, Measurement] = {}
    estimates: dict[str, list[_Estimate]] = defaultdict(list)
    sizes = dimensions_for(model, experiment.small)
    for p in sizes:
        try:
            batches = _observed(experiment, p, draws, rng)
        except DomainError:
            # At a small p an eigenvalue can stray to where f is not defined.
            if p == sizes[-1] and not found:
                raise
            continue
        for target in experiment.targets(p):
            if target.label not in found or found[target.label].verdict != "agrees":
                estimates[target.label].append(_Estimate(*_estimate(target, batches), p))
                value, error, sizes_used, verdict = _judged(target, estimates[target.label])
                is_coarse = 0 < coarsest * target.unit < error
                if (verdict == "agrees" and is_coarse) or (verdict == "differs" and not target.is_asymptotic):
                    verdict = "undecided"
                found[target.label] = Measurement(
                    target.label, point, target.value, value, error, sizes_used, draws, verdict
                )
        verdicts = {measurement.verdict for measurement in found.values()}
        if "differs" in verdicts or "undecided" not in verdicts:
            break
    return list(found.values())


def _judged(target: Target, estimates: list[_Estimate]) -> tuple[complex, float, tuple[int, ...], str]:
    """The value, its error, the dimensions that it is from, and the verdict."""
    *earlier, (value, error, p) = estimates
    if (gap := abs(value - target.value)) <= _TOLERANCE * error:
        return value, error, (p,), "agrees"
    if not earlier:
        return value, error, (p,), "undecided"

    def has_shrunk_since(other: _Estimate) -> bool:
        return bool(gap <= abs(other.value - target.value) * (other.p / p) ** (target.rate * _SHRINKING))

    before = earlier[-1]
    fall = (p / before.p) ** target.rate
    limit = (fall * value - before.value) / (fall - 1)
    spread = math.hypot(fall * error, before.error) / (fall - 1)
    if has_shrunk_since(before) and abs(limit - target.value) <= _TOLERANCE_AT_INFINITY * spread:
        return limit, spread, (before.p, p), "agrees"
    # The order after the next may be as large as what the extrapolation took away.
    is_far = abs(limit - target.value) > _TOLERANCE * spread + abs(limit - value)
    is_steady = abs(value - before.value) < gap / 4 + _TOLERANCE * math.hypot(error, before.error)
    stays = is_steady and (is_far or (len(earlier) > 1 and not any(map(has_shrunk_since, earlier))))
    # A wrong center leaves a gap that grows like p.
    grows = is_far and gap > abs(before.value - target.value) * fall**_GROWING
    if stays or grows:
        return value, error, (p,), "differs"
    return limit, spread, (before.p, p), "undecided"


def _observed(experiment: Experiment, p: int, draws: int, rng: np.random.Generator) -> np.ndarray:
    """The observations by batch, draw and statistic. The batches' offsets rise, so that rounding averages out."""
    batches = []
    with ONE_THREAD:
        for index in range(_BATCHES):
            reached(index, _BATCHES)
            batches.append(experiment.observe(Batch(p, draws // _BATCHES, (index + rng.random()) / _BATCHES, rng)))
    return np.array(batches)


def _estimate(target: Target, batches: np.ndarray) -> tuple[complex, float]:
    """The mean of each batch's unbiased estimate, with the standard error that neighbouring batches show."""
    columns, count, order = batches[:, :, target.columns], batches.shape[1], len(target.columns)
    if order == 1:
        each = columns[:, :, 0].mean(axis=1)
    else:
        products = (columns - columns.mean(axis=1, keepdims=True)).prod(axis=2).sum(axis=1)
        each = products / (count - 1) * (1 if order == 2 else count / (count - 2))
    error = math.sqrt((abs(np.diff(each)) ** 2).mean() / (2 * len(each)))
    rounding = (1e-9 * (1 + abs(columns).max())) ** order
    return target.scale * (each.mean().item() - target.shift), abs(target.scale) * max(error, rounding)
