"""Operations on real and complex numbers, as the few operations on real balls that `portable` has.

A complex number becomes two real ones. So no result depends on a language's signed zeros or its complex library, and
a number that may lie on either side of a branch cut is not known.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import partial, reduce
from typing import NamedTuple

import sympy as sp

from rmtsym.emit.operations import (
    GUESS,
    INDEX,
    ONE,
    SUMS,
    TARGET,
    ZERO,
    Node,
    in_order,
    number,
    outside_binders,
    variable,
)

# The functions that `portable` has for real balls under the same name.
_DIRECT = ("erf", "dilog", "elliptic_k", "elliptic_e", "log_rest0", "log_rest1", "log_rest2", "atan")
# Functions that `portable` has too, with the places of their operands that may have to be exactly whole.
_COUNTING = {"floor": (0,), "binomial": (0, 1), "besseli": (0,), "besselj": (0,), "hyp2f1": (0, 1, 2)}
# What Newton's step may do with its guess.
IN_A_STEP = ("+", "-", "*", "/", "negative", "sqrt", "log", "log1p", "exp", "pow", "atan", "variable")
_DESCRIPTIONS = {
    "Sum": "a double sum",
    "Integral": "an integral",
    "ContourIntegral": "a contour integral",
    "EdgePoint": "an edge that has no form in radicals",
    "equations": "fixed-point equations that hold an integral or another function of their unknowns",
    "FixedTrace": "a trace of fixed matrices that are not listed",
    "PolyRoot": "a root of a polynomial with parameters",
}
HALF, TWO = number(0.5), number(2)


class MissingError(Exception):
    """An operation that exported code does not have. The message names it."""


class Parts(NamedTuple):
    """A complex number as its real and imaginary parts."""

    re: Node
    im: Node = ZERO

    def plus(self, other: Parts) -> Parts:
        return Parts(self.re + other.re, self.im + other.im)

    def negated(self) -> Parts:
        return Parts(-self.re, -self.im)

    def times(self, other: Parts) -> Parts:
        return Parts(self.re * other.re - self.im * other.im, self.re * other.im + self.im * other.re)

    def norm(self) -> Node:
        return self.re * self.re + self.im * self.im

    def over(self, other: Parts) -> Parts:
        if other.im is not ZERO:
            return self.times(Parts(other.re, -other.im)).over(Parts(other.norm()))
        return Parts(*(part if part is ZERO else part / other.re for part in self))


def _less(a: Node, b: Node) -> Node:
    return Node("<", a, b)


def _differ(a: Node, b: Node) -> Node:
    return Node("or", _less(a, b), _less(b, a))


def _each(operation: str, *operands: Parts, leading: tuple[Node, ...] = ()) -> Parts:
    """The operation applied to the real parts, and to the imaginary ones if there are any."""
    real, imaginary = zip(*operands, strict=True)
    is_real = all(part is ZERO for part in imaginary)
    return Parts(Node(operation, *leading, *real), ZERO if is_real else Node(operation, *leading, *imaginary))


def _sqrt(z: Parts) -> Parts:
    """The principal root. Its larger part comes from a sum that cannot cancel, and the smaller one from that."""
    if z.im is ZERO:
        root, negative = Node("sqrt", abs(z.re)), _less(z.re, ZERO)
        return Parts(Node("where", negative, ZERO, root), Node("where", negative, root, ZERO))
    larger = Node("sqrt", HALF * (Node("sqrt", z.norm()) + abs(z.re)))
    smaller = Node("where", _differ(z.im, ZERO), z.im / (TWO * larger), ZERO)
    left = Parts(abs(smaller), Node("where", _less(z.im, ZERO), -larger, larger))
    return _each("where", left, Parts(larger, smaller), leading=(_less(z.re, ZERO),))


def _angle(z: Parts) -> Node:
    pi = number(sp.pi)
    if z.im is ZERO:
        return Node("where", _less(z.re, ZERO), pi, ZERO)
    right = Node("only_if", _less(ZERO, z.re), Node("atan", z.im / z.re))
    off_axis = Node("where", _less(z.im, ZERO), -HALF * pi, HALF * pi) - Node("atan", z.re / z.im)
    return Node("tighter", right, Node("where", _differ(z.im, ZERO), off_axis, _angle(Parts(z.re))))


def _log(z: Parts) -> Parts:
    return Parts(Node("log", abs(z.re)) if z.im is ZERO else HALF * Node("log", z.norm()), _angle(z))


def _log1p(y: Parts) -> Parts:
    whole = y.plus(Parts(ONE))
    return Parts(HALF * Node("log_rest0", y.re * (TWO + y.re) + y.im * y.im, whole.norm()), _angle(whole))


def _exp(z: Parts) -> Parts:
    modulus = ONE if z.re is ZERO else Node("exp", z.re)
    return Parts(modulus) if z.im is ZERO else Parts(modulus * Node("cos", z.im), modulus * Node("sin", z.im))


def _sinh_and_cosh(x: Node) -> tuple[Node, Node]:
    if x is ZERO:
        return ZERO, ONE
    up, down = Node("expm1", x), Node("expm1", -x)
    return HALF * (up - down), HALF * (up + down) + ONE


def _sin_and_cos(z: Parts) -> tuple[Parts, Parts]:
    sin, cos = (ZERO, ONE) if z.re is ZERO else (Node("sin", z.re), Node("cos", z.re))
    sinh, cosh = _sinh_and_cosh(z.im)
    return Parts(sin * cosh, cos * sinh), Parts(cos * cosh, -(sin * sinh))


def _trigonometric(name: str, z: Parts) -> Parts:
    if name.endswith("h"):
        # sinh z = −i sin iz, and cosh z = cos iz.
        turned = _trigonometric(name[:-1], Parts(-z.im, z.re))
        return turned if name == "cosh" else Parts(turned.im, -turned.re)
    sin, cos = _sin_and_cos(z)
    return sin if name == "sin" else cos if name == "cos" else sin.over(cos)


def _comparison(operation: str, a: Parts, b: Parts) -> Node:
    """A comparison of numbers that are not real is false."""
    truth = _less(a.re, b.re) if operation == "<" else _less(b.re, a.re) if operation == "<=" else _differ(a.re, b.re)
    if operation in ("<=", "=="):
        truth = Node("not", truth)
    if a.im is b.im:
        return truth
    apart = _differ(a.im, b.im)
    return Node("or", truth, apart) if operation == "!=" else Node("and", truth, Node("not", apart))


class Lowering:
    """Calling it with a node gives the node's parts. A truth value is in the real part.

    `whole` names the parameters that are whole numbers.
    """

    def __init__(self, whole: Collection[str], known: Mapping[Node, Parts] | None = None) -> None:
        self.whole, self._done = whole, dict(known or {})

    def __call__(self, node: Node) -> Parts:
        if node not in self._done:
            for part in in_order([node], outside_binders):
                if part not in self._done:
                    self._done[part] = self._lowered(part)
        return self._done[node]

    def real(self, node: Node) -> Node:
        parts = self(node)
        return parts.re if parts.im is ZERO else Node("real", *parts)

    def _lowered(self, node: Node) -> Parts:
        operation = node.operation
        if operation == "number":
            return Parts(number(node.value.real, node.low.real), number(node.value.imag, node.low.imag))
        if operation == "variable":
            return Parts(node)
        if operation in SUMS:
            term, *ends = node.operands
            limits = [self._counted(end) for end in ends]
            return Parts(*(part if part is ZERO else Node(operation, part, *limits) for part in self(term)))
        if operation == "follow":
            return self._root(*node.operands)
        if operation in ("function", "list", "counts", "fixed_point", "item"):
            return Parts(self._of_solver(node))
        operands = [self._done[operand] for operand in node.operands]
        found = self._arithmetic(operation, *operands) if operands else None
        return found or self._function(node, operands)

    @staticmethod
    def _arithmetic(operation: str, a: Parts, *others: Parts) -> Parts | None:
        match operation:
            case "+":
                return a.plus(others[0])
            case "-":
                return a.plus(others[0].negated())
            case "*":
                return a.times(others[0])
            case "/":
                return a.over(others[0])
            case "negative":
                return a.negated()
            case "complex":
                return a
            case "re":
                return Parts(a.re)
            case "im":
                return Parts(a.im)
            case "conjugate":
                return Parts(a.re, -a.im)
            case "Abs":
                return Parts(abs(a.re) if a.im is ZERO else Node("sqrt", a.norm()))
            case "<" | "<=" | "==" | "!=":
                return Parts(_comparison(operation, a, others[0]))
            case "and" | "or":
                return Parts(Node(operation, a.re, others[0].re))
            case "where" | "only_if":
                return _each(operation, *others, leading=(a.re,))
            case "tighter":
                return _each(operation, a, *others)
            case "either":
                return _each("tighter", *others)
        return None

    def _function(self, node: Node, operands: list[Parts]) -> Parts:
        operation = node.operation
        is_complex = any(operand.is_complex for operand in node.operands)
        match operation, is_complex:
            case "sqrt", True:
                return _sqrt(*operands)
            case "log", True:
                return _log(*operands)
            case "log1p", True:
                return _log1p(*operands)
            case "pow", True:
                return _exp(operands[1].times(_log(operands[0])))
            case "expm1", True:
                return _exp(*operands).plus(Parts(-ONE))
            case "atan", True:
                # atan z = (i/2)(log(1 − iz) − log(1 + iz)).
                turned = Parts(-operands[0].im, operands[0].re)
                return _log1p(turned.negated()).plus(_log1p(turned).negated()).times(Parts(ZERO, HALF))
            case "sign", True:
                return operands[0].over(Parts(Node("sqrt", operands[0].norm())))
            case "exp", _:
                return _exp(*operands)
            case (("sin" | "cos" | "tan" | "sinh" | "cosh" | "tanh"), _):
                return _trigonometric(operation, *operands)
        values = [operand.re for operand in operands]
        if values and all(operand.im is ZERO for operand in operands):
            if operation in ("sqrt", "log", "expm1", *_DIRECT):
                return Parts(Node(operation, *values))
            if operation == "log1p":
                return Parts(Node("log_rest0", values[0], ONE + values[0]))
            if operation == "sign":
                positive = Node("where", _less(ZERO, values[0]), ONE, ZERO)
                return Parts(Node("where", _less(values[0], ZERO), -ONE, positive))
            if operation == "pow":
                return Parts(Node("pow", values[0], self._counted(node.operands[1])))
            if operation in _COUNTING:
                for place in _COUNTING[operation]:
                    values[place] = self._counted(node.operands[place])
                return Parts(Node(operation, *values))
        of_what = " of a complex number" if is_complex and operation in (*_DIRECT, *_COUNTING) else ""
        raise MissingError(_DESCRIPTIONS.get(operation, f"the function {operation}{of_what}"))

    def _counted(self, node: Node) -> Node:
        """An order, an exponent or a limit. One that is made of whole numbers is exact, whatever its radius says."""

        def counts(part: Node) -> bool:
            if part.operation == "number":
                return not part.is_complex and not part.low and (2 * part.value.real).is_integer()
            if part.operation == "variable":
                return part.name in (INDEX, *self.whole)
            if part.operation == "/":
                return part.operands[1] is TWO
            return part.operation in ("+", "-", "*", "negative", "floor", "Abs")

        value = self(node).re
        return Node("exact", value) if value.operands and all(map(counts, in_order([node]))) else value

    def _root(self, step: Node, target: Node) -> Parts:
        """A physical root, followed in floats. One Newton step in balls refines it, and the next gives its radius."""
        if target.indexed:
            raise MissingError("a root inside a sum")
        s = self(target)
        guess = Node("follow", self._plain(step), Node("plain", *s))

        def step_from(u: Parts) -> Parts:
            bound = {variable(GUESS): u, variable(TARGET): s}
            return Lowering(self.whole, bound)(step)

        def on_its_side(u: Parts) -> Parts:
            # For a real point the root is real, and exactly so.
            return Parts(u.re, ZERO if s.im is ZERO else Node("where", _differ(s.im, ZERO), u.im, ZERO))

        u = on_its_side(Parts(Node("real_part", guess, ONE), Node("imaginary_part", guess, ONE)))
        u = on_its_side(_each("midpoint", u.plus(step_from(u).negated())))
        last = step_from(u)
        return on_its_side(Parts(*(Node("near", part, *last) for part in u)))

    def _of_solver(self, node: Node) -> Node:
        """A part of the solver's call, whose numbers are all real. The `slopes` stay in plain complex floats."""
        if node.indexed:
            raise MissingError("fixed-point equations inside a sum")
        if node.name == "slopes":
            return node
        return Node(node.operation, *(self(operand).re for operand in node.operands), name=node.name)

    def _plain(self, step: Node) -> Node:
        """The step, with a plain complex number for each part that does not vary with the guess."""
        done: dict[Node, Node] = {}
        for node in in_order([step], outside_binders):
            if not node.indexed:
                continue
            if node.operation not in IN_A_STEP:
                raise MissingError(f"a root of an equation with the function {node.operation}")
            operands = [done[item] if item.indexed else Node("plain", *self(item)) for item in node.operands]
            done[node] = Node(node.operation, *operands, name=node.name)
        return done[step]


def tightest(nodes: list[Node]) -> Node:
    """Of several ways to one number, the one with the least radius."""
    return reduce(partial(Node, "tighter"), dict.fromkeys(nodes))
