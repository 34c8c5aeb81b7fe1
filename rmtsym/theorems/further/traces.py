"""`trace`: limits of traces that hold both S and Σ."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import sympy as sp

from rmtsym.docstrings import documented
from rmtsym.errors import InputError, RmtsymError, UnsupportedError
from rmtsym.formulas.matrices import is_matrix_name
from rmtsym.formulas.names import Scope, X, identity
from rmtsym.formulas.values import to_formula
from rmtsym.hints import Condition, Formula
from rmtsym.locking import exclusive
from rmtsym.models.applicability import is_wishart
from rmtsym.models.base import Model
from rmtsym.models.matrices.products import SIGMA, Factor, Ring, S
from rmtsym.models.steps import spikes_of
from rmtsym.progress import doing
from rmtsym.symbolic.chains import chain_of
from rmtsym.theorems.clt import CLT
from rmtsym.theorems.kinds.rational_traces import RationalTrace
from rmtsym.theorems.kinds.theorem import Theorem
from rmtsym.theorems.kinds.traces import Trace, as_sums
from rmtsym.theorems.requests.matrix_statistics import matrices_in
from rmtsym.theorems.requests.question import Question, generic_spectra
from rmtsym.theorems.requests.request import read_model, read_request

# The degree of two functions of S together: with poles, and as polynomials. Past it the variance is too long to print
# with every call, and residues give the center alone.
_MOST_DEGREE = {False: 2, True: 6}


@documented(factors="list of str or SymPy expressions: In their order. Each is a function of S, or one of Sigma.")
@exclusive
@doing("deriving the trace")
def trace(
    factors: Sequence[Formula], model: Model | None = None, *, assume: Condition = None, nonzero: bool = False
) -> CLT:
    """The limit of (1/p) tr of a product of functions of a Wishart matrix S and of its Σ.

    Returns
    -------
    CLT
        `center` is the limit. The trace is about Normal(p·center + mean, variance). With two functions of S that are
        not rational, those two fields are None.

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.trace(["Sigma", "1/S"], rs.Wishart(population=rs.Spectrum.generic())).center
    1/(1 - c)
    """
    given, plain = list(factors) if isinstance(factors, list | tuple) else [factors], read_model(model)
    if matrices_in(plain):
        raise UnsupportedError('for matrices by name, give the trace to derive, as in derive("tr(A S)", setting)')
    if not is_wishart(chain_of(plain)):
        raise UnsupportedError("these traces are for a Wishart matrix with a fixed Σ; for a plain sum use derive")
    read = [_factor(item, plain) for item in given]
    request = read_request([formula for _, formula in read], plain, assume, nonzero=nonzero)
    product = [(letter, f) for (letter, _), f in zip(read, request.functions, strict=True)]
    weights, functions = Ring.of(product)
    question = request.question(given, model, assume)._replace(functions=functions, joint=False)
    return CLT(_theorem(question, weights, tuple(f.xreplace({X: letter}) for letter, f in product)))


def _theorem(question: Question, weights: tuple[sp.Expr, ...], factors: tuple[sp.Expr, ...]) -> Theorem:
    """Residues give everything for one function of S, and the center for two. The pencil takes rational ones."""
    functions = question.functions
    if len(functions) == 1 or as_sums(functions, weights, question.model, joint=False):
        return Trace.of(question, weights, factors)
    is_rational = all(f.is_rational_function(X) for f in functions)
    if len(functions) > 2:
        if not is_rational:
            raise UnsupportedError("more than two functions of S between functions of Sigma must all be rational")
        if question.model.leaves_out_zeros:
            raise UnsupportedError("with nonzero, at most two functions of S may stand between functions of Sigma")
        return RationalTrace.of(question, weights, factors)
    most = _MOST_DEGREE[all(f.is_polynomial(X) for f in functions)]
    if is_rational and sum(map(_degree, functions)) <= most and not spikes_of(question.model.steps):
        # Whatever the pencil refuses, residues give its center or their own reason.
        with suppress(RmtsymError):
            theorem = RationalTrace.of(question, weights, factors)
            if not generic_spectra(question.model):
                return theorem
            # A caller who has the moments that the center needs must not be asked for more.
            center = Trace.of(question, weights, factors)
            is_whole = all(spectrum.symbol in center.space.parameters for spectrum in generic_spectra(question.model))
            return theorem if is_whole or theorem.space.parameters == center.space.parameters else center
    return Trace.of(question, weights, factors)


def _degree(f: sp.Expr) -> int:
    return max(int(sp.degree(part, X)) for part in sp.together(f).as_numer_denom())


def _factor(given: Formula, model: Model) -> Factor:
    """The matrix that the factor is a function of, and that function in x. I is the identity here."""
    formula = to_formula(given, "a factor", Scope.of([S, SIGMA, *model.free_symbols])).xreplace({sp.I: sp.S.One})
    letters = {
        s: SIGMA if s.name == "Sigma" else S
        for s in formula.free_symbols
        if identity(s.name) in ("S", "x", "Sn", "Sigma")
    }
    for symbol in sp.ordered(formula.free_symbols - set(letters) - model.free_symbols):
        if is_matrix_name(symbol.name):
            raise InputError(
                f"{symbol} stands for a matrix here, and a factor is a function of S or of Sigma. If it is a number, "
                "give it a small letter"
            )
    if len(set(letters.values())) > 1:
        raise InputError(f"S and Sigma do not commute, so {given} has no one meaning; list its factors in their order")
    return next(iter(letters.values()), SIGMA), formula.xreplace(dict.fromkeys(letters, X))
