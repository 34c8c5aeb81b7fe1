"""Whether data were standardised, which no limit theorem for S allows for."""

from __future__ import annotations

import math

import numpy as np

from rmtsym.stats.samples import Sample
from rmtsym.stats.validity.diagnostics import column_squares


def has_equal_variances(sample: Sample, kurtosis: float = 0) -> bool:
    """Whether the columns' variances are more nearly equal than chance allows.

    Entries ±1 do have equal variances, and their kurtosis allows for that.
    """
    if kurtosis < -0.9 * sample.kappa:
        return False
    sample, squares = column_squares(sample)
    varies = squares > 1e-24 * squares.max()
    if varies.sum() < 2 or np.ptp(squares := squares[varies]) > 0.05 * squares.mean():
        return False
    # Columns that are nearly one column have nearly one variance, so only what a column has of its own counts.
    rows = sample.residuals[:, varies]
    own = 1 - (abs(rows[:, 0].conj() @ rows[:, 1:]) / squares[0]) ** 2 * (squares[0] / squares[1:])
    by_chance = min(0.05, 1e-4 ** (1 / (len(squares) - 1))) * math.sqrt(max(0, np.median(own)) / sample.dof)
    return bool(np.ptp(squares) < by_chance * squares.mean())
