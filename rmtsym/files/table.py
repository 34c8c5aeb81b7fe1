"""A table of numbers, with its columns by name and what was left out of it."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import DTypeLike

from rmtsym.files.groups import listed_sizes


@dataclass
class Table:
    """The numbers of a source: `values` has observations in rows, and `left_out` says what is not in it.

    With `n`, `values` is instead the covariance matrix of that many observations. `name` is what errors call it.
    """

    values: np.ndarray
    columns: list[str] | None = None
    groups: list[str] | None = None
    left_out: list[str] = field(default_factory=list)
    n: int | None = None
    name: str | None = None
    # What the command has done to the values, so that no caution advises it again.
    is_standardised: bool = False
    is_returns: bool = False
    row_names: list[str] | None = None

    @property
    def group_sizes(self) -> dict[str, int]:
        """The number of rows with each label."""
        return dict(sorted(Counter(self.groups).items()))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        rows, p = self.values.shape
        size = f"a covariance matrix, n = {self.n}" if self.n else f"n = {rows}"
        groups = f"; groups: {listed_sizes(self.group_sizes)}" if self.groups else ""
        return f"{size}, p = {p}; left out: {'; '.join(self.left_out) or 'nothing'}{groups}"


def is_symmetric(values: np.ndarray) -> bool:
    """Whether a table is square and Hermitian, to the digits that a paper prints."""
    is_square = len(values) == values.shape[1] > 1
    return is_square and bool(abs(values - values.conj().T).max() <= 1e-6 * abs(values).max())
