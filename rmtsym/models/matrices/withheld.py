"""The statistics of matrices by name of which only the center is known. These are conditions of the theorem."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import sympy as sp

from rmtsym.matrix_expressions import ONE, Form, Gaussian, Letter, letters_of
from rmtsym.models.matrices.equivalence import gaussian_equivalent
from rmtsym.models.matrices.setting import Array, Setting
from rmtsym.models.matrices.statistics import leading_part
from rmtsym.models.matrices.vectors import without_vectors
from rmtsym.walk import parts_of


def why_only_center(functions: Sequence[sp.Expr], setting: Setting, takes_array_vectors: bool = False) -> str:
    """Why their mean and variance are refused, if they are.

    With a kurtosis, a vector that is an array must be a coordinate vector: any other can add a term in (Σuᵢ)² times
    the square of the third moment. It adds a term in Σ|uᵢ|⁴, which only a side that `takes_array_vectors` has.
    """
    if gaussian_equivalent(functions, setting)[2]:
        return (
            "only the center is known for a function of entries, as Gaussian equivalence does not give the mean or the "
            "variance; use simulate for those"
        )
    letters = letters_of(functions)
    with_kurtosis = [letter for letter in letters if setting.kurtoses.get(letter.name, 0) != 0]
    if with_kurtosis:
        for reason in (
            *_arrays(letters, setting, takes_array_vectors),
            *_third_moments(functions, with_kurtosis, setting),
        ):
            return (
                f"only the center is known with a kurtosis, as {reason}; leave the kurtosis out for Gaussian entries, "
                "or use simulate"
            )
    return ""


def _arrays(letters: Sequence[Letter], setting: Setting, takes_array_vectors: bool) -> Iterator[str]:
    for letter in letters:
        if isinstance(given := setting.values.get(letter.name), Array):
            if letter.columns == ONE and np.count_nonzero(given.entries) > 1:
                yield f"the third moments of the entries could enter through the array {letter}"
            if letter.columns == ONE and not takes_array_vectors:
                yield f"{letter} is a vector with entries of its own"
            if letter.columns != ONE and np.count_nonzero(given.entries) > np.count_nonzero(given.entries.diagonal()):
                yield f"{letter} is not diagonal"


def _third_moments(functions: Sequence[sp.Expr], with_kurtosis: Sequence[Letter], setting: Setting) -> Iterator[str]:
    """They enter where a form with a fixed vector has a term that is linear in the entries, beside quadratic ones."""
    if all(letter.columns != ONE for letter in setting.letters):
        return
    leading = [leading_part(without_vectors(g, setting)) for g in functions]
    letters = [letters_of([form]) for form in parts_of(leading, Form)]
    ends = [[letter for letter in inside if letter.columns == ONE] for inside in letters]
    for inside, vectors in zip(letters, ends, strict=True):
        if all(isinstance(vector, Gaussian) for vector in vectors):
            continue
        reached = {name for vector in vectors for name in setting.linked(vector.rows)}
        for letter in with_kurtosis:
            if letter in inside and ([letter] in ends or {letter.rows, letter.columns} <= reached):
                yield f"the third moments of {letter} could enter a form with a fixed vector"
