"""p-values by permutation. Each way of shuffling leaves the data's law as it is under one null hypothesis."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from rmtsym.errors import DomainError
from rmtsym.hints import Seed
from rmtsym.stats.arguments import as_count, as_generator, sides_of
from rmtsym.stats.results import Result, without_cautions
from rmtsym.stats.samples import Sample
from rmtsym.stats.validity.cautions import MENDED_BY_PERMUTATION

Shuffle = Callable[[Sequence[Sample], np.random.Generator], list[Sample]]


def between_samples(samples: Sequence[Sample], generator: np.random.Generator) -> list[Sample]:
    """Deal the residuals out to the samples, and centre them anew.

    With Helmert's contrasts in their place a large early row is spread over the others, and for heavy tails the test
    rejects more often.
    """
    rows = np.concatenate([sample.rows * math.sqrt(sample.n / sample.dof) for sample in samples])
    ends = np.cumsum([sample.n for sample in samples[:-1]])
    return list(map(Sample.centred_alike, samples, np.split(generator.permutation(rows), ends)))


def within_rows(samples: Sequence[Sample], generator: np.random.Generator) -> list[Sample]:
    """Shuffle the entries of each row, which keeps its length."""
    return [sample.centred_alike(generator.permuted(sample.rows, axis=1)) for sample in samples]


def within_columns(samples: Sequence[Sample], generator: np.random.Generator) -> list[Sample]:
    """Shuffle the entries of each column, which keeps its law."""
    return [sample.centred_alike(generator.permuted(sample.rows, axis=0)) for sample in samples]


def whole_rows(samples: Sequence[Sample], generator: np.random.Generator) -> list[Sample]:
    """Put the rows in another order, which parts them from their groups."""
    return [replace(sample, residuals=generator.permutation(sample.rows)) for sample in samples]


def calibrated(
    result: Result,
    samples: Sequence[Sample],
    statistic: Callable[[Sequence[Sample]], float],
    shuffle: Shuffle,
    permutations: int | None,
    rng: Seed,
) -> Result:
    """The result with its p-value by permutation in place of the limit's, if any `permutations` are asked for."""
    if permutations is None:
        return result
    count, generator = as_count(permutations, "permutations"), as_generator(0 if rng is None else rng)

    def drawn() -> float:
        try:
            return statistic(shuffle(samples, generator))
        except DomainError:
            # With tied values a shuffled sample can be singular. It counts against rejecting.
            return math.nan

    observed, values = statistic(samples), np.array([drawn() for _ in range(count)])
    sides, rounding = sides_of(result.alternative), 1e-10 * abs(observed)
    less_extreme = max(int((side * values < side * observed - rounding).sum()) for side in sides)
    extreme = min(len(sides) * (1 + count - less_extreme), count + 1)
    details = result.details | {"permutations": count, "asymptotic_pvalue": result.pvalue}
    result = replace(result, logpvalue=math.log(extreme / (count + 1)), details=details, finite_pvalue=None)
    return without_cautions(result, *MENDED_BY_PERMUTATION)


def exchangeable_rows(sample: Sample) -> np.ndarray:
    """As many uncorrelated rows as there are degrees of freedom, with the same S. Residuals are correlated."""
    if sample.groups is None:
        return sample.rows
    return np.concatenate([contrasts(sample.rows[sample.groups == group]) for group in range(sample.groups.max() + 1)])


def contrasts(rows: np.ndarray) -> np.ndarray:
    """Helmert's contrasts: each row against the mean of those before it, normalised."""
    count = np.arange(1, len(rows))[:, None]
    return (rows[1:] - np.cumsum(rows, axis=0)[:-1] / count) * np.sqrt(count / (count + 1))
