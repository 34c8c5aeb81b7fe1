"""The f of matrices by name: a formula g in `Trace`, `LogDet` and `Form` nodes, and in 1/p.

If g has no random form once 1/p is 0, then T = p·g is about Normal(p·center + mean, variance), as for any other f.
A form varies like 1/√p, far more than a normalised trace, so otherwise g itself is about
Normal(center + mean/p, variance/p). The covariance of one of each kind is 0.
"""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from rmtsym.formulas.sizes import DIMENSION
from rmtsym.matrix_expressions import Form, Statistic, is_random
from rmtsym.walk import parts_of


def is_of_matrices(f: object) -> bool:
    return isinstance(f, sp.Basic) and bool(parts_of([f], Statistic))


def places_of_forms(functions: Sequence[object]) -> tuple[int, ...]:
    """Which of the statistics are of the second kind."""
    return tuple(k for k, g in enumerate(functions) if isinstance(g, sp.Expr) and _is_of_forms(leading_part(g)))


def _is_of_forms(g: sp.Expr) -> bool:
    """A form with nothing random in it is a constant, so it counts only where nothing else is random either."""
    statistics = parts_of([g], Statistic)
    random = [statistic for statistic in statistics if is_random(statistic.matrix)]
    return any(isinstance(statistic, Form) for statistic in random or statistics)


def leading_part(g: sp.Expr) -> sp.Expr:
    """g where its own 1/p is 0. The term in 1/p that vectors then bring into that is its `spike_shift`."""
    small = sp.Dummy()
    return g.xreplace({DIMENSION: 1 / small}).xreplace({small: sp.S.Zero})
