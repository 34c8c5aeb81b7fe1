"""`derive`."""

from typing import Any

from rmtsym.api.clt import CLT, limit_theorem, read_assumption
from rmtsym.api.delta_method import delta
from rmtsym.api.inputs import read_composite, read_problem
from rmtsym.parsing.values import own_symbols


def derive(f: Any, model: Any = None, *, assume: Any = None) -> CLT:
    """Formulas for the limiting normal law of Σ f(λᵢ), by residues.

    f is text, a SymPy expression in x or a name from `statistics`; or a list
    of them for a joint law. The model is `Wishart()` by default.
    `assume` restricts the parameters, which are otherwise any real numbers that keep f analytic on the spectrum.

    >>> import rmtsym as rs
    >>> clt = rs.derive("x - log(x) - 1", rs.Wishart())
    >>> clt.variance, clt.domain
    (-2*c - 2*log(1 - c), (c > 0) & (c < 1))
    """
    if composite := read_composite(f):
        return delta(composite.g, composite.averages, model, assume=assume)
    functions, joint, model, usual = read_problem(f, model)
    symbols, assume = own_symbols(f, model, assume), usual if assume is None else assume
    return limit_theorem(functions, joint, model, read_assumption(assume, symbols, functions, model), symbols)
