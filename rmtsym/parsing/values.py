"""Whatever users pass as a number, an expression or a condition, as exact SymPy."""

import math
import numbers
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from rmtsym import limits
from rmtsym.errors import DomainError, InputError
from rmtsym.parsing import guards
from rmtsym.parsing.grammar import exact_decimal, parse_condition, parse_expression
from rmtsym.parsing.latex import parse_formula
from rmtsym.parsing.names import X, canonical

_NOT_ANALYTIC = (
    *(sp.Abs, sp.sign, sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.Heaviside, sp.DiracDelta),
    *(sp.Piecewise, sp.Max, sp.Min, sp.re, sp.im, sp.arg, sp.conjugate),
)
# LaTeX, or a definition that starts "f(x) =".
_TYPESET = re.compile(r"\\|^\s*(\$|\w+\(x\)\s*=[^=]*$)")
_SIGN_ASSUMPTIONS = {"positive": sp.Gt, "negative": sp.Lt, "nonnegative": sp.Ge, "nonpositive": sp.Le}


def to_expression(value: object, what: str) -> sp.Expr:
    """`value` without floats, and with one plain symbol for each name. `what` names it in errors."""
    if isinstance(value, str):
        if value.strip().lower().lstrip("+-") in ("nan", "inf", "infinity", "oo"):
            raise InputError(f"{what} must be finite, not {value.strip()}")
        return parse_expression(value)
    if isinstance(value, sp.Expr) and not value.is_Matrix:
        guards.check_expression(value)
        if value.has(AppliedUndef):
            raise InputError(f"unknown function in {what}: {min(value.atoms(AppliedUndef), key=str)}")
        return _plain(value)
    expression = _to_number(value, what)
    guards.check_expression(expression)
    return expression


def to_real(value: object, what: str) -> sp.Expr:
    """A real number, or an expression in real parameters."""
    expression = to_expression(value, what)
    if expression.has(X):
        raise InputError(f"{what} cannot contain x, which stands for an eigenvalue; choose another letter")
    if expression.has(sp.I) or (expression.is_number and expression.is_real is False):
        raise InputError(f"{what} must be real, not {expression}")
    return expression


def to_complex(value: object, what: str) -> sp.Expr:
    """Like `to_expression`, but text may write the imaginary unit as i or j."""
    if isinstance(value, str):
        return to_expression(value, what).xreplace({sp.Symbol("i"): sp.I, sp.Symbol("j"): sp.I})
    return to_expression(value, what)


def to_function(value: object) -> sp.Expr:
    """The f of a statistic: an expression in x with no kink or jump written into it."""
    f = parse_formula(value) if isinstance(value, str) and _TYPESET.search(value) else to_expression(value, "f")
    for node in sp.preorder_traversal(f):
        if isinstance(node, _NOT_ANALYTIC) and node.has(X):
            raise DomainError(
                f"{node} is not analytic, and the theorem covers only f analytic on the support: it rests on "
                "Cauchy's formula, and at a jump the variance even grows with p. If the kink or jump lies off the "
                "support, write the piece of f that holds on it; otherwise smooth it"
            )
    if f.free_symbols and not f.has(X):
        names = ", ".join(sorted(map(str, f.free_symbols)))
        raise InputError(f"f = {f} has no x, only {names}; write f in x, which stands for an eigenvalue")
    return f


def to_condition(value: object) -> Boolean:
    """Text, a SymPy condition, or several of either, as one condition."""
    if value is None:
        return sp.true
    if isinstance(value, str):
        condition = parse_condition(value) if value.strip() else sp.true
    elif isinstance(value, bool | Boolean) and not isinstance(value, sp.Symbol):
        condition = _plain(sp.And(value)).to_nnf(False)
    elif isinstance(value, Iterable):
        condition = sp.And(*map(to_condition, value))
    else:
        raise InputError(f"assume must be a condition such as '0 < lam < 1', not {value!r}")
    if condition.has(X):
        raise InputError("assume is for parameters, and cannot contain x")
    return condition


def to_assignment(values: Mapping[Any, object]) -> dict[sp.Symbol, sp.Expr]:
    """{name: value} as {symbol: exact number}."""
    assignment = {}
    for name, value in values.items():
        number = to_complex(value, str(name))
        if not number.is_number:
            raise InputError(f"{name} must be a number, not {number}")
        assignment[sp.Symbol(canonical(str(name)))] = number
    return assignment


def own_symbols(*values: object) -> dict[sp.Symbol, sp.Symbol]:
    """{plain symbol: the caller's symbol of that name}, so that results come back in the caller's symbols."""
    found: dict[sp.Symbol, sp.Symbol] = {}
    for value in values:
        if isinstance(value, sp.Basic):
            found.update({_plain(symbol): symbol for symbol in value.free_symbols if _plain(symbol) != symbol})
        elif isinstance(value, Mapping):
            found.update(own_symbols(*value, *value.values()))
        elif isinstance(value, list | tuple):
            found.update(own_symbols(*value))
        else:
            found.update(getattr(value, "_own_symbols", {}))
    return found


def assumed_signs(symbols: Mapping[sp.Symbol, sp.Symbol]) -> Boolean:
    """What Symbol("t", positive=True) says, as a condition on the plain symbol."""
    return sp.And(
        *(
            relation(plain, 0)
            for plain, own in symbols.items()
            for name, relation in _SIGN_ASSUMPTIONS.items()
            if plain != X and getattr(own, "is_" + name)
        )
    )


def _plain(expression: sp.Basic) -> sp.Basic:
    symbols = {symbol: sp.Symbol(canonical(symbol.name)) for symbol in expression.free_symbols}
    for symbol in symbols.values():
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", symbol.name):
            raise InputError(f"a parameter's name must be letters, digits and underscores, not {symbol.name!r}")
    floats = {
        number: exact_decimal(repr(float(number)) if number._prec == 53 and abs(number) < 1e308 else str(number))
        for number in expression.atoms(sp.Float)
    }
    return expression.xreplace({old: new for old, new in symbols.items() if old != new} | floats)


def _to_number(value: Any, what: str) -> sp.Expr:
    if isinstance(value, bool) or not isinstance(value, numbers.Number):
        raise InputError(f"{what} must be a number, text or a SymPy expression, not {type(value).__name__}")
    number: Any = value
    if isinstance(value, numbers.Rational):
        return sp.Rational(int(number.numerator), int(number.denominator))
    if not isinstance(value, numbers.Real | Decimal):
        return _to_number(number.real, what) + sp.I * _to_number(number.imag, what)
    if number != number or abs(number) == math.inf:
        raise InputError(f"{what} must be finite, not {value}")
    if hasattr(number, "man_exp"):
        # An mpmath number prints at the caller's precision, which may be lower than its own.
        if abs(number.man_exp[1]) > 4 * limits.NUMBER_DIGITS:
            raise guards.number_too_large()
        return sp.Rational(sp.Float(number._mpf_, precision=max(53, number.bc)))
    return exact_decimal(str(value))
