"""`derive`."""

from typing import Any

from rmtsym.api.clt import CLT, limit_theorem, with_own_symbols
from rmtsym.api.delta_method import Delta
from rmtsym.api.inputs import Request, read_request
from rmtsym.errors import InputError
from rmtsym.locking import exclusive
from rmtsym.parsing.definitions import Definitions, Where


@exclusive
def derive(f: Any, model: Any = None, *, assume: Any = None, where: Where = None) -> CLT:
    """Formulas for the limiting normal law of Σ f(λᵢ), by residues.

    f is text, a SymPy expression in x or a name from `statistics`; or a list
    of them for a joint law. The model is `Wishart()` by default.
    `assume` restricts the parameters, which are otherwise any real numbers that keep f analytic on the spectrum.
    `where` defines letters and functions of f.

    >>> import rmtsym as rs
    >>> clt = rs.derive("x - log(x) - 1", rs.Wishart())
    >>> clt.variance, clt.domain
    (-2*c - 2*log(1 - c), (c > 0) & (c < 1))
    """
    return theorem_for(read_defined(f, model, assume, where), f, model, assume)


def read_defined(f: Any, model: Any, assume: Any, where: Where) -> Request:
    """The request, if all of `where` went into f: with no claim to use them, the others can only be slips."""
    definitions = Definitions(where)
    request = read_request(f, model, assume, definitions)
    if unused := [item.label for item in definitions.by_name.values() if item.label not in request.defined]:
        raise InputError(f"where defines {unused[0]}, which f does not use; check its spelling, or leave it out")
    if definitions.equations:
        raise InputError(f"a letter of f is defined as NAME = FORMULA, not by {definitions.equations[0][0]} = ...")
    return request


def theorem_for(request: Request, *given: object) -> CLT:
    """`given` are the arguments as they came, whose own SymPy symbols the result is written in."""
    assume, symbols = with_own_symbols(request, *given)
    if composite := request.composite:
        inner = limit_theorem(list(composite.averages.values()), True, request.model, assume, symbols)
        return Delta.of(composite.outer, list(composite.averages), request.joint, inner)
    return limit_theorem(request.functions, request.joint, request.model, assume, symbols)
