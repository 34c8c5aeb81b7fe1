"""p-values by permutation. Each way of shuffling leaves the data's law as it is under one null hypothesis."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from rmtsym.errors import DomainError
from rmtsym.hints import Seed
from rmtsym.stats.results import Result
from rmtsym.stats.samples import Sample, as_count, as_generator
from rmtsym.stats.validity.cautions import MENDED_BY_PERMUTATION

Shuffle = Callable[[np.random.Generator], list[Sample]]


def between(samples: Sequence[Sample]) -> Shuffle:
    """The residuals go to any sample, and are centred anew. With Helmert's contrasts in their place a large early row
    is spread over the others, and for heavy tails the test rejects more often."""
    rows = np.concatenate([sample.rows * math.sqrt(sample.n / sample.dof) for sample in samples])
    ends = np.cumsum([sample.n for sample in samples[:-1]])
    return lambda generator: list(map(Sample.centred_alike, samples, np.split(generator.permutation(rows), ends)))


def within(sample: Sample, axis: int) -> Shuffle:
    """Within each row (axis 1), which keeps its size; or within each column (axis 0), which keeps its law."""
    rows = sample.rows
    return lambda generator: [sample.centred_alike(generator.permuted(rows, axis=axis))]


def calibrated(
    result: Result,
    samples: Sequence[Sample],
    statistic: Callable[[Sequence[Sample]], float],
    shuffle: Callable[[], Shuffle],
    permutations: int | None,
    rng: Seed,
) -> Result:
    """With the p-value by permutation in place of the limit's, if any are asked for."""
    if permutations is None:
        return result
    count, generator, draw = as_count(permutations, "permutations"), as_generator(0 if rng is None else rng), shuffle()

    def drawn() -> float:
        try:
            return statistic(draw(generator))
        except DomainError:
            # With tied values a shuffled sample can be singular. It counts against rejecting.
            return math.nan

    observed, values = statistic(samples), np.array([drawn() for _ in range(count)])
    slack = 1e-10 * abs(observed)
    above, below = (1 + count - int(way.sum()) for way in (values < observed - slack, values > observed + slack))
    extreme = {"greater": above, "less": below}.get(result.alternative, min(2 * min(above, below), count + 1))
    details = result.details | {"permutations": count, "asymptotic_pvalue": result.pvalue}
    result = replace(result, logpvalue=math.log(extreme / (count + 1)), details=details, finite_pvalue=None)
    return result.despite(*MENDED_BY_PERMUTATION)


def exchangeable_rows(sample: Sample) -> np.ndarray:
    """As many uncorrelated rows as there are degrees of freedom. Residuals are correlated."""
    if sample.groups is None:
        return sample.rows
    return np.concatenate([contrasts(sample.rows[sample.groups == group]) for group in range(sample.groups.max() + 1)])


def contrasts(rows: np.ndarray) -> np.ndarray:
    """Helmert's: each row against the mean of those before it."""
    count = np.arange(1, len(rows))[:, None]
    return (rows[1:] - np.cumsum(rows, axis=0)[:-1] / count) * np.sqrt(count / (count + 1))
