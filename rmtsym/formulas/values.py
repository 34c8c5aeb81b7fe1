"""Whatever users pass as a number, an expression or a condition, as exact SymPy."""

import math
import numbers
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, TypeVar

import sympy as sp
from mpmath.ctx_mp_python import mpnumeric
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from rmtsym import limits
from rmtsym.errors import InputError, shown
from rmtsym.formulas import guards
from rmtsym.formulas.guards import exact_decimal
from rmtsym.formulas.names import Scope, X, canonical, identity, respelling
from rmtsym.formulas.reading import parse_condition, parse_expression, parse_formula
from rmtsym.locking import exclusive

Name = TypeVar("Name")
Value = TypeVar("Value")

_SIGN_ASSUMPTIONS = {"positive": sp.Gt, "negative": sp.Lt, "nonnegative": sp.Ge, "nonpositive": sp.Le}


class HasOwnSymbols:
    """The base of models and spectra, which remember the SymPy symbols that they were given, as `own_symbols` does."""

    own_symbols: dict[sp.Symbol, sp.Symbol]


def to_expression(value: object, what: str, scope: Scope | None = None) -> sp.Expr:
    """`value` without floats, and with one plain symbol for each name. `what` names it in errors."""
    if isinstance(value, str):
        if value.strip().lower().lstrip("+-") in ("nan", "inf", "infinity", "oo"):
            raise InputError(f"{what} must be finite, not {value.strip()}")
        return parse_expression(value, scope)
    if isinstance(value, sp.Expr) and not value.is_Matrix:
        guards.check_expression(value)
        if unknown := [c for c in value.atoms(AppliedUndef) if not (scope and scope.defines_function(c.name))]:
            raise InputError(f"unknown function in {what}: {min(unknown, key=str)}")
        return _plain(value, scope)
    expression = _to_number(value, what)
    guards.check_expression(expression)
    return expression


def to_formula(value: object, what: str, scope: Scope | None = None) -> sp.Expr:
    """Like `to_expression`, but text may start as a paper's display does, with "f(x) ="."""
    return parse_formula(value, scope) if isinstance(value, str) and "=" in value else to_expression(value, what, scope)


def to_name(name: object) -> sp.Symbol:
    """The symbol that a keyword, or a name in any spelling, stands for."""
    if isinstance(name, int) and not isinstance(name, bool):
        raise InputError(f"{shown(name)} is not the name of a parameter")
    if re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", text := canonical(str(name).strip())):
        return sp.Symbol(text)
    if not (symbol := parse_expression(str(name))).is_Symbol:
        raise InputError(f"{name} is not the name of a parameter")
    return symbol


@exclusive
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


def to_condition(value: object, scope: Scope | None = None, about_x: bool = False) -> Boolean:
    """Text, a SymPy condition, or several of either, as one condition."""
    if value is None:
        return sp.true
    if isinstance(value, str):
        condition = parse_condition(value, scope) if value.strip() else sp.true
    elif isinstance(value, bool | Boolean) and not isinstance(value, sp.Symbol):
        guards.check_digits(sp.And(value))
        condition = _plain(sp.And(value), scope).to_nnf(False)
    elif isinstance(value, Iterable):
        condition = sp.And(*(to_condition(part, scope) for part in value))
    else:
        raise InputError(f"assume must be a condition such as '0 < lam < 1', not {shown(value)}")
    if condition.has(X) and not about_x:
        raise InputError("assume is for parameters, and cannot contain x")
    return condition


def by_symbol(values: Mapping[Name, Value], known: Iterable[sp.Symbol] = ()) -> dict[sp.Symbol, Value]:
    """The mapping with each name, however it is spelt, as the known symbol of that name."""
    symbols = {identity(symbol.name): sp.Symbol(symbol.name) for symbol in known}
    found = {symbols.setdefault(identity(to_name(name).name), to_name(name)): v for name, v in values.items()}
    if len(found) < len(values):
        raise InputError(f"a parameter has two values among {', '.join(map(str, values))}; give it one")
    return found


@exclusive
def to_assignment(values: Mapping[Name, object], known: Iterable[sp.Symbol] = ()) -> dict[sp.Symbol, sp.Expr]:
    """{name: value} as {symbol: exact number}."""
    assignment = {symbol: to_complex(value, symbol.name) for symbol, value in by_symbol(values, known).items()}
    for symbol, number in assignment.items():
        if not number.is_number:
            raise InputError(f"{symbol} must be a number, not {number}")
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
        elif isinstance(value, HasOwnSymbols):
            found.update(value.own_symbols)
    return found


def assumed_signs(symbols: Mapping[sp.Symbol, sp.Symbol]) -> Boolean:
    """What Symbol("t", positive=True) says, as a condition on the plain symbol."""
    return sp.And(
        *(
            relation(plain, 0)
            for plain, own in symbols.items()
            for name, relation in _SIGN_ASSUMPTIONS.items()
            if plain != X and own.assumptions0.get(name)
        )
    )


def _plain(expression: sp.Basic, scope: Scope | None = None) -> sp.Basic:
    """The expression with exact numbers for its floats, and one symbol without assumptions for each name."""
    symbols = {symbol: sp.Symbol(canonical(symbol.name)) for symbol in expression.free_symbols}
    respelt = respelling(symbols.values(), scope.names.values() if scope else ())
    symbols = {symbol: respelt.get(plain, plain) for symbol, plain in symbols.items()}
    for symbol in symbols.values():
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", symbol.name):
            raise InputError(f"a parameter's name must be letters, digits and underscores, not {symbol.name!r}")
    floats = {
        number: exact_decimal(repr(float(number)) if number._prec == 53 and abs(number) < 1e308 else str(number))
        for number in expression.atoms(sp.Float)
    }
    return expression.xreplace({old: new for old, new in symbols.items() if old != new} | floats)


def _to_number(value: object, what: str) -> sp.Expr:
    """A number of Python, NumPy or mpmath, exactly. A float is the decimal that it prints as."""
    if isinstance(value, bool) or not isinstance(value, numbers.Number):
        raise InputError(f"{what} must be a number, text or a SymPy expression, not {type(value).__name__}")
    number: Any = value
    if isinstance(value, numbers.Rational):
        return sp.Rational(int(number.numerator), int(number.denominator))
    if not isinstance(value, numbers.Real | Decimal):
        return _to_number(number.real, what) + sp.I * _to_number(number.imag, what)
    if number != number or abs(number) == math.inf:
        raise InputError(f"{what} must be finite, not {value}")
    if isinstance(value, mpnumeric):
        # An mpmath number prints at the caller's precision, which may be lower than its own.
        if abs(number.man_exp[1]) > 4 * limits.NUMBER_DIGITS:
            raise guards.number_too_large()
        return sp.Rational(sp.Float(number._mpf_, precision=max(53, number.bc)))
    return exact_decimal(str(value))
