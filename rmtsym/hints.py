"""The types of what users pass and get back. They are written as text, so that importing them loads nothing."""

from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    import os
    from collections.abc import Callable, Iterable, Mapping, Sequence
    from decimal import Decimal
    from fractions import Fraction

    import mpmath
    import numpy as np
    import sympy as sp
    from numpy.typing import ArrayLike

    from rmtsym.models.spectrum import Spectrum
    from rmtsym.theorems.requests.named_statistics import Statistic

# A number or a formula: text, LaTeX, SymPy, or a number of Python, NumPy or mpmath.
Formula: TypeAlias = "str | int | float | complex | Fraction | Decimal | sp.Expr"
Condition: TypeAlias = "str | bool | sp.Basic | Iterable[str | sp.Basic] | None"
Where: TypeAlias = "Mapping[str, Formula] | Mapping[sp.Symbol, Formula] | Iterable[str] | str | None"
At: TypeAlias = "Mapping[str, Formula] | Mapping[sp.Symbol, Formula]"
# The f of a statistic; and one f, or several for a joint law.
Function: TypeAlias = "Formula | Statistic | Callable[[mpmath.mpc], mpmath.mpc]"
Functions: TypeAlias = "Function | Sequence[Function]"
# A Spectrum, a {value: weight} mapping, a list of eigenvalues, or a matrix.
SpectrumLike: TypeAlias = "Spectrum | Mapping[Formula, Formula] | Sequence[Formula | Sequence[Formula]] | np.ndarray"
Spikes: TypeAlias = "Formula | Iterable[Formula]"
# A number, "estimate", or for two samples one of those for each.
Kurtosis: TypeAlias = "Formula | Sequence[Formula]"
Groups: TypeAlias = "str | ArrayLike | None"
Seed: TypeAlias = "int | np.random.Generator | None"
Source: TypeAlias = "str | os.PathLike[str]"
# A result: a float, or with `digits` one of mpmath's numbers.
Number: TypeAlias = "float | mpmath.mpf | mpmath.mpc"
