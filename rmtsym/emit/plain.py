"""Stable forms as one NumPy function in plain floats, with no bound on its error.

The tests on data run on these. Their ratios are those of a data matrix, and they call them in tight loops.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sympy as sp

from rmtsym.emit.operations import COMPARISONS, Node, Translator, in_order
from rmtsym.emit.stable import CANCELLATION, Form, stable_forms
from rmtsym.emit.trials import TRIAL_POINTS, trials_over
from rmtsym.errors import UnsupportedError
from rmtsym.exact.signs import Region

_LONGEST_INLINE = 60
_COMPARISON, _LOGIC, _SUM, _PRODUCT, _ATOM = range(5)
_RANKS = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "and": _LOGIC} | dict.fromkeys(COMPARISONS, _COMPARISON)
_CALLS = {
    **{"sqrt": "np.sqrt(", "Abs": "abs(", "where": "np.where(", "either": "np.where("},
    **{f"log_rest{count}": f"log_rest({count}, " for count in range(3)},
    "pick": f"pick({CANCELLATION!r}, ",
}


class _Text(NamedTuple):
    """An expression, and how tightly its outermost operation binds."""

    text: str
    rank: int = _ATOM

    def above(self, rank: int) -> str:
        return self.text if self.rank > rank else f"({self.text})"


def definition(
    name: str, result: str, formulas: Mapping[str, sp.Expr], domain: sp.Basic, parameters: Sequence[sp.Symbol]
) -> str:
    """It returns the named tuple `result`, and needs `log_rest` and `pick` of `runtime`."""
    region, inside = Region(domain), Translator()(domain)
    trials = trials_over(region, parameters, TRIAL_POINTS)
    fields = [_picked(stable_forms([formula], region, trials)) for formula in formulas.values()]
    nodes = in_order([inside, *fields])
    uses = Counter([inside, *fields, *(operand for node in nodes for operand in node.operands)])
    names = [symbol.name for symbol in parameters]
    lines = [
        '@np.errstate(all="ignore")',
        f"def {name}({', '.join(item + ': ArrayLike' for item in names)}) -> {result}:",
        f"    [{', '.join(names)}] = np.broadcast_arrays({', '.join(f'np.asarray({item}, float)' for item in names)})",
    ]
    texts, count = dict[Node, _Text](), 0
    for node in nodes:
        text = _written(node, [texts[operand] for operand in node.operands])
        if node.operands and (uses[node] > 1 or (len(text.text) > _LONGEST_INLINE and node not in (inside, *fields))):
            lines.append(f"    w{(count := count + 1)} = {text.text}")
            text = _Text(f"w{count}")
        texts[node] = text
        if node is inside:
            lines.append(
                f"    if not np.all({text.above(_COMPARISON)}{''.join(f' & np.isfinite({n})' for n in names)}):"
            )
            lines.append(f'        raise ValueError("{name}: outside the domain stated at the top of this file")')
    lines += [f"    zeros = np.zeros(np.shape({names[0]}))", f"    return {result}("]
    return "\n".join([*lines, *(f"        {texts[field].text} + zeros," for field in fields), "    )"])


def _picked(forms: list[Form] | None) -> Node:
    if not forms:
        raise UnsupportedError("without a bound on its error, only a formula with stable forms is written")
    return Node("pick", *(node for form in forms for node in form)) if forms[1:] else forms[0].value


def _written(node: Node, operands: list[_Text]) -> _Text:
    """With the brackets that keep the order of the operations, and no others."""
    operation = node.operation
    if not operands:
        return _Text(text := str(node.payload), _SUM if text.startswith("-") else _ATOM)
    if operation == "negative":
        # (−a)·b and −(a·b) are the same number.
        return _Text("-" + operands[0].above(_SUM), _SUM)
    if operation in _RANKS:
        (left, right), rank = operands, _RANKS[operation]
        return _Text(f"{left.above(rank - 1)} {operation.replace('and', '&')} {right.above(rank)}", rank)
    return _Text(_CALLS[operation] + ", ".join(operand.text for operand in operands) + ")")
