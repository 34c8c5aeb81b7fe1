"""The subspace in which data vary.

A constant column, rows that sum to zero, or a column that is made from others gives Σ the eigenvalue 0. That is known
without error, and is no part of the noise, so estimates are made in the other directions.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from rmtsym.errors import DomainError
from rmtsym.stats.samples import Sample

# Rounded rows sum to zero only nearly: their sum may have this share of a typical direction's variance.
_ROUNDED_SUM = 2e-3
# A singular value below this share of the largest is rounding, as it is in single precision.
_ROUNDING = 1e-6
_MOST_NAMED = 5


@dataclass(frozen=True)
class Subspace:
    """`sample` is the data in the orthonormal columns of `basis`, which is None if they vary in every direction.

    `columns` are the places of the columns that are not constant, and `reasons` say in words what was left out.
    """

    sample: Sample
    basis: np.ndarray | None
    columns: np.ndarray
    reasons: tuple[str, ...]


def varying_part(sample: Sample) -> Subspace:
    """The sample may have been made with `may_be_constant`."""
    is_constant = _constant_columns(sample)
    columns, reasons = np.flatnonzero(~is_constant), []
    if not columns.size:
        raise DomainError(f"every column of {sample.what} is constant, so there is nothing to estimate")
    part, basis = sample, None
    if is_constant.any():
        names = [sample.name(k) for k in range(sample.p)]
        part = replace(sample, residuals=sample.residuals[:, columns], columns=[names[k].strip("'") for k in columns])
        basis = np.eye(sample.p)[:, columns]
        reasons.append(_about_constants([names[k] for k in np.flatnonzero(is_constant)]))
    for find in (_without_row_sums, _without_relations):
        if (found := find(part)) is not None:
            directions, reason = found
            part = replace(part, residuals=part.residuals @ directions, columns=None, is_rotated=True)
            basis = directions if basis is None else basis @ directions
            reasons.append(reason)
    return Subspace(part, basis, columns, tuple(reasons))


def _constant_columns(sample: Sample) -> np.ndarray:
    x = sample.residuals
    if sample.size:
        # These rows come from a decomposition of S, which leaves rounding where S had zeros.
        squares = (abs(sample.rescaled().residuals) ** 2).sum(axis=0)
        return squares <= 1e-14 * squares.max()
    if sample.groups is None:
        return ~x.any(axis=0)
    first = np.unique(sample.groups, return_index=True)[1][sample.groups]
    return (x == x[first]).all(axis=0)


def _about_constants(names: list[str]) -> str:
    if len(names) == 1:
        return f"column {names[0]} is constant"
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return f"columns {', '.join(names[:_MOST_NAMED])}{more} are constant"


def _without_row_sums(sample: Sample) -> tuple[np.ndarray, str] | None:
    """The directions across (1, …, 1), if the rows have one sum. For p ≥ n the rank would not show that."""
    if sample.p < 3:
        return None
    scaled = sample.rescaled()
    along = (abs(scaled.residuals.sum(axis=1)) ** 2).sum() / (sample.p * sample.dof)
    # With very few rows, a small variance can be chance.
    share = _ROUNDED_SUM if sample.dof >= 10 else _ROUNDING**2
    if along > share * scaled.gram.trace().real / sample.p:
        return None
    if along > share * np.median(scaled.eigenvalues()) / max(sample.c, 1):
        return None
    # A reflection takes (1, …, 1) to the first axis, and stays close to the other axes.
    mirror = np.full(sample.p, sample.p**-0.5)
    mirror[0] += 1
    return (np.eye(sample.p) - np.outer(mirror, mirror) / mirror[0])[:, 1:], "every row has the same sum"


def _without_relations(sample: Sample) -> tuple[np.ndarray, str] | None:
    """The directions that the rows span, if those are fewer than the size allows.

    The rank is judged with the columns on one scale, so that a column in small units is not taken for rounding.
    """
    standard, most = _with_unit_columns(sample), min(sample.p, sample.dof)
    values = standard.eigenvalues()
    if values[0] > 10 * _ROUNDING**2 * values[-1]:
        return None
    singular, axes = np.linalg.svd(standard.residuals, full_matrices=False)[1:]
    # Near n = p the least singular value is below t/(2n) by chance, with probability about t^(|n − p| + 1).
    by_chance = 1e-8 ** (1 / (abs(sample.dof - sample.p) + 1)) / (2 * sample.dof)
    rank = int((singular[:most] > min(_ROUNDING, by_chance) * singular[0]).sum())
    if rank == most:
        return None
    free_rows = sample.dof if sample.size else sample.dof - sample.n + len(np.unique(sample.residuals, axis=0))
    if sample.p > free_rows and rank > 0.9 * free_rows:
        raise DomainError(
            f"{sample.what} has rank {rank}, where its size allows {most}: some rows repeat, are made from others, or "
            "have had a mean taken out. Leave such rows out, or give the groups whose means were taken out"
        )
    directions = np.linalg.qr(_column_sizes(sample)[:, None] * axes[:rank].conj().T)[0]
    lost = sample.p - rank
    relations = "1 column is a linear combination" if lost == 1 else f"{lost} columns are linear combinations"
    return directions, f"{relations} of the others"


def _column_sizes(sample: Sample) -> np.ndarray:
    return abs(sample.residuals).max(axis=0)


def _with_unit_columns(sample: Sample) -> Sample:
    return replace(sample, residuals=sample.residuals / _column_sizes(sample))
