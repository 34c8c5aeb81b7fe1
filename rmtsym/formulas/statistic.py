"""The f of a statistic: an expression in x, or a function of averages such as log(mean(x)) - mean(log(x))."""

from __future__ import annotations

import re
from collections.abc import Sequence

import sympy as sp

from rmtsym.errors import DomainError, InputError
from rmtsym.exact.functions import im as imaginary_part
from rmtsym.exact.functions import re as real_part
from rmtsym.formulas import guards
from rmtsym.formulas.definitions import Definitions, Expander
from rmtsym.formulas.matrices import has_own_x, refuse_false_parameters
from rmtsym.formulas.names import X, identity
from rmtsym.formulas.questions import ask
from rmtsym.formulas.sizes import DIMENSION, Scaled, Sizes, scaled
from rmtsym.formulas.values import to_formula
from rmtsym.formulas.vocabulary import Average
from rmtsym.hints import Formula

NOT_ANALYTIC = (
    *(sp.Abs, sp.sign, sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.Heaviside, sp.DiracDelta),
    *(sp.Piecewise, sp.Max, sp.Min, sp.re, sp.im, sp.arg, sp.conjugate, real_part, imaginary_part),
)
AVERAGE_NAME = re.compile(r"(?:b|beta|betahat|bhat)([1-9][0-9]?)")


def to_function(value: Formula, expander: Expander | None = None) -> sp.Expr:
    """f, with the user's letters written out. It has no kink or jump written into it."""
    return to_statistic(value, expander).g


def to_statistic(value: Formula, expander: Expander | None = None, sizes: Sizes | None = None) -> Scaled:
    """f with the power of p that it was scaled by. With a model's `sizes`, its letters must fit that model."""
    expander = expander or Expander(Definitions(), ())
    written = to_formula(value, "f", expander.scope)
    numbered = {s: int(k[1]) for s in written.free_symbols if (k := AVERAGE_NAME.fullmatch(identity(s.name)))}
    f = expander(written, held=frozenset(numbered))
    letters = sorted(str(s) for s in written.free_symbols - set(numbered) - {X} if has_own_x(expander(s)))
    if len(letters) > 1 and not written.has(X):
        ask(
            f"are {' and '.join(letters)} parts of one f, or averages over the eigenvalues? Define them as "
            f"{letters[0]}(x) = ..., or as {letters[0]} = mean(...)"
        )
    if has_own_x(f):
        f = expander(written)
    else:
        f = f.xreplace({symbol: _numbered_average(symbol, k, expander) for symbol, k in numbered.items()})
    guards.check_expression(f)
    if isinstance(value, str) and re.search(r"(?<![A-Za-z])I(?![A-Za-z0-9_])", value):
        _ask_about_identity(f)
    if sizes is not None:
        refuse_false_parameters(f, expander.scope)
    found = _per_dimension(f, sizes or Sizes()) if f.has(Average) else Scaled(f)
    f = found.g
    for node in sp.preorder_traversal(f):
        if isinstance(node, NOT_ANALYTIC) and has_own_x(node):
            raise DomainError(
                f"{node} is not analytic, and the theorem covers only f analytic on the support: it rests on "
                "Cauchy's formula, and at a jump the variance even grows with p. If the kink or jump lies off the "
                "support, write the piece of f that holds on it; otherwise smooth it"
            )
    if f.free_symbols and not f.has(X):
        names = ", ".join(sorted(map(str, f.free_symbols)))
        raise InputError(f"f = {f} has no x, only {names}; write f in x, which stands for an eigenvalue")
    return found


def averages_in(functions: Sequence[sp.Expr], taken: set[str]) -> tuple[list[sp.Expr], dict[sp.Symbol, sp.Expr]]:
    """Each statistic as a function g of b1, b2, …, and the f that each of those is the average of."""
    wholes = [f if f.has(Average) else Average(f) for f in functions]
    names: dict[sp.Expr, sp.Symbol] = {}
    for node in sorted(sp.Tuple(*wholes).atoms(Average), key=lambda node: (-len(node.args), sp.default_sort_key(node))):
        wanted = (f"b{k}" for k in (*node.args[1:], *range(1, 1000)))
        names[node] = sp.Symbol(next(name for name in wanted if name not in taken))
        taken = taken | {names[node].name}
    averages = sorted(((name, node.args[0]) for node, name in names.items()), key=lambda pair: int(pair[0].name[1:]))
    return [g.xreplace(names) for g in wholes], dict(averages)


def _numbered_average(symbol: sp.Symbol, k: int, expander: Expander) -> sp.Expr:
    """What bₖ stands for: the average of its definition, or else of xᵏ. A model's parameter stays one."""
    if symbol not in expander.definitions:
        return symbol if expander.scope.knows(symbol.name) else Average(X**k, k)
    meaning = expander(symbol)
    return Average(meaning, k) if has_own_x(meaning) else meaning


def _per_dimension(statistic: sp.Expr, sizes: Sizes) -> Scaled:
    """A function of averages as pᵏ·g. If g is linear in the averages, it becomes one f."""
    if has_own_x(statistic):
        raise InputError(f"in {statistic}, x stands both inside and outside a sum; put all of it inside mean(...)")
    found = scaled(statistic, sizes)._replace(written=statistic)
    guards.check_expression(found.g)
    names = {node: sp.Dummy() for node in found.g.atoms(Average)}
    outer = found.g.xreplace(names)
    if outer.has(DIMENSION) or any(outer.diff(name).has(*names.values()) for name in names.values()):
        return found
    return found._replace(g=found.g.replace(Average, lambda f, *number: f))


def over_some_eigenvalues(statistic: sp.Expr, sizes: Sizes) -> sp.Expr | None:
    """The g of a statistic whose sums leave eigenvalues out; or None if that changes nothing.

    The average of 1 is then below 1, so a constant can neither leave a sum nor join one.
    """
    counted = sp.Function("counted")(X)
    marked = statistic.replace(Average, lambda f, *number: Average(counted * f, *number))
    g = scaled(marked, sizes).g.xreplace({counted: sp.S.One})
    has_constant = g.xreplace(dict.fromkeys(g.atoms(Average), sp.S.Zero)) != 0
    return g if has_constant or not all(node.has(X) for node in g.atoms(Average)) else None


def _ask_about_identity(f: sp.Expr) -> None:
    """Ask if I was meant as the identity matrix, as in log(I + 10x). In 1/(x − I) it is imaginary."""
    divisors = {node.base for node in f.atoms(sp.Pow) if node.exp.is_negative and f.is_rational_function(X)}
    for node in f.atoms(sp.Add):
        constant, rest = node.as_independent(X, as_Add=True)
        multiple = constant / sp.I
        if rest and constant and not multiple.has(sp.I) and not rest.has(sp.I):
            is_unit = multiple in (1, -1)
            if (is_unit and rest not in (X, -X)) if node in divisors else (is_unit or not multiple.is_number):
                ask(
                    f"in {node}, I was taken for the imaginary unit. f acts on one eigenvalue, so for the identity "
                    "matrix write 1; for the imaginary unit write sqrt(-1)"
                )
