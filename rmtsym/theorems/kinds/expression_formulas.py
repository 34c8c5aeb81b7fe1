"""Σ f(λᵢ) of a matrix expression Y, as statistics of named matrices.

A rational f is a sum of traces, by its partial fractions, and the logarithm of a polynomial is a log det. Any other f
is (1/2πi) ∮ f(s)·tr(s − Y)⁻¹ ds.
"""

from __future__ import annotations

from typing import NamedTuple

import sympy as sp

from rmtsym import limits
from rmtsym.display.page import Page
from rmtsym.errors import UnsupportedError
from rmtsym.exact.signs import Region
from rmtsym.formulas.names import X
from rmtsym.matrix_expressions import (
    Gaussian,
    Identity,
    Inverse,
    LogDet,
    Matrix,
    Trace,
    Wigner,
    Written,
    product,
    scaled,
    total,
)
from rmtsym.models.matrices.hermitian import HermitianExpression
from rmtsym.models.quantities import VECTORS, Key, Lazy, keys
from rmtsym.symbolic.residues.contour_form import ContourIntegral
from rmtsym.symbolic.tidying.lengths import substituted
from rmtsym.theorems.analytic import OpaqueProblem, analytic, require_analytic_at
from rmtsym.theorems.contour_integrals import located
from rmtsym.theorems.requests.question import Question, generic_spectra, parameters_of
from rmtsym.theorems.results import Entries

# The two points of the resolvents.
S, T = sp.Dummy("s"), sp.Dummy("t")


class InTraces(NamedTuple):
    """An f as a `constant` and a statistic `g`. The product of the polynomials in `logarithms` must be positive."""

    constant: sp.Expr
    g: sp.Expr
    logarithms: list[sp.Poly]


def in_traces(f: sp.Expr, expression: HermitianExpression) -> InTraces | None:
    """None unless f is rational but for multiples of logarithms of rational functions, and has a pencil that fits."""
    matrix, names = expression.matrix, {node: sp.Dummy() for node in sp.ordered(f.atoms(sp.log)) if node.has(X)}
    plain = f.xreplace(names)
    weights = {node: plain.diff(name) for node, name in names.items()}
    rest = plain.xreplace(dict.fromkeys(names.values(), sp.S.Zero))
    if any(weight.has(X, *names.values()) for weight in weights.values()):
        return None
    if any(node.has(sp.I, sp.Dummy) for node in names):
        return None
    if not all(part.is_rational_function(X) for part in (rest, *(node.args[0] for node in names))):
        return None
    terms, logarithms = [], []
    for node, weight in weights.items():
        for part, sign in zip(sp.together(node.args[0]).as_numer_denom(), (1, -1), strict=True):
            logarithms.append(sp.Poly(part, X))
            value = LogDet(_value_at(logarithms[-1], matrix)) if part.has(X) else sp.log(abs(part))
            terms.append(sign * weight * value)
    terms += [term for part in sp.Add.make_args(rest) for term in _traces(part, matrix)]
    g = sp.Add(*(term for term in terms if term.has(Trace, LogDet)))
    if g == 0 or max(_random_letters(node.matrix) for node in g.atoms(Trace, LogDet)) > limits.PENCIL_NODES // 2:
        return None
    return InTraces(sp.Add(*terms) - g, g, logarithms)


def _traces(rational: sp.Expr, matrix: Matrix) -> list[sp.Expr]:
    """The terms of a rational function. A factor with no rational root, such as x² + 1, stays whole."""
    terms = []
    for fraction in sp.Add.make_args(sp.apart(rational, X) if rational.has(X) else rational):
        top, bottom = fraction.as_numer_denom()
        number, bottom = bottom.as_independent(X, as_Add=False)
        inverses = [
            Inverse(_value_at(sp.Poly(base, X), matrix))
            for base, power in bottom.as_powers_dict().items()
            for _ in range(power if base.has(X) else 0)
        ]
        for (power,), coefficient in sp.Poly(top, X).terms():
            factors = [matrix] * power + inverses
            terms.append(coefficient / number * (Trace(product(*factors)) if factors else 1))
    return terms


def _value_at(polynomial: sp.Poly, matrix: Matrix) -> Matrix:
    """The polynomial of the matrix, by Horner's rule."""
    if polynomial.as_expr() == X:
        return matrix
    first, *others = polynomial.all_coeffs()
    value = scaled(first, Identity(matrix.rows))
    for index, coefficient in enumerate(others):
        value = product(matrix, value) if index else scaled(first, matrix)
        if coefficient != 0:
            value = total(value, scaled(coefficient, Identity(matrix.rows)))
    return Written(sp.core.symbol.Str(str(value)), value)


