"""Compare formulas with drawn matrices, which share no assumption with them.

The formulas are limits, so a gap at one p proves nothing. Where there is one, p is doubled, twice at most. A gap that
shrinks as the next order should is extrapolated to p = ∞, and one that stays is a failure.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from rmtsym.drawing.observations import Batch
from rmtsym.drawing.spectra import block_size
from rmtsym.errors import DomainError, UnsupportedError
from rmtsym.models.base import Model
from rmtsym.progress import doing, reached

DRAWS = 4000
# In standard errors.
_TOLERANCE, _TOLERANCE_AT_INFINITY = 4, 3
# A gap counts as shrinking if doubling p leaves at most its 2^(−rate·_SHRINKING).
_SHRINKING = 0.4
_BATCHES = 100
# Rows, and entries, of one matrix: at first, and at most.
_ROWS, _USUAL_ENTRIES, _MOST_ROWS, _MOST_ENTRIES = 40, 40_000, 256, 250_000


class Target(NamedTuple):
    """scale·(k − shift) tends to `value` like p^−rate, for the joint cumulant k of these `columns` of the draws."""

    label: str
    columns: tuple[int, ...]
    value: complex
    shift: complex = 0
    scale: float = 1
    rate: float = 1


class Experiment(NamedTuple):
    """What to observe of a batch of matrices, and the targets in dimension p. `small` is for terms in 1/p."""

    observe: Callable[[Batch], np.ndarray]
    targets: Callable[[int], Sequence[Target]]
    small: bool = False


@dataclass(frozen=True)
class Measurement:
    """One quantity at one point: by the `formula`, and `simulated` with the standard `error`, from `draws` matrices.

    `p` is their dimension; if `extrapolated`, the value is for p = ∞, from p/2 and p. The `verdict` is "agrees",
    "differs", or "undecided" where the gap at the largest p may yet be the next order's.
    """

    quantity: str
    point: dict[str, Any]
    formula: complex
    simulated: complex
    error: float
    p: int
    draws: int
    verdict: str
    extrapolated: bool = False


@doing("simulating")
def measure(experiment: Experiment, model: Model, point: dict[str, Any], draws: int = DRAWS) -> list[Measurement]:
    draws, rng = draws * (10 if experiment.small else 1), np.random.default_rng(0)
    found: dict[str, Measurement] = {}
    raw: dict[str, tuple[complex, float]] = {}
    sizes = list(_dimensions(model, experiment.small))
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
                now = _estimate(target, batches)
                value, error, verdict, extrapolated = _judged(target, now, raw.get(target.label))
                found[target.label] = Measurement(
                    target.label, point, target.value, value, error, p, draws, verdict, extrapolated
                )
                raw[target.label] = now
        if all(measurement.verdict == "agrees" for measurement in found.values()):
            break
    return list(found.values())


def _judged(
    target: Target, now: tuple[complex, float], before: tuple[complex, float] | None
) -> tuple[complex, float, str, bool]:
    """The value, its error, the verdict, and whether it was extrapolated. `before` is from half the dimension."""
    value, error = now
    if (gap := abs(value - target.value)) <= _TOLERANCE * error:
        return value, error, "agrees", False
    if before is None:
        return value, error, "undecided", False
    weight = 1 / (2**target.rate - 1)
    limit, spread = value + (value - before[0]) * weight, math.hypot(error * (1 + weight), before[1] * weight)
    shrinks = gap <= abs(before[0] - target.value) * 2 ** (-target.rate * _SHRINKING)
    if shrinks and abs(limit - target.value) <= _TOLERANCE_AT_INFINITY * spread:
        return limit, spread, "agrees", True
    # The order after the next may be as large as what the extrapolation took away.
    if abs(limit - target.value) > _TOLERANCE * spread + abs(limit - value):
        return value, error, "differs", False
    return limit, spread, "undecided", True


def _observed(experiment: Experiment, p: int, draws: int, rng: np.random.Generator) -> np.ndarray:
    """By batch, draw and statistic. The offsets rise from batch to batch, so that rounding averages out."""
    batches = []
    with threadpool_limits(1):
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


def _dimensions(model: Model, small: bool) -> Iterator[int]:
    """Each is twice the one before. They give every sample some rows, and keep the work within bounds."""
    parts = list(_parts(model))
    ratios = [float(ratio) for part in parts for ratio in part.ratios.values() if ratio] or [1]
    block = 2 if any(part.field == "quaternion" for part in parts) else 1
    spikes = sum(len(part.arguments().get("spikes", ())) for part in parts)
    p = max(_ROWS // block, 10 * max(ratios), 8 * spikes) / (4 if small else 1)
    p = max(8, min(p, math.sqrt(_USUAL_ENTRIES * min(ratios)) / block))
    unit = math.lcm(*map(_unit, parts))
    p = unit * math.ceil(p / unit)

    def fits(p: int) -> bool:
        return p * block <= _MOST_ROWS and (p * block) ** 2 / min(ratios) <= _MOST_ENTRIES

    if not fits(p) or p < 2 * max(ratios):
        raise UnsupportedError("its matrices would be too large to draw by the thousand; use simulate with your own p")
    yield from (size for size in (p, 2 * p, 4 * p) if fits(size))


def _unit(model: Model) -> int:
    """What p must be a multiple of."""
    given = model.arguments()
    if given.get("root") != "symmetric" or given["kurtosis"] == 0:
        return 1
    return math.lcm(*map(block_size, model.spectra()))


def _parts(model: Model) -> Iterator[Model]:
    yield model
    for operand in model.operands():
        yield from _parts(operand)
