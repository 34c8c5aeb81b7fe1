"""The statistics of matrices by name of which only the center is known."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import sympy as sp

from rmtsym.matrix_expressions import ONE
from rmtsym.models.matrices.equivalence import gaussian_equivalent
from rmtsym.models.matrices.setting import Array, Setting


def why_only_center(functions: Sequence[sp.Expr], setting: Setting) -> str:
    """Why their mean and variance are refused, if they are."""
    if gaussian_equivalent(functions, setting)[2]:
        return (
            "only the center is known for a function of entries, as Gaussian equivalence does not give the mean or the "
            "variance; use simulate for those"
        )
    if any(kurtosis != 0 for kurtosis in setting.kurtoses.values()):
        for letter in setting.letters:
            given = setting.values.get(letter.name)
            if isinstance(given, Array) and (letter.columns == ONE or not _is_diagonal(given.entries)):
                what = "a vector with entries of its own" if letter.columns == ONE else "not diagonal"
                return (
                    f"only the center is known with a kurtosis, as {letter} is {what}; leave the kurtosis out for "
                    "Gaussian entries, or use simulate"
                )
    return ""


def _is_diagonal(entries: np.ndarray) -> bool:
    return bool(np.count_nonzero(entries) == np.count_nonzero(entries.diagonal()))
