"""`exact_law`: the equation of a law's Stieltjes transform, and its edges, for a model that may have symbols."""

from __future__ import annotations

import math
from collections.abc import Iterator

import sympy as sp

from rmtsym.checking.crosscheck.sampling import ParameterSpace, Point, spread_over
from rmtsym.display.page import Displayed, Page
from rmtsym.docstrings import documented
from rmtsym.errors import InputError
from rmtsym.exact.signs import Region
from rmtsym.formulas.values import own_symbols
from rmtsym.locking import exclusive
from rmtsym.models.base import Model
from rmtsym.models.steps import Mixed
from rmtsym.models.variants import Gaussian
from rmtsym.progress import doing
from rmtsym.symbolic.chains import chain_of
from rmtsym.symbolic.curves.edges import interval_edges
from rmtsym.symbolic.curves.polynomial import M, Z, stieltjes_polynomial
from rmtsym.theorems.further.edge_formulas import EdgeFormulas
from rmtsym.theorems.further.edge_points import where_defined
from rmtsym.theorems.laws.limiting_law import Law, point_on_curve
from rmtsym.theorems.requests.request import read_model


@documented()
@exclusive
@doing("finding the equation")
def exact_law(model: Model | None = None) -> ExactLaw:
    """The algebraic form of a model's limiting law. Its spectra must be a few atoms, and may have symbols.

    Returns
    -------
    ExactLaw
        With `equation`, `support`, `edge_polynomial` and `domain`.

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.exact_law(rs.Wishart()).equation
    c*m**2*z + m*(c + z - 1) + 1
    """
    return ExactLaw(read_model(model), own_symbols(model))


class ExactLaw(Displayed):
    """`equation` is the polynomial in z and m that is 0 for m = ∫ dF(x)/(x − z). For some values it may factor.

    Every edge is a real root z of `edge_polynomial`, though not every such root is an edge. `support` has the
    intervals of the continuous part, or is None if which roots they are is not known for all of `domain`.
    """

    def __init__(self, model: Model, symbols: dict[sp.Symbol, sp.Symbol]) -> None:
        if taken := sorted(symbol.name for symbol in model.free_symbols & {Z, M}):
            raise InputError(f"the equation is written in z and m, so give the parameter {taken[0]} another name")
        self.model, domain = model, Region(sp.And(model.domain, where_defined(model))).condition
        polynomial = stieltjes_polynomial(chain_of(model), _points(model, domain))
        factors = polynomial.resultant(polynomial.derivative(M), M).factors()[1]
        edges = math.prod((factor.expression() for factor, _ in factors if factor.has(Z)), start=sp.S.One)
        self.equation = sp.collect(polynomial.expression(), M, sp.factor).xreplace(symbols)
        self.edge_polynomial, self.domain = edges.xreplace(symbols), domain.xreplace(symbols)
        self.support: tuple[tuple[sp.Expr, sp.Expr], ...] | None = None
        if not model.free_symbols:
            self.support = Law(model, None).exact_support
        elif ends := interval_edges(Gaussian(model)):
            # Where it is known which edge is which, these are the shorter forms.
            radicals = EdgeFormulas(model, sp.true).radicals if not isinstance(chain_of(model)[1], Mixed) else None
            low, high = (radicals.lower.z, radicals.upper.z) if radicals else ends
            self.support = ((low.xreplace(symbols), high.xreplace(symbols)),)

    @exclusive
    def to_page(self) -> Page:
        page = Page()
        page.equation("model", repr(self.model))
        page.equation("0", self.equation)
        for low, high in self.support or ():
            page.equation("from", low, ":")
            page.equation("to", high, ":")
        if self.support is None:
            page.say("every edge is a real root z of ", self.edge_polynomial)
        page.equation("domain", self.domain, ":")
        return page


def _points(model: Model, domain: sp.Basic) -> Iterator[Point]:
    """Points (z, m) on the curve, with values of the parameters from every regime of the domain."""
    for point, example in spread_over(ParameterSpace((), model, domain, sorted(model.free_symbols, key=str))):
        yield point | point_on_curve(example)
