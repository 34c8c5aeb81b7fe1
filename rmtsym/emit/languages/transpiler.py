"""Writes the Python of `portable` in another language, for one point at a time.

It reads functions of balls, floats, complex numbers and lists of them, with assignments, `if`, `for … in range(…)`,
`break` and `return`. The order of the operations is kept, since the error bounds rest on it.
"""

import ast
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import ClassVar, NamedTuple

from rmtsym.emit.library import CONSTANTS, Function
from rmtsym.emit.lowering import MissingError
from rmtsym.emit.portable.arithmetic import Ball

# What the code around `ball_domain` and `ball_formulas` calls, in each language.
DRIVER_NEEDS = ("ball", "ball_within", "ball_tighter", "ball_value")
_LOGIC, _COMPARISON, _SUM, _PRODUCT, _ATOM = range(5)
_OPERATORS: dict[type, tuple[str, int]] = {
    **{ast.Add: ("+", _SUM), ast.Sub: ("-", _SUM), ast.Mult: ("*", _PRODUCT), ast.Div: ("/", _PRODUCT)},
    **{ast.BitAnd: ("&&", _LOGIC), ast.And: ("&&", _LOGIC), ast.BitOr: ("||", _LOGIC)},
}
_COMPARISONS: dict[type, str] = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
# For one point these do nothing.
_IDENTITIES = ("np.any", "np.all", "np.float64", "list")
_TO_REAL = ("abs", "np.real", "np.imag", "np.isnan")
_RESULTS = {"Term": "Ball", "Step": "Complex", "Slopes": "Vector", "Entries": "Balls"}
# The lists that a function may make, change and return, by the type of their items.
LISTS = {"Real": "Floats", "Complex": "Vector", "Ball": "Balls"}
_ITEMS = {name: item for item, own in LISTS.items() for name in (own, f"list[{item}]")}
_NAMES = {"special.iv": "besseli", "special.jv": "besselj", "special.erf": "erf"}


class Text(NamedTuple):
    """An expression, how tightly its outermost operation binds, and its type as `portable` spells it."""

    text: str
    rank: int = _ATOM
    kind: str = "Real"

    def above(self, rank: int) -> str:
        return self.text if self.rank > rank else f"({self.text})"


def moved(count: str, by: int) -> str:
    """A sum or a product, with 1 added or taken off."""
    return str(int(count) + by) if count.isdigit() else f"{count} {'+' if by > 0 else '-'} 1"


