"""Expressions in named matrices, and the statistics of them, as SymPy trees that simplify nothing.

Every matrix here has a norm of order 1: a `Gaussian` is the user's matrix over √p, and dimensions in coefficients have
become ratios. So a tree holds parameters, but no p. Dimensions are names, and `ONE` is that of a vector's one column.
A tree says what was written and holds no formula, so the symbolic side, the numeric side and simulation all read it.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import accumulate

import sympy as sp
from sympy.core.symbol import Str
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.printer import Printer

from rmtsym.walk import parts_of

ONE = "1"
# The texts H, H^*, H/sqrt(p) and (H/sqrt(p))^*.
_NAMED = re.compile(r"(?:(?P<name>[A-Za-z]\w*)|\(?(?P<scaled>[A-Za-z]\w*)/sqrt\((?P<scale>\w+)\)\)?)(?:\^\*)?", re.A)


class Matrix(sp.Basic):
    """A node that is a matrix, with the names of its dimensions."""

    # How tightly it binds when printed: 0 for a sum, 1 for a product, 2 for a power and 3 for a letter.
    binding = 3

    @property
    def rows(self) -> str:
        return str(self.args[-1].rows)

    @property
    def columns(self) -> str:
        return str(self.args[-1].columns)

    def written(self, printer: Printer, typeset: bool) -> str:
        raise NotImplementedError

    def bracketed(self, printer: Printer, typeset: bool, least: int) -> str:
        """Its text, in brackets if it binds less tightly than `least`."""
        text = self.written(printer, typeset)
        if self.binding >= least:
            return text
        return rf"\left({text}\right)" if typeset else f"({text})"

    def _sympystr(self, printer: Printer) -> str:
        return self.written(printer, False)

    def _latex(self, printer: Printer) -> str:
        return self.written(printer, True)


class Letter(Matrix):
    """Letter(name, rows, columns): a matrix that a statement declares. The `Setting` has its kurtosis or its values."""

    def __new__(cls, name: str | Str, rows: str | Str, columns: str | Str) -> Letter:
        self: Letter = super().__new__(cls, *(Str(str(word)) for word in (name, rows, columns)))
        return self

    @property
    def name(self) -> str:
        return str(self.args[0].name)

    @property
    def rows(self) -> str:
        return str(self.args[1].name)

    @property
    def columns(self) -> str:
        return str(self.args[2].name)

    def written(self, printer: Printer, typeset: bool) -> str:
        return str(printer.doprint(sp.Symbol(self.name)))


class Gaussian(Letter):
    """Independent entries of mean 0 and variance 1/p, which may have a kurtosis. With `ONE` column it is a vector."""


class Wigner(Letter):
    """Hermitian, with independent entries of variance 1/p above the diagonal. Its diagonal is that of (X + X*)/√2."""


class Fixed(Letter):
    """A matrix that is not random."""


class Hermitian(Fixed):
    """A fixed matrix that is its own adjoint."""


class Vector(Letter):
    """A fixed unit vector. It has `ONE` column."""


class Identity(Matrix):
    """Identity(dimension)."""

    def __new__(cls, dimension: str | Str) -> Identity:
        self: Identity = super().__new__(cls, Str(str(dimension)))
        return self

    @property
    def rows(self) -> str:
        return str(self.args[0].name)

    columns = rows

    def written(self, printer: Printer, typeset: bool) -> str:
        return "I"


class Adjoint(Matrix):
    """Adjoint(letter). `adjoint` takes any other down to its letters."""

    binding = 2

    @property
    def rows(self) -> str:
        return str(self.args[0].columns)

    @property
    def columns(self) -> str:
        return str(self.args[0].rows)

    def written(self, printer: Printer, typeset: bool) -> str:
        return str(self.args[0].written(printer, typeset)) + ("^{*}" if typeset else "^*")


class Scaled(Matrix):
    """Scaled(number, matrix). The number is a formula in the parameters."""

    binding = 1

    def written(self, printer: Printer, typeset: bool) -> str:
        number, matrix = self.args
        text = printer.doprint(number)
        if isinstance(matrix, Identity):
            return f"({text})" if number.is_Add else str(text)
        if number.is_Add or (not typeset and "/" in text):
            text = rf"\left({text}\right)" if typeset else f"({text})"
        return ("-" if number == -1 else f"{text} ") + str(matrix.bracketed(printer, typeset, 1))


class Sum(Matrix):
    """Sum(term, term, …)."""

    binding = 0

    def written(self, printer: Printer, typeset: bool) -> str:
        return " + ".join(term.written(printer, typeset) for term in self.args).replace("+ -", "- ")


class Product(Matrix):
    """Product(factor, factor, …). A power is a product with equal factors."""

    binding = 1

    @property
    def rows(self) -> str:
        return str(self.args[0].rows)

    def written(self, printer: Printer, typeset: bool) -> str:
        return " ".join(factor.bracketed(printer, typeset, 2) for factor in self.args)


class Inverse(Matrix):
    """Inverse(matrix)."""

    binding = 2

    def written(self, printer: Printer, typeset: bool) -> str:
        return str(self.args[0].bracketed(printer, typeset, 3)) + ("^{-1}" if typeset else "^-1")


class Applied(Matrix):
    """Applied(Lambda(x, g), matrix): g of each eigenvalue of a Hermitian matrix, as in A^(1/2)."""

    binding = 2

    def written(self, printer: Printer, typeset: bool) -> str:
        function, matrix = self.args
        base, power = function.expr.as_base_exp()
        if base == function.variables[0]:
            exponent = printer.doprint(power)
            raised = f"^{{{exponent}}}" if typeset else f"^{exponent}" if power.is_Integer else f"^({exponent})"
            return str(matrix.bracketed(printer, typeset, 3)) + raised
        if function.expr.is_Function and function.expr.args == function.variables:
            name, text = function.expr.func.__name__, matrix.written(printer, typeset)
            return rf"\operatorname{{{name}}}\left({text}\right)" if typeset else f"{name}({text})"
        text = matrix.bracketed(printer, typeset, 3)
        return f"[{printer.doprint(function.expr)}]_({printer.doprint(function.variables[0])} = {text})"


class Entrywise(Matrix):
    """Entrywise(Lambda(x, σ), matrix): σ(√p·entry)/√p for each entry, as in σ(WX/√d)/√p."""

    def written(self, printer: Printer, typeset: bool) -> str:
        function, matrix = self.args
        return f"[{printer.doprint(function.expr)}]_(entries of {matrix.written(printer, typeset)})"


class Kernel(Matrix):
    """Kernel(Lambda(x, f), matrix): f of each entry as it is, as in f(X*X/p)."""

    written = Entrywise.written


class Written(Matrix):
    """Written(Str(text), matrix): the matrix, with what the user typed for it. Messages name it by that."""

    @property
    def binding(self) -> int:  # type: ignore[override]
        text = self.args[0].name
        return 3 if text.isidentifier() else 2 if _NAMED.fullmatch(text) and text.endswith("^*") else 0

    def written(self, printer: Printer, typeset: bool) -> str:
        text, matrix = self.args[0].name, self.args[1]
        if not typeset:
            return str(text)
        if not (named := _NAMED.fullmatch(text)):
            return str(matrix.written(printer, typeset))
        latex = str(printer.doprint(sp.Symbol(named["name"] or named["scaled"])))
        if named["scaled"]:
            latex = rf"\tfrac{{{latex}}}{{\sqrt{{{printer.doprint(sp.Symbol(named['scale']))}}}}}"
        return latex + ("^{*}" if text.endswith("^*") else "")


class Statistic(sp.Expr):
    """A number of order 1 that is made of one matrix. An f of a `Matrices` is a formula in these, and in 1/p."""

    is_commutative = True
    is_number = False
    # So that it is bracketed in products and powers.
    precedence = PRECEDENCE["Mul"]
    # How it is printed, as text and as LaTeX.
    patterns = ("{}", "{}")

    @property
    def matrix(self) -> Matrix:
        matrix: Matrix = self.args[0]
        return matrix

    def _sympystr(self, printer: Printer) -> str:
        return self.patterns[0].format(self.matrix.written(printer, False))

    def _latex(self, printer: Printer) -> str:
        return self.patterns[1].format(self.matrix.written(printer, True))


class Trace(Statistic):
    """Trace(matrix) is (1/p) tr, whatever the matrix's own dimension."""

    patterns = ("tr({})/p", r"\tfrac{{1}}{{p}}\operatorname{{tr}}\left({}\right)")