def _random_letters(matrix: Matrix) -> int:
    return sum(isinstance(node, Gaussian | Wigner) for node in sp.preorder_traversal(matrix))


def _is_positive(polynomial: sp.Poly, expression: HermitianExpression) -> sp.Basic:
    """A condition under which the polynomial is not negative on the spectrum, wherever that may lie."""
    is_even = all(power % 2 == 0 for (power,) in polynomial.monoms())
    signs = (coefficient >= 0 for coefficient in polynomial.coeffs())
    return sp.And(*signs, sp.true if is_even else expression.nonnegative)


class Reduction(NamedTuple):
    """A question about the `functions` of an `expression`, as a `question` about its matrices.

    That is about the `parts`, or if there are none, about two resolvents. The functions are analytic on
    the spectrum where `plainly_analytic` holds, and may be elsewhere.
    """

    expression: HermitianExpression
    functions: tuple[sp.Expr, ...]
    parts: list[InTraces]
    question: Question
    plainly_analytic: sp.Basic
    problem: OpaqueProblem

    @property
    def by_contours(self) -> bool:
        return not self.parts

    def domain(self, inner: sp.Basic) -> sp.Basic:
        """The condition on the parameters. The contours meet every one on s and t. With no parameters it must hold."""
        kept = sp.And(*(part for part in sp.And.make_args(inner) if not part.has(S, T)))
        if Region(kept).simplify(self.plainly_analytic) == sp.true:
            return kept
        if parameters_of(self.functions, model := self.problem.model) or generic_spectra(model):
            return sp.And(kept, sp.Or(self.plainly_analytic, analytic(self.functions, model)))
        require_analytic_at(self.functions, model, {})
        return kept

    def entries(self, inner: Entries[sp.Expr]) -> Entries[sp.Expr]:
        """The formulas of the sums, each from the `inner` ones when it is read."""
        names, own = {key.name for key in inner}, self.question.symbols

        def formula(key: Key) -> sp.Expr:
            found = self._integral(key, inner) if self.by_contours else inner[key]
            if key.name != "center":
                return found
            return found / self.expression.share.xreplace(own) + (
                self.parts[key.i].constant.xreplace(own) if self.parts else 0
            )

        return Lazy((key for key in keys(len(self.functions)) if key.name in names), formula)

    def _integral(self, key: Key, inner: Entries[sp.Expr]) -> sp.Expr:
        variables = (S,) if key.name in VECTORS else (S, T)
        if (kernel := inner[Key(key.name, 0, len(variables) - 1)]) == 0:
            return kernel
        chosen = (sp.Lambda(X, self.functions[index]) for index in key.indices[: len(variables)])
        integral = ContourIntegral(sp.Lambda(variables, kernel), sp.Lambda(S, S), *chosen)
        return substituted(located(integral, self.problem), self.question.symbols)

    def in_words(self) -> Page:
        page, matrix = Page(), self.expression.matrix
        page.heading("From eigenvalues to matrices")
        if self.by_contours:
            page.say(
                "By Cauchy's formula, the sum of f over the eigenvalues of Y = ",
                matrix,
                " is the integral of f(s) tr((s - Y)^-1) ds/(2 pi i) around them. The center and the mean are linear "
                "in f, and the covariance is bilinear, so they are such integrals of those of two traces, at points "
                "s and t off the spectrum.",
            )
            return page
        page.say(
            "By partial fractions, the sum of a rational function over the eigenvalues is made of traces. That of the "
            "logarithm of a polynomial is a log det. Over the setting's scale, the sums are:"
        )
        for f, part in zip(self.functions, self.parts, strict=True):
            page.equation(f, part.g + part.constant * self.expression.share, ":")
        return page


def reduction_of(question: Question, expression: HermitianExpression) -> Reduction:
    """Only a contour can leave out the zeros."""
    functions, model = question.functions, question.model
    found = [] if model.leaves_out_zeros else [in_traces(f, expression) for f in functions]
    parts = [part for part in found if part] if all(found) else []
    polynomials = [polynomial for part in parts for polynomial in part.logarithms]
    if parts:
        statistics, condition = [part.g for part in parts], sp.And(*(_is_positive(q, expression) for q in polynomials))
    else:
        if any(f.has(sp.I, sp.Dummy) for f in functions):
            raise UnsupportedError("for an expression in matrices a complex f must be rational; use integrate")
        statistics = [Trace(Inverse(expression.taken_from(point))) for point in (S, T)]
        condition = sp.false
    inner = question._replace(model=expression.matrices, functions=tuple(statistics), joint=question.joint or not parts)
    return Reduction(expression, functions, parts, inner, condition, OpaqueProblem(functions, model))
