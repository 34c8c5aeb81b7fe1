"""The largest eigenvalue of white noise: its law, and the test against a spike."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from rmtsym.docstrings import documented_test
from rmtsym.errors import DomainError, InputError
from rmtsym.hints import Groups, Seed
from rmtsym.stats import derived
from rmtsym.stats.arguments import as_number
from rmtsym.stats.population.subspace import Subspace, varying_part
from rmtsym.stats.results import Result, result_of
from rmtsym.stats.samples import Sample
from rmtsym.stats.validity.cautions import BY_PERMUTATION, ONLY_SPHERICITY, Exposure
from rmtsym.stats.validity.effects import Tested
from rmtsym.stats.validity.permutations import calibrated, within_rows

if TYPE_CHECKING:
    from rmtsym.theorems.laws.tracy_widom import TracyWidom


@documented_test(
    "largest_root(3 * x)", noise="float, optional: The variance under the null; by default it is estimated."
)
def largest_root(
    x: ArrayLike,
    noise: float | None = None,
    *,
    mean: ArrayLike | None = None,
    groups: Groups = None,
    permutations: int | None = None,
    rng: Seed = None,
) -> Result:
    """The test of Σ = σ²I against a spike, by the Tracy-Widom law. `raw` is the largest eigenvalue over σ².

    It is made in the subspace in which the data vary.
    """
    whole = Sample.of(x, mean, groups, may_be_constant=True)
    part = part_with_noise(whole)
    sample = part.sample
    if noise is not None and (permutations is not None or not (noise := as_number(noise, "noise")) > 0):
        raise InputError("noise must be positive, and goes with no permutations, which cannot test a known variance")
    if permutations is not None and sample.p < len(part.columns):
        raise DomainError(f"shuffling would hide that {part.reasons[-1]}; leave out the permutations")

    def ratio(drawn: Sequence[Sample]) -> float:
        values = drawn[0].eigenvalues()
        return float(values[-1] / (noise or values.sum() / sample.p))

    location, scale = largest_eigenvalue_law(sample.p, sample.dof, sample.kappa, noise is None)
    z = ((raw := ratio([sample])) - location) / scale
    exposure = Exposure(Tested.EDGE, BY_PERMUTATION if noise is None else ONLY_SPHERICITY)
    tail = float(tracy_widom(sample.kappa)[0].logsf(z))
    details = {"subspace": f"{sample.p} directions vary, as {' and '.join(part.reasons)}"} if part.reasons else {}
    result = result_of("largest root test", [whole], z, tail, raw, exposure, details)
    return calibrated(result, [sample], ratio, within_rows, permutations, rng)


def largest_eigenvalue_law(p: int, n: int, kappa: int, is_estimated: bool) -> tuple[float, float]:
    """The location and scale of Tracy-Widom's law for white noise's largest eigenvalue over σ².

    If σ² `is_estimated`, it is the mean eigenvalue. For real data, half a row and column less makes the error of second
    order (Ma 2012).
    """
    _, mean, variance = tracy_widom(kappa)
    rows, columns = n - (kappa - 1) / 2, p - (kappa - 1) / 2
    edge, scale, _ = derived.white_edge(c=columns / rows)
    scale *= columns ** (-2 / 3)
    expected, spread = (edge + scale * mean) * rows / n, variance * (scale * rows / n) ** 2
    if is_estimated:
        # The quotient is independent of the trace, whose own variance then comes out.
        spread = max(spread / 20, (spread + expected**2) / (1 + kappa / (n * p)) - expected**2)
    narrowed = math.sqrt(spread / variance)
    return float(expected - narrowed * mean), narrowed


@cache
def tracy_widom(kappa: int) -> tuple[TracyWidom, float, float]:
    """Tracy-Widom's law for real data (`kappa` = 2) or complex, with its mean and variance."""
    from rmtsym.theorems.laws.tracy_widom import TracyWidom

    law = TracyWidom(2 // kappa)
    return law, float(law.mean()), float(law.var())


@lru_cache(maxsize=32)
def critical_value(kappa: int, alpha: float) -> float:
    """The upper `alpha` point of Tracy-Widom's law."""
    return float(tracy_widom(kappa)[0].isf(alpha))


def part_with_noise(sample: Sample) -> Subspace:
    """The subspace in which the sample varies, which must have a second direction to show the noise."""
    part = varying_part(sample)
    if part.sample.p < 2:
        only = f"; {sample.what} varies in one direction, as {' and '.join(part.reasons)}" if part.reasons else ""
        raise DomainError(f"one variable has no noise to tell a signal from; give at least two{only}")
    return part
