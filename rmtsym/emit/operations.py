"""Floating-point operations in a fixed order. SymPy would reorder and distribute them, which changes their rounding."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import lru_cache, partial, reduce
from operator import attrgetter
from weakref import WeakValueDictionary

import mpmath
import sympy as sp

from rmtsym.errors import UnsupportedError
from rmtsym.evaluation.values import evaluate
from rmtsym.exact.functions import PhysicalRoot, Sheet, SpectralIntegral, root_equation
from rmtsym.walk import Walk, symbols_of

COMPARISONS = ("<", "<=", "==", "!=")
# Their operands are the term, the first index and, for a finite sum, the last.
SUMS = ("series", "finite_sum")
# The variable that a sum runs over. No parameter can have this name.
INDEX = "_index"
# In the Newton step that "follow" takes down to a physical root: the guess, and the point that it is for.
GUESS, TARGET = "_guess", "_target"
# Operations whose first operand is a function of such variables.
BINDERS = (*SUMS, "follow")
_ALWAYS_REAL = ("re", "im", "Abs", "and", "or", "real_part", "imaginary_part", *COMPARISONS)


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
    """The inputs for an `in_order` that does not enter sums and roots."""
    return () if node.operation in BINDERS else node.operands


class Translator(Walk[Node]):
    """Turns a formula into operations, as it is written. log(1 + y) and exp(y) − 1 keep a small y's digits.

    The root or the logarithm of a real number is real, unless that number `may_be_negative`.
    """

    def __init__(
        self,
        variables: Mapping[sp.Symbol, Node] | None = None,
        may_be_negative: Callable[[sp.Expr], bool] = lambda _: False,
    ) -> None:
        super().__init__(variables)
        self._variables, self._may_be_negative = dict(self.known), may_be_negative

    def _inside(self, bound: Mapping[sp.Symbol, Node]) -> Translator:
        """The walk inside a sum or a root. The operations have one bound variable at a time, so those outside go."""
        outside = {symbol: node for symbol, node in self._variables.items() if not node.indexed}
        return Translator({**outside, **bound}, self._may_be_negative)

    def _on_a_cut(self, node: Node, argument: sp.Expr) -> Node:
        """The node, as a complex number if `argument` may lie on the negative axis."""
        return Node("complex", node) if not node.is_complex and self._may_be_negative(argument) else node

    def is_leaf(self, node: sp.Basic) -> bool:
        return isinstance(node, sp.Expr) and (node.is_Symbol or not symbols_of(node))

    def leaf(self, node: sp.Expr) -> Node:
        if node.is_Dummy:
            raise UnsupportedError("functions of a complex point cannot be exported; give the point as a number")
        return variable(node.name) if node.is_Symbol else number(node)

    def add(self, node: sp.Add) -> Node:
        growth = next((term for term in node.args if term.func is sp.exp), None)
        if len(node.args) == 2 and growth is not None and -1 in node.args and not node.has(sp.I):
            return Node("expm1", self(growth.args[0]))
        return super().add(node)

    def multiply(self, node: sp.Mul) -> Node:
        below = [factor for factor in node.args if factor.is_Pow and factor.exp.is_negative]
        above = product(self(factor) for factor in node.args if factor not in below)
        return above / product(self(1 / factor) for factor in below)

    def power(self, node: sp.Pow) -> Node:
        if node.exp.is_Integer:
            return super().power(node)
        # An exponent with symbols is whole if the base can be negative.
        base = self(node.base) if node.exp.free_symbols else self._on_a_cut(self(node.base), node.base)
        if node.exp.is_Rational and node.exp.q == 2:
            return Node("sqrt", base) ** node.exp.p
        return Node("pow", base, self(node.exp))

    def other(self, node: sp.Basic) -> Node:
        if not isinstance(node, sp.Expr):
            return self._condition(node)
        if node.is_Piecewise:
            *cases, last = [(self(condition), self(value)) for value, condition in node.args]
            otherwise = last[1] if node.args[-1].cond is sp.true else Node("only_if", *last)
            return reduce(lambda rest, case: Node("where", *case, rest), reversed(cases), otherwise)
        name = type(node).__name__
        if node.func is sp.log:
            (whole,) = node.args
            if 1 in sp.Add.make_args(whole):
                return Node("log1p", self._on_a_cut(self(whole - 1), whole))
            return Node("log", self._on_a_cut(self(whole), whole))
        if node.func is sp.polylog:
            return Node("dilog" if node.args[0] == 2 else f"polylog({node.args[0]})", self(node.args[1]))
        if node.func is sp.hyper and (len(node.ap), len(node.bq)) == (2, 1):
            return Node("hyp2f1", *map(self, (*node.ap, *node.bq, node.argument)))
        if isinstance(node, sp.Sum) and len(node.limits) == 1 and not node.function.has(sp.Sum):
            ((index, first, last),) = node.limits
            term = self._inside({index: variable(INDEX)})(node.function)
            if last is sp.oo:
                return Node("series", term, self(first))
            return Node("finite_sum", term, self(first), self(last))
        if isinstance(node, Sheet):
            return self(node.parts()[0])
        if isinstance(node, PhysicalRoot) and not node.has(SpectralIntegral):
            return self._root(node)
        # A double sum or an integral stays a bare name, which no language has.
        takes_numbers = node.is_Function and all(isinstance(a, sp.Expr) and a.func is not sp.Lambda for a in node.args)
        return Node(name, *(map(self, node.args) if takes_numbers else ()))

    def _root(self, node: PhysicalRoot) -> Node:
        """The root that Newton's method leads to from far above; NaN unless it is the physical one."""
        equation, s = root_equation(node.args[1]), self(node.args[0])
        step = self._inside({equation.u: variable(GUESS), equation.s: variable(TARGET)})
        root = Node("follow", step(equation.excess / equation.slope), s)
        root = root if s.is_complex else Node("re", root)
        there = self._inside({equation.u: root, equation.s: s})
        checks = [Node("re", there(rate)) if s.is_complex else there(rate) for rate in equation.rates]
        physical = reduce(partial(Node, "and"), (Node("<", ZERO, check) for check in checks))
        if s.is_complex:
            sides = (Node("<", ZERO, Node("im", there(part)) * Node("im", s)) for part in equation.upper)
            on_axis = Node("and", Node("==", Node("im", s), ZERO), physical)
            physical = Node("or", reduce(partial(Node, "and"), sides), on_axis)
        return Node("only_if", physical, root)

    def _condition(self, node: sp.Basic) -> Node:
        if node == sp.true:
            return Node("==", ZERO, ZERO)
        if isinstance(node, sp.And | sp.Or):
            return reduce(lambda a, b: Node(type(node).__name__.lower(), a, b), map(self, node.args))
        if not node.is_Relational:
            raise UnsupportedError(
                "the domain is not given by inequalities, so it cannot be exported; narrow it with assume"
            )
        relation = node.reversed if node.rel_op in (">", ">=") else node
        return Node(relation.rel_op, self(relation.lhs), self(relation.rhs))
