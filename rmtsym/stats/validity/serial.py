"""Correlations between rows a few apart: those that the columns have in common, and those of single columns."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from rmtsym.stats.samples import Sample

LAGS = np.arange(1, 6)
# In standard errors. The first lag is the likeliest, so it takes the most of the false alarms.
_BY_CHANCE = np.where(LAGS == 1, 3.6, 4.1)


@dataclass(frozen=True)
class SerialCorrelations:
    """The serial correlations of a sample. Each is 0 if chance explains it.

    `overall` is that of all columns together at lag 1. The `columns` that stand out have their `own` at lag 1, and
    `common` is that of the other columns at each lag.
    """

    overall: float
    common: np.ndarray
    columns: np.ndarray
    own: np.ndarray


def serial_of(
    sample: Sample, x: np.ndarray, squares: np.ndarray, overlap: float, shrinkage: float = 1
) -> SerialCorrelations:
    """The serial correlations of the columns `x`, whose sums of squares are `squares`.

    `overlap` is the mean squared correlation between the columns. They show `shrinkage` times the true serial
    correlations.
    """
    dof, varies = sample.dof, squares > 0
    # Taking out a group's mean gives its rows the correlation −1/size, which is put back.
    of_centring = neighbours(sample) / dof
    products = np.array([column_products(x[lag:], x[:-lag]) for lag in LAGS])
    lagged = products / np.where(varies, squares, 1) + of_centring[:, None]

    def beyond_chance(among: np.ndarray) -> np.ndarray:
        means, error = lagged[:, among].mean(axis=1), math.sqrt(shrinkage * max(overlap, 1 / among.sum()) / dof)
        return np.where(abs(means) > _BY_CHANCE * error + 0.3 * of_centring, (means / shrinkage).clip(-1, 1), 0)

    typical = np.sort(abs(lagged[0, varies]))[(varies.sum() - 1) // 2]
    # In standard errors, what the largest of so many normal variables seldom exceeds.
    least = math.sqrt(2 * math.log(500 * len(squares)))
    columns = np.flatnonzero(varies & (abs(lagged[0]) > max(least / math.sqrt(dof), 2 * typical)))
    # With heavy tails two large neighbours make a correlation, so it is also held against its terms' own scatter.
    terms = (x[1:, columns].conj() * x[:-1, columns]).real / squares[columns]
    columns = columns[abs(lagged[0, columns]) > least * np.linalg.norm(terms, axis=0)]
    rest = varies.copy()
    rest[columns] = False
    return SerialCorrelations(
        float(beyond_chance(varies)[0]), beyond_chance(rest), columns, lagged[0, columns].clip(-0.99, 0.99)
    )


def serial_of_components(sample: Sample, z: np.ndarray) -> SerialCorrelations:
    """The serial correlations of the principal components of `z`, where a strong factor counts once."""
    z = z[:, : max(1, sample.dof // 2)]
    values, vectors = np.linalg.eigh(z.conj().T @ z)
    kept = values > 1e-10 * values[-1]
    m = int(kept.sum())
    # Whitening also evens out the rows, the more so the larger the share of their space that the columns span.
    return serial_of(sample, z @ vectors[:, kept], values[kept], 1 / m, 1 - m / (sample.dof + 1))


def neighbours(sample: Sample) -> np.ndarray:
    """For each lag, the sum of 1/size over the pairs of rows so far apart that are in one group."""
    if (groups := sample.groups) is None:
        return np.zeros(len(LAGS))
    if not groups.any():
        return 1 - LAGS / sample.n
    shares = (1 / np.bincount(groups))[groups]
    return np.array([shares[lag:] @ (groups[lag:] == groups[:-lag]) for lag in LAGS])


def column_products(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The real part of the inner product of each column of x with the same column of y."""
    with np.errstate(over="ignore", invalid="ignore"):
        return np.einsum("ij,ij->j", x.conj() if np.iscomplexobj(x) else x, y).real
