"""`CLT`: a limit theorem as users see it. `kinds/` has the ways in which one is made."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING

import sympy as sp

from rmtsym.display.page import Explanation, Page
from rmtsym.errors import DomainError, InputError
from rmtsym.formulas.values import to_real
from rmtsym.hints import Formula
from rmtsym.locking import exclusive
from rmtsym.theorems.appendix import document
from rmtsym.theorems.correction import Correction, NextOrder
from rmtsym.theorems.fields import Fields, Values, in_order
from rmtsym.theorems.kinds.delta import DeltaMethod
from rmtsym.theorems.kinds.pencils import PencilTheorem
from rmtsym.theorems.kinds.theorem import Theorem
from rmtsym.theorems.kinds.weighted import WeightedSum, combination
from rmtsym.theorems.named_form import NamedForm
from rmtsym.theorems.symbolic_result import SymbolicResult, quantity_of

if TYPE_CHECKING:
    from scipy.stats._distn_infrastructure import rv_frozen


class Expansion(Fields[sp.Expr]):
    """The fields as polynomials in the ratio, with the terms past `order` left out."""

    order: int

    def to_page(self) -> Page:
        page = Page()
        page.say(f"as series, up to order {self.order} in the ratio:")
        page.extend(super().to_page())
        return page


class CLT(SymbolicResult[Theorem, Values], Fields[sp.Expr]):
    """A limit theorem as exact SymPy formulas, which hold where `domain` does. `derive` returns it.

    T = Σ f(λᵢ) is about Normal(p·center + mean + mixing_bias, variance + p·mixing_variance), and `mean` includes
    `spike_shift`. For a list of f each field is indexed by statistic, and `covariance` by two.
    """

    @cached_property
    @exclusive
    def f(self) -> sp.Expr | tuple[sp.Expr, ...]:
        """The function that is summed, or the list of them. A trace has its factors here."""
        return self._quantity.f

    @cached_property
    @exclusive
    def named(self) -> NamedForm:
        """The same formulas as they are printed, with letters for Stieltjes transforms and for what repeats."""
        entries, roots = self._quantity.lettered
        return NamedForm(entries, self._joint, roots=roots, _forms=self._forms, _withheld=self._withheld)

    @cached_property
    @exclusive
    def correction(self) -> Correction:
        """For Gaussian entries, the coefficients of 1/p in the `mean`, the `variance` and the `third_cumulant`."""
        return Correction(NextOrder.of(self._quantity))

    def __add__(self, other: CLT) -> CLT:
        """The theorem of the sum of two statistics of independent matrices, with the same p."""
        if not isinstance(other, CLT):
            # Python's sum starts from 0.
            return self if other == 0 else NotImplemented
        return _combined((1, self), (1, other))

    def __sub__(self, other: CLT) -> CLT:
        return _combined((1, self), (-1, other)) if isinstance(other, CLT) else NotImplemented

    def __mul__(self, weight: Formula) -> CLT:
        return _combined((weight, self))

    def __neg__(self) -> CLT:
        return self * -1

    @exclusive
    def __truediv__(self, divisor: Formula) -> CLT:
        if (number := to_real(divisor, "a divisor")) == 0:
            raise InputError("a statistic cannot be divided by 0")
        return self * (1 / number)

    __radd__, __rmul__ = __add__, __mul__

    @exclusive
    def expand(self, order: int = 3) -> Expansion:
        """Each field as a polynomial in c: the classical limit. For Fisher, in c1 and c2 together.

        Parameters
        ----------
        order : int
            The highest power that is kept.

        Returns
        -------
        Expansion

        Examples
        --------
        >>> import rmtsym as rs
        >>> rs.derive("clrt").expand(3).variance
        2*c**3/3 + c**2
        """
        return Expansion(in_order(self._quantity.expansion(order)), self._joint, order=order)

    @exclusive
    def distribution(self, p: Formula, /, **values: Formula) -> rv_frozen:
        """The law of the sum that has its first three cumulants right to order 1/p.

        Parameters
        ----------
        p : int
            The dimension.
        **values
            A number for each of `parameters`.

        Returns
        -------
        frozen scipy.stats.pearson3

        Examples
        --------
        >>> import rmtsym as rs
        >>> round(float(rs.derive("clrt").distribution(10, c="1/5").ppf(0.95)), 3)
        1.579
        """
        from scipy.stats import pearson3

        if self._joint:
            raise InputError("this is the law of one statistic; derive that one alone")
        terms, (mean, variance) = self.correction.evaluate(15, **values), self.evaluate(15, **values).normal(p)
        size = float(to_real(p, "p"))
        mean, variance = float(mean + terms.mean / size), float(variance + terms.variance / size)
        if not variance > 0:
            raise DomainError(
                f"with its term in 1/p the variance is {variance:.3g}, so p = {size:g} is too small; simulate"
            )
        # Pearson's type III is a gamma law, shifted and scaled.
        return pearson3(float(terms.third_cumulant / size) / variance**1.5, loc=mean, scale=math.sqrt(variance))

    @exclusive
    def explain(self) -> Explanation:
        """The derivation, step by step.

        Returns
        -------
        Explanation
            Text, which also has `latex()` and renders in Jupyter.

        Examples
        --------
        >>> import rmtsym as rs
        >>> print(rs.derive("clrt").explain())
        1. The statistic...
        """
        return Explanation.of(self._quantity.explanation())

    @exclusive
    def appendix(self, format: str, /, digits: int | None = 30, **values: Formula) -> str:
        """The derivation as a whole document, with the cross-check and a picture of the contour.

        Parameters
        ----------
        format : {"tex", "html"}
            A file for pdflatex, or a page that loads nothing.
        digits : int or None
            The digits of the cross-check; None leaves it out.
        **values
            The parameters of the picture. By default they are a point of the domain.

        Returns
        -------
        str

        Examples
        --------
        >>> import rmtsym as rs
        >>> rs.derive("clrt").appendix("html", c=0.5)[:15]
        '<!DOCTYPE html>'
        """
        return document(self._quantity, format, values, digits)


class Delta(CLT):
    """The limit theorem of p·g, where `g` is a function of the averages that `statistics` has the joint theorem of.

    g may also hold 1/p. `scales` say how T comes from a statistic that was written with p or n.
    """

    _quantity: DeltaMethod

    @property
    @exclusive
    def g(self) -> sp.Expr | tuple[sp.Expr, ...]:
        return self._quantity.shown_outer if self._joint else self._quantity.shown_outer[0]

    @cached_property
    def statistics(self) -> CLT:
        return clt_of(self._quantity.inner)

    @property
    def scales(self) -> tuple[str, ...]:
        return self._quantity.scales


class Combination(CLT):
    """The limit theorem of Σ weight·T over the pairs in `parts`, each of which is about a matrix of its own."""

    @cached_property
    def parts(self) -> tuple[tuple[sp.Expr, CLT], ...]:
        return tuple((weight, clt_of(part)) for weight, part in self._quantity.weighted_parts())


class MatrixCLT(CLT):
    """The limit theorem of matrices by name, in the `unknowns` of a few fixed-point `equations`.

    Each field is derived when it is first read. `scales` say how T comes from a statistic of another order in p.
    """

    _quantity: PencilTheorem

    def __init__(self, theorem: PencilTheorem) -> None:
        super().__init__(theorem, _forms=theorem.forms, _withheld=theorem.withheld)

    @property
    @exclusive
    def equations(self) -> tuple[sp.Eq, ...]:
        return self._quantity.equations

    @property
    @exclusive
    def unknowns(self) -> dict[sp.Symbol, sp.Expr]:
        """Each with its physical solution: in square roots, or as a function of the parameters that has its name."""
        own = self._quantity.question.symbols
        return {symbol: value.xreplace(own) for symbol, value in self._quantity.derivation.unknowns.items()}

    @property
    def scales(self) -> tuple[str, ...]:
        return self._quantity.scales


def clt_of(theorem: Theorem) -> CLT:
    """The result that users get. Some kinds of theorem show more than the others."""
    if isinstance(theorem, PencilTheorem):
        return MatrixCLT(theorem)
    if isinstance(theorem, DeltaMethod):
        return Delta(theorem)
    return Combination(theorem) if isinstance(theorem, WeightedSum) else CLT(theorem)


@exclusive
def _combined(*parts: tuple[Formula, CLT]) -> CLT:
    return clt_of(combination([(to_real(weight, "a weight"), quantity_of(clt)) for weight, clt in parts]))