class LogDet(Statistic):
    """LogDet(matrix) is (1/p) log det. The sign of a real determinant is dropped."""

    patterns = ("logdet({})/p", r"\tfrac{{1}}{{p}}\log\det\left({}\right)")


class Form(Statistic):
    """Form(matrix) is the one entry of a 1 × 1 matrix, such as u*Fv."""

    patterns = ("{}", r"\left({}\right)")


def product(*factors: Matrix) -> Matrix:
    """The product, with no product inside it and no needless identity."""
    flat = [part for factor in factors for part in (factor.args if isinstance(factor, Product) else [factor])]
    kept = [factor for factor in flat if not isinstance(factor, Identity)] or flat[:1]
    return kept[0] if len(kept) == 1 else Product(*kept)


def total(*terms: Matrix) -> Matrix:
    """The sum, with no sum inside it."""
    flat = [part for term in terms for part in (term.args if isinstance(term, Sum) else [term])]
    return flat[0] if len(flat) == 1 else Sum(*flat)


def scaled(number: sp.Expr | int, matrix: Matrix) -> Matrix:
    if isinstance(matrix, Scaled):
        number, matrix = number * matrix.args[0], matrix.args[1]
    return matrix if number == 1 else Scaled(sp.S(number), matrix)


def conjugate(number: sp.Expr) -> sp.Expr:
    """Parameters are real, but for Dummies, which stand for complex points."""
    points = {symbol: sp.conjugate(symbol) for symbol in number.free_symbols if symbol.is_Dummy}
    return number.xreplace(points | {sp.I: -sp.I})


