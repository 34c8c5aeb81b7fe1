"""Numbers read from a file, with what the reader learnt of them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass
class Table:
    """`values` has observations in rows. `left_out` says what of the file is not in it."""

    values: np.ndarray
    columns: list[str] | None = None
    groups: list[str] | None = None
    left_out: list[str] = field(default_factory=list)

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        n, p = self.values.shape
        return f"n = {n}, p = {p}; left out: {'; '.join(self.left_out) or 'nothing'}"
