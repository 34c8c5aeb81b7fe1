"""The subspace in which data vary.

A constant column, rows that sum to zero, or a column that is made from others gives Σ the eigenvalue 0. That is known
without error, and is no part of the noise, so estimates are made in the other directions.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from rmtsym.errors import DomainError
from rmtsym.stats.samples import Sample, constant_columns

# Rows sum to zero only nearly. Their sum may have this share of a typical direction's variance, and the larger share if
# rounding to the data's decimals explains it.
_EXACT_SUM, _ROUNDED_SUM = 1e-6, 1e-2
# A singular value below this share of the largest is rounding, as it is in single precision.
_ROUNDING = 1e-6
_MOST_NAMED = 5


@dataclass(frozen=True)
class Subspace:
    """The subspace in which data vary. `sample` is the data in an orthonormal basis of it.

    `reasons` say in words what was left out. Of the data's `p` columns, those at `columns` are not constant. Next (1,
    …, 1) is left out if the rows have one sum, and last all but the `span` of the rows. The basis is kept as those
    steps, as it can be too large to write out. `free_rows` is the rank, if it is short because rows depend on each
    other, and not columns.
    """

    sample: Sample
    p: int
    columns: np.ndarray
    has_one_sum: bool
    span: np.ndarray | None
    reasons: tuple[str, ...]
    free_rows: int | None = None

    def lifted(self, vectors: np.ndarray) -> np.ndarray:
        """Columns in the basis of the subspace, as columns in the data's own p coordinates."""
        if self.span is not None:
            vectors = self.span @ vectors
        if self.has_one_sum:
            vectors = _reflected(np.pad(vectors, ((1, 0), (0, 0))).T).T
        lifted = np.zeros((self.p, vectors.shape[1]), dtype=vectors.dtype)
        lifted[self.columns] = vectors
        return lifted

    @property
    def shares(self) -> np.ndarray:
        """The squared length within the subspace of the axis of each of `columns`."""
        if self.span is not None:
            return (abs(self.lifted(np.eye(self.sample.p))[self.columns]) ** 2).sum(axis=1)
        return np.full(len(self.columns), self.sample.p / len(self.columns))


def varying_part(sample: Sample, *, rows_may_depend: bool = False) -> Subspace:
    """The subspace in which a sample varies. Dependent rows are an error unless `rows_may_depend`."""
    constant = _without_variance(sample)
    part, columns, reasons = sample, np.delete(np.arange(sample.p), constant), []
    if not columns.size:
        raise DomainError(f"every column of {sample.what} is constant, so there is nothing to estimate")
    if constant.size:
        names = [sample.columns[k] if sample.columns else str(k + 1) for k in columns]
        part = replace(sample, residuals=sample.residuals[:, columns], columns=names)
        reasons.append(_about_constants([sample.column_name(int(k)) for k in constant]))
    if has_one_sum := _has_one_sum(part):
        part = replace(part, residuals=_reflected(part.residuals)[:, 1:], columns=None, is_rotated=True)
        reasons.append("every row has the same sum")
    if (span := _span(part)) is not None and _is_for_want_of_rows(part, rank := span.shape[1]):
        if rows_may_depend:
            return Subspace(part, sample.p, columns, has_one_sum, None, tuple(reasons), rank)
        raise DomainError(
            f"{sample.what} has rank {rank}, where its size allows {min(part.p, part.dof)}: some rows repeat, are made "
            "from others, or have had a mean taken out. Leave such rows out, or give the groups that had the means"
        )
    if span is not None:
        lost = part.p - span.shape[1]
        relations = "1 column is a linear combination" if lost == 1 else f"{lost} columns are linear combinations"
        part = replace(part, residuals=part.residuals @ span, columns=None, is_rotated=True)
        reasons.append(f"{relations} of the others")
    return Subspace(part, sample.p, columns, has_one_sum, span, tuple(reasons))


def _without_variance(sample: Sample) -> np.ndarray:
    """The indices of the columns whose variance is 0. About a known mean, any other constant has a variance."""
    if not sample.has_rows:
        # These rows come from a decomposition of S, which leaves rounding where S had zeros.
        squares = (abs(sample.rescaled().residuals) ** 2).sum(axis=0)
        return np.flatnonzero(squares <= 1e-14 * squares.max())
    if sample.groups is None:
        return np.flatnonzero(~sample.residuals.any(axis=0))
    return constant_columns(sample.residuals, sample.groups)