class Transpiler(ABC):
    comment: ClassVar[str]
    indent: ClassVar[str]
    # Formats. `functions` are by NumPy's names, and `complex_functions` are those that differ for complex numbers.
    functions: ClassVar[dict[str, str]]
    complex_functions: ClassVar[dict[str, str]] = {}
    nan: ClassVar[str]
    imaginary: ClassVar[str]
    negation: ClassVar[str]
    opening_if: ClassVar[str]
    closing: ClassVar[str]
    leaving: ClassVar[str]

    def __init__(self, prefix: str) -> None:
        """Each function's name gets `prefix` in place of "ball"."""
        self.prefix = prefix
        self._results = {"ball_product_error": "Real"}
        # That of the function which is being written.
        self._result = ""

    @abstractmethod
    def opening(self, name: str, arguments: dict[str, str], result: str) -> str: ...

    @abstractmethod
    def assignment(self, name: str, value: Text, is_new: bool) -> str: ...

    @abstractmethod
    def returned(self, value: Text, is_last: bool) -> list[str]: ...

    @abstractmethod
    def ball(self, parts: list[str]) -> str: ...

    @abstractmethod
    def part(self, ball: str, place: int) -> str: ...

    @abstractmethod
    def listing(self, items: list[str], kind: str) -> str: ...

    @abstractmethod
    def item(self, listing: Text, place: str) -> str:
        """`place` counts from 0."""

    @abstractmethod
    def filled(self, item: Text, count: str) -> str: ...

    @abstractmethod
    def loop(self, name: str, start: str, stop: str) -> str:
        """The opening of a loop, which does not reach `stop`."""

    def returned_list(self, items: list[str], kind: str) -> list[str]:
        return self.returned(Text(self.listing(items, "Ball")), True)

    def comparison(self, left: str, sign: str, right: str) -> Text:
        """A comparison that is false with NaN, except that != is true."""
        return Text(f"{left} {sign} {right}", _COMPARISON)

    def exact_number(self, value: float) -> str:
        """A literal that the language reads as that very float."""
        return repr(value)

    def reference(self, function: str) -> str:
        return function

    def written(self, functions: Sequence[Function]) -> list[str]:
        # For one point, that is the language's own choice of two values.
        needed = (function.tree for function in functions if function.tree.name != "ball_choose")
        return [line for tree in needed for line in ("", *self._function(tree))]

    def _renamed(self, name: str) -> str:
        return self.prefix + (name.removeprefix("ball") or "_float")

    def _function(self, tree: ast.FunctionDef) -> Iterator[str]:
        assert tree.returns
        arguments = {item.arg: ast.unparse(item.annotation) for item in tree.args.args if item.annotation}
        self._results[tree.name] = ast.unparse(tree.returns)
        self._result = self._results[tree.name]
        if docstring := ast.get_docstring(tree):
            yield f"{self.comment} {docstring}"
        yield self.opening(self._renamed(tree.name), arguments, self._results[tree.name])
        yield from self._block(tree.body[1:] if docstring else tree.body, arguments, is_whole=True)
        yield self.closing

    def _block(self, body: list[ast.stmt], outer: dict[str, str], is_whole: bool = False) -> list[str]:
        """`outer` has the type of each variable. One that is new here is not known after the block."""
        scope, lines = dict(outer), list[str]()
        for statement in body:
            match statement:
                case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), value=ast.expr() as value):
                    text = self._value(value, scope)
                    lines.append(self.assignment(name, text, name not in scope))
                    scope.setdefault(name, text.kind)
                case ast.Assign([ast.Subscript() as target], value):
                    lines.append(self.assignment(self._value(target, scope).text, self._value(value, scope), False))
                case ast.If(test=test, body=inner, orelse=[]):
                    lines += [
                        self.opening_if.format(self._value(test, scope).text),
                        *self._block(inner, scope),
                        self.closing,
                    ]
                case ast.For(target=ast.Name(id=name), iter=ast.Call(args=ends), body=inner):
                    start, stop = ["0", *(self._whole(end, scope) for end in ends)][-2:]
                    name = name if name != "_" else "round_" if "turn" in scope else "turn"
                    opening = self.loop(name, start, stop)
                    lines += [opening, *self._block(inner, scope | {name: "Real"}), self.closing]
                case ast.Break():
                    lines.append(self.leaving)
                case ast.Return(value=ast.List(elts=items)):
                    lines += self.returned_list([self._value(item, scope).text for item in items], self._result)
                case ast.Return(value=ast.expr() as value):
                    lines += self.returned(self._value(value, scope), is_whole)
                case _:
                    raise NotImplementedError(ast.unparse(statement))
        return [self.indent + line for line in lines]

    def _whole(self, node: ast.expr, scope: dict[str, str]) -> str:
        """An index or a count."""
        return re.sub(r"\.0\b", "", self._value(node, scope).text)

    def _value(self, node: ast.expr, scope: dict[str, str]) -> Text:
        match node:
            case ast.Constant(value=complex() as value):
                return Text(self.imaginary.format(value.imag), kind="Complex")
            case ast.Constant(value=int(value) | float(value)):
                return Text(repr(float(value)))
            case ast.Name(id=name) if name in scope:
                return Text(name, kind=scope[name])
            case ast.Name(id=name):
                return Text(repr(CONSTANTS[name]) if name in CONSTANTS else self.reference(self._renamed(name)))
            case ast.Attribute(attr="nan"):
                return Text(self.nan)
            case ast.Attribute(value=ball, attr=name):
                return Text(self.part(self._value(ball, scope).text, Ball._fields.index(name)))
            case ast.Subscript(value=ast.Name(id=name), slice=place):
                listing = Text(name, kind=scope[name])
                return Text(self.item(listing, self._whole(place, scope)), kind=_ITEMS[listing.kind])
            case ast.BinOp(left=ast.List(elts=[element]), op=ast.Mult(), right=count):
                item = self._value(element, scope)
                return Text(self.filled(item, self._whole(count, scope)), kind=LISTS[item.kind])
            case ast.List(elts=[ast.Constant(value=int()), *_]):
                numbers = (str(n) if isinstance(n, int) else self.exact_number(n) for n in ast.literal_eval(node))
                return Text(self.listing(list(numbers), "Real"))
            case ast.List(elts=elements):
                items = [self._value(item, scope) for item in elements]
                return Text(self.listing([item.text for item in items], items[0].kind))
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                inner = self._value(operand, scope)
                return Text("-" + inner.above(_PRODUCT), _SUM, inner.kind)
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return Text(self.negation + self._value(operand, scope).above(_PRODUCT), _COMPARISON)
            case ast.BinOp(left=left, op=operator, right=right) | ast.BoolOp(op=operator, values=[left, right]):
                (sign, rank), one, two = _OPERATORS[type(operator)], self._value(left, scope), self._value(right, scope)
                text = f"{one.above(max(rank - 1, _LOGIC))} {sign} {two.above(rank)}"
                return Text(text, rank, "Complex" if "Complex" in (one.kind, two.kind) else "Real")
            case ast.Compare(left=left, ops=[operator], comparators=[right]):
                sides = (self._value(side, scope).above(_COMPARISON) for side in (left, right))
                return self.comparison(next(sides), _COMPARISONS[type(operator)], next(sides))
            case ast.IfExp(test=test, body=value, orelse=other):
                return self._call("np.where", [test, value, other], scope)
            case ast.Call(func=function, args=arguments):
                return self._call(ast.unparse(function), arguments, scope)
        raise NotImplementedError(ast.unparse(node))

    def _call(self, name: str, arguments: list[ast.expr], scope: dict[str, str]) -> Text:
        values = [self._value(argument, scope) for argument in arguments]
        texts = [value.text for value in values]
        if name in _IDENTITIES:
            return values[0]
        name = "np.where" if name == "ball_choose" else name
        if name == "Ball":
            return Text(self.ball(texts), kind="Ball")
        if name in ("ball", "ball_number"):
            for place, argument in enumerate(arguments[:-1]):
                if all(isinstance(part, ast.Constant | ast.UnaryOp | ast.USub) for part in ast.walk(argument)):
                    texts[place] = self.exact_number(float(ast.literal_eval(argument)))
        if name in scope:
            return Text(f"{name}({', '.join(texts)})", kind=_RESULTS[scope[name]])
        if name in self._results:
            return Text(f"{self._renamed(name)}({', '.join(texts)})", kind=self._results[name])
        if name not in self.functions:
            raise MissingError(f"the function {_NAMES[name]}")
        is_complex = any(value.kind == "Complex" for value in values)
        pattern = self.complex_functions.get(name, self.functions[name]) if is_complex else self.functions[name]
        kind = "Real" if name in _TO_REAL else "Complex" if is_complex else values[-1].kind
        return Text(pattern.format(*texts, prefix=self.prefix), kind=kind)
