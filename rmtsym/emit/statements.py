"""Lowered operations as functions in the Python of `portable`. No user's text is in them: parameters are x1, x2, …"""

from collections import Counter
from collections.abc import Mapping, Sequence

from rmtsym.emit.operations import (
    BINDERS,
    CONSTANT,
    GUESS,
    INDEX,
    ONE,
    TARGET,
    UNKNOWN,
    ZERO,
    Node,
    in_order,
    outside_binders,
    variable,
)
from rmtsym.emit.tables import Table

_LONGEST_INLINE = 50
# An operation that is not listed is the function ball_ with its name.
_ON_BALLS = {
    **{"+": "ball_add({}, {})", "-": "ball_subtract({}, {})", "*": "ball_multiply({}, {})", "/": "ball_divide({}, {})"},
    **{"<": "ball_less({}, {})", "and": "np.minimum({}, {})", "or": "np.maximum({}, {})", "not": "(1 - {})"},
    **{"Abs": "ball_abs({})", "pow": "ball_power({}, {})"},
    **{"elliptic_k": "ball_elliptic(0, {})", "elliptic_e": "ball_elliptic(1, {})"},
    **{f"log_rest{count}": f"ball_log_rest({count}, {{}}, {{}})" for count in range(3)},
    "series": "ball_infinite_sum({}, {})",
}
_ON_FLOATS = {
    **{sign: f"({{}} {sign} {{}})" for sign in "+-*/"},
    **{name: f"np.{name}({{}})" for name in ("sqrt", "log", "exp")},
    **{"negative": "(-{})", "log1p": "np.log(1 + {})", "pow": "np.power({}, {})", "atan": "np.arctan({})"},
    "Abs": "abs({})",
}
# These stand only as arguments, since C could not assign them.
_ARGUMENTS = ("function", "list", "counts")
_SIGNATURES = {
    "slopes": ("(x: Vector, given: Vector) -> Vector", _ON_FLOATS),
    "entries": ("(x: Balls, given: list[Ball], precise: Real) -> Balls", _ON_BALLS),
}