def _about_constants(names: list[str]) -> str:
    if len(names) == 1:
        return f"column {names[0]} is constant"
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return f"columns {', '.join(names[:_MOST_NAMED])}{more} are constant"


def _has_one_sum(sample: Sample) -> bool:
    """Whether every row has the same sum. The rank does not show that for p ≥ n, nor for rounded data."""
    if sample.p < 3:
        return False
    scaled = sample.rescaled()
    variance = (abs(scaled.residuals.sum(axis=1)) ** 2).sum() / (sample.p * sample.dof)
    # With very few rows, a small variance can be chance.
    exact, rounded = (_EXACT_SUM, _ROUNDED_SUM) if sample.dof >= 10 else (_ROUNDING**2, _ROUNDING**2)
    if variance > rounded * scaled.trace / sample.p:
        return False
    share = variance / max(np.median(scaled.eigenvalues()) / max(sample.c, 1), 1e-300)
    unscaled = variance * (abs(sample.residuals).max() / abs(scaled.residuals).max()) ** 2
    # Rounding to a step q adds the variance q²/12, to each part of a complex number.
    return bool(share <= exact or (share <= rounded and unscaled < _last_decimal(sample) ** 2 / 3))


def _last_decimal(sample: Sample) -> float:
    """The power of ten that the data were rounded to, or 0. It shows in the differences of rows with one mean."""
    rows = sample.residuals if sample.groups is None or not sample.has_rows else sample.residuals[sample.groups == 0]
    steps = np.diff(rows[:50].real, axis=0)
    for step in 10.0 ** np.arange(0, -7, -1):
        if (abs(steps / step - (steps / step).round()) < 1e-3).all() and (abs(steps) > step / 2).any():
            return float(step)
    return 0.0


def _reflected(rows: np.ndarray) -> np.ndarray:
    """The rows under Householder's reflection that exchanges the first axis with that of (1, …, 1)."""
    normal = np.full(rows.shape[1], rows.shape[1] ** -0.5)
    normal[0] += 1
    return rows - np.outer(rows @ normal, normal / normal[0])


def _span(sample: Sample) -> np.ndarray | None:
    """The directions that the rows span, if those are fewer than the size allows.

    The rank is judged with the columns on one scale, so that a column in small units is not taken for rounding.
    """
    sizes, most = abs(sample.residuals).max(axis=0).clip(1e-300), min(sample.p, sample.dof)
    standard = replace(sample, residuals=sample.residuals / sizes)
    values = standard.eigenvalues()
    if values[0] > 10 * _ROUNDING**2 * values[-1]:
        return None
    singular, axes = np.linalg.svd(standard.residuals, full_matrices=False)[1:]
    # Near n = p the least singular value is below t/(2n) by chance, with probability about t^(|n − p| + 1).
    by_chance = 1e-8 ** (1 / (abs(sample.dof - sample.p) + 1)) / (2 * sample.dof)
    singular = singular[:most] / singular[0]
    # Rounding stands well apart from the rest, which the small eigenvalues of an ill-conditioned Σ do not.
    is_rounding = (singular[1:] < min(_ROUNDING, by_chance)) & (singular[1:] < 1e-3 * singular[:-1])
    is_rounding |= singular[1:] < 1e-14
    rank = int(np.argmax(is_rounding)) + 1 if is_rounding.any() else most
    if rank == most:
        return None
    return np.linalg.qr(sizes[:, None] * axes[:rank].conj().T)[0]


def _is_for_want_of_rows(sample: Sample, rank: int) -> bool:
    """Whether a short rank is about what the distinct rows allow, so that it says nothing of the columns."""
    distinct = sample.dof - sample.n + len(np.unique(sample.residuals, axis=0)) if sample.has_rows else sample.dof
    # The indicators of one factor have as many distinct rows as columns, however many rows there are.
    are_indicators = sample.p == distinct + 1 and sample.dof >= 2 * sample.p
    return sample.p > distinct and rank > 0.9 * distinct and not are_indicators
