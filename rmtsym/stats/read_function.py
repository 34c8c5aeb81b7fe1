"""An f with numbers for its parameters: its sum over eigenvalues, and its laws. SymPy is loaded on first use."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from rmtsym.errors import DomainError, InputError, RmtsymError
from rmtsym.hints import At, Function
from rmtsym.locking import exclusive
from rmtsym.stats.finite import Cumulants, corrected
from rmtsym.theorems.requests import named_statistics as statistics

if TYPE_CHECKING:
    import sympy as sp

    from rmtsym.models.base import Model
    from rmtsym.theorems.requests.request import Request


class ReadFunction:
    """One real f, read for a model, with numbers for its parameters. It is `composite` if a function of averages."""

    @exclusive
    def __init__(self, f: Function, model: Model, at: At | None = None) -> None:
        import sympy as sp

        from rmtsym.theorems.requests.request import read_request

        entry = statistics.find(f)
        request = _named(entry, model) if entry else read_request(f, model, callables=True, letters=False)
        request = with_values(request, at)
        self.composite, self.f = request.composite, request.functions[0]
        self.name = entry.name if entry and entry.g else getattr(self.f, "__name__", None) or str(self.f)
        if request.joint or (isinstance(self.f, sp.Expr) and self.f.has(sp.I)):
            raise InputError("this takes one real f")

    @exclusive
    def total(self, eigenvalues: np.ndarray) -> float:
        """The statistic on these p eigenvalues: Σ f(λᵢ), or p times the function of averages."""
        from rmtsym.formulas.sizes import DIMENSION
        from rmtsym.numeric.functions import compile_scalar

        if self.composite is None:
            return self._sum(self.f, eigenvalues)
        ((g,), averages), p = self.composite, len(eigenvalues)
        outer = compile_scalar(g.subs(DIMENSION, p), list(averages))
        return p * float(outer(*(self._sum(f, eigenvalues) / p for f in averages.values())))

    def _sum(self, f: Function, eigenvalues: np.ndarray) -> float:
        from rmtsym.drawing.observations import values_of
        from rmtsym.numeric.functions import statistics_of

        values = values_of(statistics_of([f])[0], eigenvalues)
        if (bad := ~np.isfinite(values) | (abs(values.imag) > 1e-9 * abs(values))).any():
            raise DomainError(
                f"{self} is not finite and real at the sample eigenvalue {eigenvalues[bad][0]:.6g}; choose another f"
            )
        return float(values.real.sum())

    @exclusive
    def quadratic(self) -> tuple[float, float] | None:
        """The leading coefficient of f and its value at 1, if f is a quadratic in any spelling."""
        polynomial = _polynomial(self.f)
        if polynomial is None or polynomial.degree() != 2:
            return None
        return float(polynomial.LC()), float(polynomial.eval(1))

    def is_scale_free(self) -> bool:
        """Whether the statistic stays as it is when the eigenvalues are rescaled, as tried on one spectrum."""
        probe = np.array([0.3, 0.7, 1.1, 1.9, 2.3])
        try:
            return self.composite is not None and math.isclose(self.total(probe), self.total(1.7 * probe))
        except (RmtsymError, TypeError):
            return False

    @exclusive
    def law(self, model: Model, p: int) -> tuple[float, float]:
        """The mean and variance of the sum."""
        from rmtsym.theorems.integration import integrate

        mean, variance = integrate(self.in_dimension(p), model, None).normal(p)
        return float(mean), float(variance)

    @exclusive
    def laws(self, model: Model, p: int) -> tuple[tuple[float, float], Cumulants | None]:
        """The normal law, and the three cumulants to order 1/p where those are known."""
        import sympy as sp

        # A callable may change between calls, so only formulas are remembered.
        laws = _laws if isinstance(self.f, sp.Expr) else _laws.__wrapped__
        return laws(self.in_dimension(p), model, p)

    def in_dimension(self, p: int) -> Function:
        """f with this number for p, so that a factor such as 1 − 1/p is not expanded."""
        from rmtsym.formulas.sizes import DIMENSION

        return self.f if self.composite is None else self.f.subs(DIMENSION, p)

    def __str__(self) -> str:
        return self.name


@lru_cache(maxsize=64)
def _named(entry: statistics.Statistic, model: Model) -> Request:
    """The request for a named statistic. It is cached, as reading takes most of the time of a repeated test."""
    from rmtsym.theorems.requests.request import read_request

    return read_request(entry, model)


def with_values(request: Request, at: At | None) -> Request:
    """The request with the values in `at`. If there are none and it needs some, the error shows how to give them."""
    if request.parameters and not at:
        names = list(map(str, request.parameters))
        raise InputError(
            f"a value is needed for {', '.join(names)}; give it as in at={{'{names[0]}': '1/2'}} (--at {names[0]}=1/2)"
        )
    return request.at(at or {})


@lru_cache(maxsize=64)
def _laws(f: Function, model: Model, p: int) -> tuple[tuple[float, float], Cumulants | None]:
    from rmtsym.numeric.delta import numerical_next_order
    from rmtsym.numeric.integration import integrate
    from rmtsym.numeric.next_order.loops import corrections
    from rmtsym.theorems.requests.request import read_request

    normal, request = ReadFunction(f, model).law(model, p), read_request(f, model, callables=True, letters=False)
    composite, (f,) = request.composite, request.functions
    if exact := _by_wick(f, model, p):
        return normal, exact
    try:
        functions = list(composite.averages.values()) if composite else [f]
        terms = corrections(functions, model, None)
        if composite:
            terms = numerical_next_order(
                composite.outer, list(composite.averages), integrate(functions, model, None), terms, 20
            )
    except RmtsymError:
        return normal, None
    return normal, corrected(normal, [term.value for term in terms.values()], p)


def _polynomial(f: Function) -> sp.Poly | None:
    """f as SymPy's Poly, if it is one however it is spelt."""
    import sympy as sp

    from rmtsym.formulas.names import X

    if not isinstance(f, sp.Expr) or not f.is_rational_function(X):
        return None
    return sp.cancel(f).as_poly(X)


def _by_wick(f: Function, model: Model, p: int) -> Cumulants | None:
    """The exact cumulants, if f is a polynomial of degree 3 at most and the data are white and Gaussian."""
    from rmtsym.models.wishart import Wishart
    from rmtsym.stats.exact_moments import polynomial_cumulants

    if not isinstance(model, Wishart) or model != Wishart(model.c, field=model.field) or model.kappa < 1:
        return None
    polynomial = _polynomial(f)
    if not polynomial or not 0 < polynomial.degree() <= 3 or not (p / model.c).is_Integer:
        return None
    return Cumulants(*map(float, polynomial_cumulants(polynomial.all_coeffs()[::-1], p, int(p / model.c), model.kappa)))
