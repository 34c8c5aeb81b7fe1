"""The grossest entry of a sample. A rare level of a discrete variable is none, nor is the end of a long tail."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy import special

from rmtsym.stats.samples import Sample
from rmtsym.stats.validity.diagnostics import Diagnostics, column_squares

_MOST_LEVELS, _MOST_COMPARED, _MOST_SHOWN = 12, 64, 100


def outlier_in(sample: Sample, diagnostics: Diagnostics, least: float) -> str | None:
    """A description of an entry that is beyond chance and at least `least` standard deviations out, if any is."""
    x, n, dof = sample.residuals.real, sample.n, sample.dof
    scaled, squares = column_squares(replace(sample, residuals=x))
    peaks = np.maximum(scaled.residuals.max(axis=0), -scaled.residuals.min(axis=0))
    # The largest entry's share of its column's sum of squares gives its externally studentised residual.
    share = np.minimum(peaks**2 / np.where(squares > 0, squares, 1) * n / dof, 1 - 1e-12)
    distances = np.sqrt((dof - 1) * share / (1 - share))
    suspects = np.flatnonzero(distances > max(7, least, _by_chance(sample, diagnostics)))
    for column in suspects[np.argsort(-distances[suspects])].tolist():
        row, distance = int(np.argmax(abs(x[:, column]))), distances[column]
        place = f"row {row + 1} of column {sample.column_name(column)}"
        # The others of a discrete column may hardly vary, so their standard deviation is no measure.
        if not _is_discrete(sample, column):
            if _ends_a_long_tail(x[:, column]):
                continue
            how_far = f"{distance:.3g}" if distance < _MOST_SHOWN else f"more than {_MOST_SHOWN}"
            return f"{place} is {how_far} standard deviations out"
        if _is_off_the_scale(sample, row, column):
            return f"{place} is far outside the few values that the other rows take"
    return None


def _by_chance(sample: Sample, diagnostics: Diagnostics) -> float:
    """How far out an entry may be, for Student's law with the kurtosis of a typical column."""
    freedom, typical = float(sample.dof - 1), float(np.median(diagnostics.excesses))
    if len(diagnostics.excesses) > 2 and typical > 0:
        freedom = min(freedom, 4 + 6 / typical)
    return -float(special.stdtrit(freedom, 5e-4 / (sample.n * sample.p)))


def _ends_a_long_tail(values: np.ndarray) -> bool:
    """Whether the column has a heavy tail without its two largest entries, whose power law reaches them."""
    sizes = np.sort(abs(values - np.median(values)))[::-1]
    tail = sizes[2 : 5 + len(sizes) // 10]
    if not tail[-1] > 0:
        return False
    squares = (sizes[2:] / tail[0]) ** 2
    if np.mean(squares**2) / squares.mean() ** 2 - 3 < 3.3 * math.sqrt(24 / len(sizes)):
        return False
    # Hill's estimate of the mean step from the second largest entry to the largest, in logarithms.
    step = np.log(tail[:-1] / tail[-1]).mean()
    return bool(math.log(sizes[0]) - math.log(tail[0]) < 5 * step)


def _levels(sample: Sample, row: int, column: int) -> np.ndarray:
    """The column's distinct values among the rows that share that row's mean, ascending."""
    values = sample.residuals[:, column].real
    return np.unique(values if sample.groups is None else values[sample.groups == sample.groups[row]])


def _is_discrete(sample: Sample, column: int) -> bool:
    """Whether the column takes few values, as a count or a rating does."""
    values, means = sample.residuals[:, column].real, max(1, sample.n - sample.dof)
    count = len(np.unique(values))
    # Measurements have no ties. Counts have many, and more levels the more rows there are.
    return count <= 0.6 * sample.n and count <= means * max(_MOST_LEVELS, math.sqrt(sample.n) / 2)


def _is_off_the_scale(sample: Sample, row: int, column: int) -> bool:
    """Whether the entry is farther from the next level than three times the range of the other levels."""
    levels = _levels(sample, row, column)
    if sample.residuals[row, column].real < 0:
        levels = -levels[::-1]
    gap, span = levels[-1] - levels[-2], levels[-2] - levels[0]
    if span:
        return bool(gap > 3 * span)
    # The rest of the column is constant, so only other columns can tell what a level is, and only in the raw units.
    variances = sample.rescaled().residuals.real.var(axis=0)
    if sample.is_standardised or np.ptp(variances) < 1e-3 * variances.max():
        return False
    others = [k for k in range(min(sample.p, _MOST_COMPARED)) if k != column]
    spans = [span for k in others if (span := np.ptp(_levels(sample, row, k)))]
    return bool(gap > 10 * max(1, np.median(spans) if spans else 0))
