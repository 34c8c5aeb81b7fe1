"""The f of a statistic as something to evaluate at complex points."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from operator import add, ge, gt, itemgetter, le, lt, mul
from typing import TypeAlias

import gmpy2
import mpmath
import numpy as np
import sympy as sp

from rmtsym.errors import DomainError, InputError, UnsupportedError
from rmtsym.formulas.names import X
from rmtsym.hints import Number
from rmtsym.models.spectra.atoms import to_mpmath
from rmtsym.numeric.arithmetic import Array, Floats, as_mpmath
from rmtsym.walk import Walk

# An expression as a function of the values of its variables, which are numbers or arrays.
_Compiled: TypeAlias = Callable[[Sequence[Number]], Number]

# The functions of each arithmetic, by the names of SymPy's classes.
_NUMPY = {
    **{name: getattr(np, name) for name in ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{"a" + name: getattr(np, "arc" + name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
}
# These are several times as fast as mpmath's.
_GMPY = {name: np.frompyfunc(getattr(gmpy2, name), 1, 1) for name in ("exp", "log", "sin", "cos", "sinh", "cosh")}
_MPMATH = {
    **{name: getattr(mpmath, name) for name in (*_NUMPY, "cot", "sec", "csc", "coth", "sech", "csch", "acot")},
    **{name: getattr(mpmath, name) for name in ("erf", "erfc", "erfi", "gamma", "loggamma", "polylog", "zeta")},
    **{name: getattr(mpmath, name) for name in ("besseli", "besselj", "besselk", "bessely", "airyai", "airybi")},
    **{"elliptic_k": mpmath.ellipk, "elliptic_e": mpmath.ellipe, "polygamma": mpmath.psi, "Ei": mpmath.ei},
    **{"LambertW": mpmath.lambertw, "sinc": mpmath.sinc, "Si": mpmath.si, "Ci": mpmath.ci},
    # For real arguments only: a statistic is refused these, but an expectation takes them.
    **{"Abs": abs, "sign": mpmath.sign, "floor": mpmath.floor, "ceiling": mpmath.ceil, "Max": max, "Min": min},
    **{"StrictGreaterThan": gt, "StrictLessThan": lt, "GreaterThan": ge, "LessThan": le},
    **{"And": lambda *parts: all(parts), "Or": lambda *parts: any(parts), "ExprCondPair": lambda *pair: pair},
    "Heaviside": lambda x, middle: int(x > 0) if x else middle,
    "Piecewise": lambda *cases: next((value for value, condition in cases if condition), mpmath.nan),
}


class Statistic:
    """A function that is real on the real axis. `expression` is None for a Python callable."""

    expression: sp.Expr | None = None

    @property
    def is_curved(self) -> bool:
        """Whether it is written as no polynomial."""
        return self.expression is not None and not self.expression.is_polynomial(X)

    @property
    def is_constant(self) -> bool:
        return self.expression is not None and not self.expression.has(X)

    def scalar(self) -> Callable[[Number], Number]:
        """f on mpmath numbers, at the precision now in force."""
        raise NotImplementedError

    def without_linear_term(self) -> Statistic | None:
        """f less its term a·x, if it is written with one."""
        return None

    def __call__(self, z: Array, arithmetic: Floats) -> Array:
        f = self.scalar()
        return arithmetic.complexes([_or_nan(f, as_mpmath(point)) for point in z])


class Formula(Statistic):
    """An f that is a SymPy expression in x. Arrays go through NumPy or gmpy2 if those have all its functions."""

    def __init__(self, expression: sp.Expr) -> None:
        self.expression: sp.Expr = expression
        names = {type(node).__name__ for node in expression.atoms(sp.Function) if node.has(X)}
        self._vectorised = _Compiler(_NUMPY, complex)(expression) if names <= set(_NUMPY) else None
        self._is_elementary = names <= set(_GMPY) and all(
            power.exp.is_Integer for power in expression.atoms(sp.Pow) if power.has(X)
        )

    def scalar(self) -> Callable[[Number], Number]:
        return compile_scalar(self.expression)

    def without_linear_term(self) -> Statistic | None:
        terms = sp.Add.make_args(self.expression)
        kept = [term for term in terms if term.as_independent(X, as_Add=False)[1] != X]
        return Formula(sp.Add(*kept)) if len(kept) < len(terms) else None

    def __call__(self, z: Array, arithmetic: Floats) -> Array:
        # On the axis gmpy2's zeros have signs that choose a branch, and its exponents can overflow.
        if arithmetic.precise and self._is_elementary and not self.is_constant and all(point.imag > 0 for point in z):
            compiled = _Compiler(_GMPY, lambda number: arithmetic.complex_number(constant(number)))(self.expression)
            values = np.asarray(compiled([z]))
            if arithmetic.finite(values) and all(values):
                return values
        if arithmetic.precise or self._vectorised is None:
            return super().__call__(z, arithmetic)
        return self._vectorised([z + 0j]) + np.zeros(len(z), dtype=complex)

    def __str__(self) -> str:
        return str(self.expression)


class Part(Statistic):
    """The part g or h of a complex f = g + i·h, where g and h are real on the real axis."""

    def __init__(self, whole: Statistic, imaginary: bool) -> None:
        self.whole, self.imaginary, self.expression = whole, imaginary, whole.expression

    def scalar(self) -> Callable[[Number], Number]:
        f = self.whole.scalar()
        if self.imaginary:
            return lambda z: (f(z) - mpmath.conj(f(mpmath.conj(z)))) / 2j
        return lambda z: (f(z) + mpmath.conj(f(mpmath.conj(z)))) / 2

    def __str__(self) -> str:
        return str(self.whole)


class Nudged(Statistic):
    """f at a slightly larger argument, in float64: as if the spectrum had been rounded the other way."""

    def __init__(self, whole: Statistic) -> None:
        self.whole, self.expression = whole, whole.expression

    def scalar(self) -> Callable[[Number], Number]:
        return self.whole.scalar()

    def __call__(self, z: Array, arithmetic: Floats) -> Array:
        return self.whole(z * (1 + 4 * arithmetic.epsilon), arithmetic)


class PythonFunction(Statistic):
    """An f that is a callable on complex numbers."""

    def __init__(self, function: Callable[[Number], Number]) -> None:
        self.function = function

    def scalar(self) -> Callable[[Number], Number]:
        return self._call

    def _call(self, z: Number) -> Number:
        try:
            try:
                return mpmath.mpmathify(self.function(z))
            except (TypeError, AttributeError):
                # Written with NumPy or cmath. Cauchy's formula then shows how many digits it really gives.
                return mpmath.mpmathify(self.function(complex(z)))
        except (TypeError, AttributeError) as error:
            raise InputError(
                f"f must take a complex mpmath number and return one, but: {error}. Use mpmath.log, not math.log"
            ) from None

    def __str__(self) -> str:
        return getattr(self.function, "__name__", "f").replace("<lambda>", "f")


def _or_nan(f: Callable[[Number], Number], z: Number) -> Number:
    try:
        return f(z)
    except (ZeroDivisionError, ValueError, OverflowError, MemoryError) as error:
        if isinstance(error, InputError):
            raise
        return mpmath.nan


def constant(number: sp.Expr) -> Number:
    """A SymPy number as an int, or as mpmath's at the precision now in force."""
    if number.is_Integer:
        return int(number)
    real, imaginary = (number, 0) if number.is_Rational else number.evalf(mpmath.mp.dps + 5).as_real_imag()
    return mpmath.mpc(to_mpmath(real), to_mpmath(imaginary)) if imaginary else to_mpmath(real)


