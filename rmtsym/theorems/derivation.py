"""`derive`."""

from __future__ import annotations

from dataclasses import replace

from rmtsym.docstrings import documented
from rmtsym.errors import InputError
from rmtsym.formulas.definitions import Definitions
from rmtsym.hints import Condition, Functions, Where
from rmtsym.locking import exclusive
from rmtsym.models.base import Model
from rmtsym.models.matrices.named import Matrices
from rmtsym.models.matrices.products import products_of
from rmtsym.theorems.clt import CLT, clt_of
from rmtsym.theorems.kinds.delta import DeltaMethod
from rmtsym.theorems.kinds.linear import limit_theorem
from rmtsym.theorems.kinds.pencils import PencilTheorem
from rmtsym.theorems.kinds.theorem import Theorem
from rmtsym.theorems.kinds.traces import theorem_of
from rmtsym.theorems.requests.request import Request, read_request


@documented()
@exclusive
def derive(
    f: Functions, model: Model | None = None, *, assume: Condition = None, where: Where = None, nonzero: bool = False
) -> CLT:
    """Formulas for the limiting normal law of T = Σ f(λᵢ), or the joint law for a list of f.

    T is about Normal(p·center + mean, variance). Parameters are any real numbers that keep f analytic.

    Returns
    -------
    CLT
        With `center`, `mean`, `variance` and `domain` as SymPy, and the methods `evaluate`, `verify`, `explain`,
        `latex`, `lambdify` and `emit`.

    Examples
    --------
    >>> import rmtsym as rs
    >>> clt = rs.derive("x - log(x) - 1", rs.Wishart())
    >>> clt.variance, clt.domain
    (-2*c - 2*log(1 - c), (c > 0) & (c < 1))
    >>> clt.evaluate(5, c=0.5).variance < 0.4, clt.verify().ok
    (True, True)
    """
    return clt_of(theorem_for(read_defined(f, model, assume, where, nonzero), f, model, assume))


def read_defined(f: Functions, model: Model | None, assume: Condition, where: Where, nonzero: bool = False) -> Request:
    """The request. All of `where` must go into f: with no claim to use it, any other definition is a slip."""
    definitions = Definitions(where)
    request = read_request(f, model, assume, definitions, nonzero=nonzero)
    if unused := [item.label for item in definitions.by_name.values() if item.label not in request.defined]:
        raise InputError(f"where defines {unused[0]}, which f does not use; check its spelling, or leave it out")
    if definitions.equations:
        raise InputError(f"a letter of f is defined as NAME = FORMULA, not by {definitions.equations[0][0]} = ...")
    return request


def theorem_for(request: Request, *given: object) -> Theorem:
    """`given` are the arguments as they came, whose own SymPy symbols the formulas are written in."""
    question = request.question(*given)
    if products := products_of(question.functions, question.model):
        found = theorem_of(products, question)
    elif isinstance(question.model, Matrices):
        return PencilTheorem.of(question, request.scales_in_words)
    elif composite := request.composite:
        inner = limit_theorem(question._replace(functions=tuple(composite.averages.values()), joint=True))
        found = DeltaMethod.of(composite.outer, list(composite.averages), request.joint, inner)
    else:
        return limit_theorem(question)
    if isinstance(found, DeltaMethod):
        return replace(found, scales=request.scales_in_words, powers=request.powers)
    return found
