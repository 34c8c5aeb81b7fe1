"""What each name in a text of matrices stands for. A definition is read when it is first needed."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import sympy as sp

from rmtsym import limits
from rmtsym.errors import InputError
from rmtsym.formulas import guards
from rmtsym.formulas.definitions import Definition
from rmtsym.formulas.matrix_text.algebra import UNIT, Algebra, Sized, Value
from rmtsym.formulas.matrix_text.grammar import MatrixParser
from rmtsym.formulas.names import Scope, identity, parts_of
from rmtsym.formulas.sizes import SAMPLE_SIZES, SIZE
from rmtsym.formulas.unread import PSEUDO_INVERSE
from rmtsym.formulas.values import to_expression
from rmtsym.matrix_expressions import Entrywise, Matrix

_NUMBERS_IN_CAPITALS = ("SNR", "SINR", "INR", "SIR", "EulerGamma")
# Of definitions and calls, for one request.
_MOST_READINGS = 10 * limits.STATEMENTS


class Known(NamedTuple):
    """A matrix that is p to the `power` times a `tree`, and times the root of a `variance` if that is given."""

    tree: Matrix
    power: sp.Rational = sp.S.Zero
    variance: str | None = None


@dataclass(frozen=True)
class Names:
    """The `matrices` and the `definitions` by the identities of their names; and the values `given` to parameters."""

    matrices: Mapping[str, Known] = field(default_factory=dict)
    definitions: Mapping[str, Definition] = field(default_factory=dict)
    given: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)


class Namespace:
    """Reads texts in the `names`, the dimensions of the `algebra`, and the `parameters` that are known so far.

    It notes the definitions that were `used`, each `entrywise` function with whether its diagonal was left out, and the
    `growing_determinants`, whose matrices are not of order 1.
    """

    def __init__(self, names: Names, algebra: Algebra, parameters: Iterable[sp.Symbol]) -> None:
        self.names, self.algebra = names, algebra
        self.symbols = {identity(symbol.name): symbol for symbol in (*sorted(parameters, key=str), *names.given)}
        self._parameters = set(self.symbols)
        self._dimensions = {identity(name): name for name in algebra.sizes}
        functions = [key for key, item in names.definitions.items() if item.arguments]
        letters = [key for key in (*names.matrices, *names.definitions, *self._dimensions) if key not in functions]
        self._scope = Scope(self.symbols | {key: sp.Symbol(key) for key in letters}, functions, of_matrices=True)
        self.matrix_names = {*names.matrices, *(key for key in names.definitions if key[0].isupper())}
        # What further letters mean inside a definition, as y is the ratio there.
        self.in_definitions: Mapping[str, sp.Expr] = {}
        self.used: dict[str, Value] = {}
        self.entrywise: set[tuple[Entrywise, bool]] = set()
        self.growing_determinants: list[Sized] = []
        self._values: dict[str, Value] = {}
        self._open: list[Definition] = []
        self._readings = 0

    def scope_with(self, arguments: Iterable[str]) -> Scope:
        return replace(self._scope, names=self._scope.names | {name: sp.Symbol(name) for name in arguments})

    def read(self, text: str, arguments: Mapping[str, Value] | None = None, depth: int = 0) -> Value:
        parser = MatrixParser(text, self, arguments or {}, depth)
        parser.check_depth(depth, parser.token)
        parser.in_matrix = bool(self._open)
        value = parser.whole()
        if not isinstance(value, Sized):
            guards.check_expression(value)
        return value

    def number(self, text: str, what: str) -> sp.Expr:
        """A real number of order 1, or a formula for one in the parameters."""
        value = self.read(text)
        if isinstance(value, Sized) or value.has(UNIT) or self.algebra.statistics_in(value):
            raise InputError(f"{what} must be a number, and {text.strip()} is made of matrices")
        if value.has(SIZE) and (value := sp.cancel(value)).has(SIZE):
            raise InputError(f"{what} must not change as the dimensions grow, as {text.strip()} does")
        if value.has(sp.I) or (value.is_number and value.is_real is False):
            raise InputError(f"{what} must be real, not {text.strip()}")
        return value

    def meaning(self, name: str, depth: int) -> Value | None:
        """A name's value; None for a parameter. The LookupError for any other name says what is wrong with it."""
        key, algebra = identity(name), self.algebra
        if key in self.names.matrices or key in self.names.definitions:
            if key not in self._values:
                is_declared = key in self.names.matrices
                self._values[key] = self._declared(name, depth) if is_declared else self.call(name, [], depth)
            return self._values[key]
        if key in self._dimensions:
            return SIZE * algebra.sizes[self._dimensions[key]]
        if key in self._parameters:
            return self.names.given.get(self.symbols[key], self.symbols[key])
        if self._open and key in self.in_definitions:
            return self.in_definitions[key]
        if key in ("I", "i"):
            return UNIT if key == "I" else sp.I
        if key[0] == "I" and key[1:] in self._dimensions:
            return algebra.identity(self._dimensions[key[1:]])
        if complaint := self._complaint(name):
            raise LookupError(complaint)
        return None

    def _complaint(self, name: str) -> str | None:
        key, dimensions = identity(name), ", ".join(self.algebra.sizes)
        if key == "x":
            return (
                "x is an eigenvalue of one matrix, and these are several. Write a trace, as in tr(S^2), or choose the "
                'matrix, as in setting.model("S")'
            )
        if key == "p" or key in SAMPLE_SIZES:
            return f"{name} is not among the dimensions, which are {dimensions}; for a parameter choose another letter"
        parts = parts_of(name)
        if name in _NUMBERS_IN_CAPITALS or not re.search("[A-Z]", parts.stem if parts else name.partition("_")[0]):
            return None
        if key.replace("plus", "") in self.matrix_names:
            return PSEUDO_INVERSE
        if key[0] == "I" and key[1:].islower():
            return f"{name} would be an identity matrix, and the dimensions are {dimensions}"
        known = ", ".join(sorted(self.matrix_names))
        return (
            f"{name} is not declared, and a capital stands for a matrix; those known are {known}. Declare it, as in "
            f"{name} = Fixed({self.algebra.scale}), or if it is a number give it a small letter"
        )

    def _declared(self, name: str, depth: int) -> Sized:
        known = self.names.matrices[identity(name)]
        matrix = Sized({sp.S.One: known.tree}, sp.S(known.power), name)
        if known.variance is None:
            return matrix
        variance = self._inside(Definition(sp.Symbol(name), (), known.variance), {}, depth)
        if isinstance(variance, Sized) or variance.has(UNIT, sp.I) or self.algebra.statistics_in(variance):
            raise InputError(f"the variance of {name} must be a positive number, such as 1/n, not {known.variance}")
        return replace(self.algebra.scaled(sp.sqrt(variance), matrix), text=name)

    def takes_number(self, name: str) -> bool:
        """Whether the first argument of the user's function has a small letter."""
        return bool(self._definition(name).arguments[0].name[0].islower())

    def _definition(self, name: str) -> Definition:
        if identity(name) not in self.names.definitions:
            raise InputError(f"{name} is not defined; beside named matrices, write a derivative out")
        return self.names.definitions[identity(name)]

    def call(self, name: str, values: Sequence[Value], depth: int) -> Value:
        """The value of a defined letter, or of a defined function at these values."""
        definition = self._definition(name)
        if len(values) != len(definition.arguments):
            raise InputError(f"{name} does not fit its definition as {definition.label}")
        arguments = {identity(symbol.name): value for symbol, value in zip(definition.arguments, values, strict=True)}
        value = self.used[definition.label] = self._inside(definition, arguments, depth)
        if not isinstance(value, Sized):
            return value
        text = f"{name}({', '.join(map(self.algebra.shown, values))})" if values else definition.symbol.name
        return self.algebra.labelled(replace(value, text=text, form="single"))

    def _inside(self, definition: Definition, arguments: Mapping[str, Value], depth: int) -> Value:
        if definition in self._open:
            circle = [item.symbol.name for item in (*self._open[self._open.index(definition) :], definition)]
            raise InputError(f"the definitions go in a circle: {' needs '.join(circle)}. Write one of them out")
        self._readings += 1
        if self._readings > _MOST_READINGS:
            raise InputError(f"written out, the definitions are past the limit of {_MOST_READINGS} uses")
        self._open.append(definition)
        value = self.read(as_text(definition.body, definition.label), arguments, depth + 1)
        self._open.pop()
        if not isinstance(value, Sized):
            guards.check_node_count(value)
        return value


def as_text(formula: object, what: str) -> str:
    """Text as it is; a number or a SymPy expression as the text that reads back as it."""
    if isinstance(formula, str):
        return formula
    return str(to_expression(formula, what).xreplace({sp.I: sp.Symbol("i"), sp.E: sp.Symbol("e")}))