def compile_scalar(expression: sp.Expr, variables: Sequence[sp.Symbol] = (X,)) -> Callable[..., Number]:
    """The expression as a function of mpmath numbers, at the precision now in force."""
    compiled = _Compiler(_MPMATH, constant, variables)(expression)
    return lambda *values: compiled(values)


class _Compiler(Walk[_Compiled]):
    """The walk whose values are closures. An f is walked once and called at many points, and no source text is run.

    `table` has the functions of an arithmetic, and `convert` makes its numbers.
    """

    def __init__(
        self,
        table: Mapping[str, Callable[..., Number]],
        convert: Callable[[sp.Expr], Number],
        variables: Sequence[sp.Symbol] = (X,),
    ) -> None:
        super().__init__({variable: itemgetter(index) for index, variable in enumerate(variables)})
        self.table, self.convert, self.variables = table, convert, variables

    def is_leaf(self, node: sp.Basic) -> bool:
        return node is sp.true or (isinstance(node, sp.Expr) and not node.has(*self.variables))

    def leaf(self, node: sp.Basic) -> _Compiled:
        value = True if node is sp.true else self.convert(node)
        return lambda values: value

    def add(self, node: sp.Add) -> _Compiled:
        terms = list(map(self, node.args))
        return lambda values: reduce(add, [term(values) for term in terms])

    def multiply(self, node: sp.Mul) -> _Compiled:
        factors = list(map(self, node.args))
        return lambda values: reduce(mul, [factor(values) for factor in factors])

    def power(self, node: sp.Pow) -> _Compiled:
        base, exponent = map(self, node.args)
        return lambda values: base(values) ** (int(node.exp) if node.exp.is_Integer else exponent(values))

    def function(self, node: sp.Basic) -> _Compiled:
        arguments, name = list(map(self, node.args)), type(node).__name__
        if (function := self.table.get(name)) is None:
            raise UnsupportedError(f"unknown function {name}; pass f as a Python callable on mpmath numbers")
        return lambda values: function(*(argument(values) for argument in arguments))


def statistics_of(functions: Sequence[sp.Expr | Callable[[Number], Number]]) -> list[Statistic]:
    """One statistic for each expression or callable; if any is complex, two for each: its real and imaginary part."""
    if any(isinstance(f, sp.Expr) and f.has(sp.zoo, sp.nan) for f in functions):
        raise DomainError("f is not finite at these values of its parameters")
    wholes: list[Statistic] = [Formula(f) if isinstance(f, sp.Expr) else PythonFunction(f) for f in functions]
    if not any(whole.expression is not None and whole.expression.has(sp.I) for whole in wholes):
        return wholes
    return [Part(whole, imaginary) for whole in wholes for imaginary in (False, True)]