class Statements:
    """The program's own functions: `functions` has their texts, each after those that it calls.

    No list that the code makes is longer than `longest`.
    """

    def __init__(self, parameters: Sequence[str], inside: Node, fields: Sequence[Node]) -> None:
        self.functions: list[str] = []
        self.longest = 0
        self._defined: dict[Node, str] = {}
        names = {variable(name): f"x{k}" for k, name in enumerate(parameters, 1)}
        arguments = ", ".join([*(f"{name}: Ball" for name in names.values()), "precise: Real"])
        self._define(f"ball_domain({arguments}) -> Real", [inside], names, _ON_BALLS, "{}")
        self._define(f"ball_formulas({arguments}) -> list[Ball]", fields, names, _ON_BALLS, "[{}]")

    def _define(
        self, signature: str, outputs: Sequence[Node], names: Mapping[Node, str], table: Mapping[str, str], result: str
    ) -> None:
        """Add a function that returns the outputs. Each part that is used twice gets an assignment."""
        nodes = [
            node for node in in_order(outputs, lambda node: () if node in names else _inputs(node)) if node not in names
        ]
        uses = Counter([*outputs, *(operand for node in nodes for operand in _inputs(node))])
        texts, lines, named = dict(names), list[str](), set(outputs if len(outputs) > 1 else ())
        # A sum's term has no `precise` to fill the list with.
        rows = Table(nodes if "precise" in signature else [], outputs, _inputs)
        for node in nodes:
            if rows.is_due(() if node in rows.nodes else _inputs(node)):
                lines.append(self._run(rows))
            if node in rows.nodes:
                texts[node], stores = rows.add(node, texts)
                lines += [f"    {store}" for store in stores]
                continue
            text = self._written(node, texts, table)
            if rows.nodes and node.operation == "number":
                texts[node] = text
                continue
            is_kept = uses[node] > 1 or len(text) > _LONGEST_INLINE or node in named
            if is_kept and node.operation not in _ARGUMENTS:
                lines.append(f"    w{len(lines) + 1} = {text}")
                text = f"w{len(lines)}"
            texts[node] = text
        if rows.nodes:
            lines = [f"    w = [ball(0.0, precise)] * {rows.length}", *lines]
            lines += [self._run(rows)] if rows.is_due(outputs) else []
            self.longest = max(self.longest, rows.length)
        returned = result.format(", ".join(texts[node] for node in outputs))
        self.functions.append("\n".join([f"def {signature}:", *lines, f"    return {returned}"]))

    def _run(self, rows: Table) -> str:
        """Defines the function that holds the rows so far, and gives the statement that calls it."""
        name = f"ball_table{len(self.functions)}"
        self.functions.append(f"def {name}(w: Balls) -> Balls:\n    return {rows.taken()}")
        return f"    w = {name}(w)"

    def _written(self, node: Node, texts: Mapping[Node, str], table: Mapping[str, str]) -> str:
        if node.operation == "number":
            if not abs(node.value) < float("inf"):
                return "ball_only_if(0, ball(0.0, precise))"
            return (
                f"ball_number({node.value!r}, {node.low!r}, precise)" if node.low else f"ball({node.value!r}, precise)"
            )
        if node.operation in (*_ARGUMENTS, "item"):
            return self._for_solver(node, texts)
        if node.operation in BINDERS:
            operands = [self._closure(node, texts), *(texts[operand] for operand in node.operands[1:])]
        else:
            operands = [texts[operand] for operand in node.operands]
        if node.operation in table:
            return table[node.operation].format(*operands)
        return f"ball_{node.operation}({', '.join(operands)})"

    def _for_solver(self, node: Node, texts: Mapping[Node, str]) -> str:
        self.longest = max(self.longest, len(node.operands) + 2)
        if node.operation == "item":
            return f"{texts[node.operands[0]]}[{node.name}]"
        if node.operation == "list":
            return f"[{', '.join(texts[operand] for operand in node.operands)}]"
        if node.operation == "counts":
            return node.name
        if node not in self._defined:
            signature, table = _SIGNATURES[node.name]
            names = {
                item: f"x[{item.name.removeprefix(UNKNOWN)}]"
                if item.name.startswith(UNKNOWN)
                else f"given[{item.name.removeprefix(CONSTANT)}]"
                for item in in_order(node.operands)
                if item.operation == "variable"
            }
            if table is _ON_FLOATS:
                names |= {ZERO: "0.0", ONE: "1.0", -ONE: "(-1.0)"}
            self._defined[node] = f"ball_{node.name}{len(self.functions)}"
            self._define(self._defined[node] + signature, node.operands, names, table, "[{}]")
        return self._defined[node]

    def _closure(self, node: Node, texts: Mapping[Node, str]) -> str:
        """Defines the function that a sum or a root takes, and gives its name with the list of what it is given."""
        given = _given(node)
        names = {item: f"given[{k}]" for k, item in enumerate(given)}
        if node.operation == "follow":
            name = f"ball_step{len(self.functions)}"
            names |= {variable(GUESS): "u", variable(TARGET): "s"}
            signature, table = f"{name}(u: Complex, s: Complex, given: list[Complex]) -> Complex", _ON_FLOATS
        else:
            name = f"ball_term{len(self.functions)}"
            names[variable(INDEX)] = "k"
            signature, table = f"{name}(k: Ball, given: list[Ball]) -> Ball", _ON_BALLS
        self._define(signature, node.operands[:1], names, table, "{}")
        return f"{name}, [{', '.join(texts[item] for item in given)}]"


def _given(binder: Node) -> list[Node]:
    """The parts of a sum's term, or of a root's step, that have no bound variable. C has no empty list."""
    function = binder.operands[0]
    varying = [node for node in in_order([function], outside_binders) if node.indexed]
    fixed = [item for item in (function, *(item for node in varying for item in node.operands)) if not item.indexed]
    return list(dict.fromkeys(fixed or [binder.operands[1]]))


def _inputs(node: Node) -> Sequence[Node]:
    return [*_given(node), *node.operands[1:]] if node.operation in BINDERS else outside_binders(node)
