"""Floating-point operations in a fixed order. SymPy would reorder and distribute them, which changes their rounding."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import lru_cache, reduce
from operator import attrgetter
from weakref import WeakValueDictionary

import mpmath
import sympy as sp

from rmtsym.evaluation.values import evaluate

COMPARISONS = ("<", "<=", "==", "!=")
# Their operands are the term, the first index and, for a finite sum, the last.
SUMS = ("series", "finite_sum")
# The variable that a sum runs over. No parameter can have this name.
INDEX = "_index"
# In the Newton step that "follow" takes down to a physical root: the guess, and the point that it is for.
GUESS, TARGET = "_guess", "_target"
# Operations whose first operand is a function of such variables.
BINDERS = (*SUMS, "follow")
# The variables of a "function", which the solver of fixed-point equations calls, are these with a number.
UNKNOWN, CONSTANT = "_unknown", "_constant"
_ALWAYS_REAL = ("fixed_point", "re", "im", "Abs", "and", "or", "real_part", "imaginary_part", *COMPARISONS)


class Node:
    """An operation on earlier nodes; or a "variable" with its `name`; or a "number". Equal nodes are one object.

    The `value` of a number is the nearest float, and `low` is what that leaves of it.
    """

    _known: WeakValueDictionary[Hashable, Node] = WeakValueDictionary()  # noqa: RUF012
    operation: str
    operands: tuple[Node, ...]
    name: str
    value: complex
    low: complex
    is_complex: bool
    # Whether it depends on a variable of an enclosing sum or root.
    indexed: bool

    def __new__(cls, operation: str, *operands: Node, name: str = "", value: complex = 0.0, low: complex = 0.0) -> Node:
        key = (operation, tuple(map(id, operands)), name, repr(value), low)
        node = cls._known.get(key)
        if node is None:
            node = cls._known[key] = super().__new__(cls)
            node.operation, node.operands, node.name, node.value, node.low = operation, operands, name, value, low
            inherited = operation not in _ALWAYS_REAL and any(operand.is_complex for operand in operands)
            node.is_complex = (
                inherited or operation == "complex" or isinstance(value, complex) or name in (GUESS, TARGET)
            )
            is_bound = name in (INDEX, GUESS, TARGET)
            node.indexed = is_bound or (operation not in BINDERS and any(item.indexed for item in operands))
        return node

    # A sign is moved outwards, to where a sum absorbs it. That changes no rounding, and gives 1 − c for −(−1 + c).

    def _signed(self) -> tuple[bool, Node]:
        """Whether it is written as negative, and its magnitude. Complex zeros have signs that matter, so not those."""
        is_negative = self.operation == "negative" or (self.operation == "number" and self.value.real < 0)
        return (True, -self) if is_negative and not self.is_complex else (False, self)

    def __add__(self, other: Node) -> Node:
        if ZERO in (self, other):
            return other if self is ZERO else self
        (minus, one), (other_minus, two) = self._signed(), other._signed()
        if minus == other_minus:
            return -Node("+", one, two) if minus else Node("+", self, other)
        return Node("-", two, one) if minus else Node("-", one, two)

    def __sub__(self, other: Node) -> Node:
        return Node("-", self, other) if other.is_complex and self is not ZERO else self + -other

    def __neg__(self) -> Node:
        if self.operation == "number":
            return number(-self.value, -self.low)
        if self.operation == "-" and not self.is_complex:
            return Node("-", *self.operands[::-1])
        return self.operands[0] if self.operation == "negative" else Node("negative", self)

    def __mul__(self, other: Node) -> Node:
        (minus, one), (other_minus, two) = self._signed(), other._signed()
        magnitude = two if one is ONE else one if two is ONE else ZERO if ZERO in (one, two) else Node("*", one, two)
        return -magnitude if minus != other_minus else magnitude

    def __truediv__(self, other: Node) -> Node:
        (minus, one), (other_minus, two) = self._signed(), other._signed()
        magnitude = one if two is ONE else Node("/", one, two)
        return -magnitude if minus != other_minus else magnitude

    def __pow__(self, power: int) -> Node:
        if power <= 1:
            return self if power == 1 else ONE if power == 0 else ONE / self**-power
        half = self ** (power // 2)
        return half * half * self if power % 2 else half * half

    def conjugate(self) -> Node:
        return Node("conjugate", self) if self.is_complex else self

    def __abs__(self) -> Node:
        if self.operation == "number" and not self.is_complex:
            return self._signed()[1]
        if self.operation in ("negative", "Abs") and not self.operands[0].is_complex:
            return abs(self.operands[0])
        return Node("Abs", self)


def variable(name: str) -> Node:
    return Node("variable", name=name)


def number(value: complex | sp.Expr, low: complex = 0.0) -> Node:
    """The node of an exact number, or of a float and the remainder `low`."""
    if isinstance(value, sp.Expr):
        value, low = (complex(*parts) for parts in zip(*map(_two_floats, _exact_parts(value)), strict=True))
    if complex(value).imag or complex(low).imag:
        return Node("number", value=complex(value), low=complex(low))
    return Node("number", value=complex(value).real + 0.0, low=complex(low).real + 0.0)


@lru_cache(maxsize=256)
def _exact_parts(value: sp.Expr) -> tuple[sp.Rational | mpmath.mpf, sp.Rational | mpmath.mpf]:
    if value.is_Rational:
        return value, sp.S.Zero
    if value in (sp.nan, sp.zoo, sp.oo, -sp.oo):
        return mpmath.nan, sp.S.Zero
    (found,) = evaluate([value], {}, 36)
    return found.real, found.imag


def _two_floats(value: sp.Rational | mpmath.mpf) -> tuple[float, float]:
    with mpmath.workprec(2200):
        exact = mpmath.mpf(value.p) / value.q if isinstance(value, sp.Rational) else value
        high = float(exact)
        rest = exact - high if math.isfinite(high) else 0
        # A number that is too small for a float must not pass for an exact one.
        return high, float(rest) or (5e-324 if rest else 0.0)


ZERO, ONE = number(0), number(1)


def total(nodes: Iterable[Node]) -> Node:
    return reduce(Node.__add__, nodes, ZERO)


def product(nodes: Iterable[Node]) -> Node:
    return reduce(Node.__mul__, nodes, ONE)


def in_order(outputs: Sequence[Node], inputs: Callable[[Node], Sequence[Node]] = attrgetter("operands")) -> list[Node]:
    """Every node that the outputs need, each after its `inputs`."""
    done: dict[Node, None] = {}
    pending = list(reversed(outputs))
    while pending:
        missing = [] if pending[-1] in done else [node for node in inputs(pending[-1]) if node not in done]
        if missing:
            pending += reversed(missing)
        else:
            done[pending.pop()] = None
    return list(done)


def outside_binders(node: Node) -> Sequence[Node]:
    """The inputs for an `in_order` that does not enter sums, roots and functions."""
    return () if node.operation in (*BINDERS, "function") else node.operands