def adjoint(matrix: Matrix) -> Matrix:
    """The conjugate transpose."""
    match matrix:
        case Wigner() | Hermitian() | Identity():
            return matrix
        case Letter():
            return Adjoint(matrix)
        case Adjoint():
            letter: Matrix = matrix.args[0]
            return letter
        case Scaled():
            return Scaled(conjugate(matrix.args[0]), adjoint(matrix.args[1]))
        case Product():
            return Product(*map(adjoint, reversed(matrix.args)))
        case Sum() | Inverse():
            return type(matrix)(*map(adjoint, matrix.args))
        case Written():
            text, inner = matrix.args[0].name, adjoint(matrix.args[1])
            if inner == matrix.args[1]:
                return matrix
            return Written(Str(_adjoint_text(text)), inner)
    function = matrix.args[0]
    return type(matrix)(sp.Lambda(function.variables, function.expr.xreplace({sp.I: -sp.I})), adjoint(matrix.args[1]))


def _adjoint_text(text: str) -> str:
    """The text with a star, or without the one that it has as a whole."""
    base = text.removesuffix("^*")
    if base.isidentifier():
        return f"{text}^*" if base == text else base
    depths = list(accumulate((sign == "(") - (sign == ")") for sign in base))
    is_one_bracket = base.startswith("(") and 0 not in depths[:-1]
    return base[1:-1] if base != text and is_one_bracket else f"({text})^*"


def letters_of(expressions: Iterable[sp.Basic]) -> list[Letter]:
    """The letters that occur, in the order of their names."""
    return sorted(parts_of(expressions, Letter), key=lambda letter: letter.name)


def is_random(matrix: Matrix) -> bool:
    return bool(parts_of([matrix], Gaussian, Wigner))


def random_factors(matrix: sp.Basic, known: dict[sp.Basic, int]) -> int:
    """How many there are once every name is written out. Vectors are not counted. `known` has the counts so far."""
    if matrix not in known:
        inside = (random_factors(part, known) for part in matrix.args if isinstance(part, Matrix))
        is_counted = isinstance(matrix, Gaussian | Wigner) and ONE not in (matrix.rows, matrix.columns)
        known[matrix] = 1 if is_counted else sum(inside)
    return known[matrix]
