"""Fixed-point equations as operations: the call of the solver in `portable`, with the functions that it takes."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import sympy as sp

from rmtsym.emit.operations import CONSTANT, ONE, UNKNOWN, ZERO, Node, number, variable
from rmtsym.evaluation.equations import Equations
from rmtsym.evaluation.tapes import Tape

_PLAIN = {sp.S.Zero: ZERO, sp.S.One: ONE, sp.S.NegativeOne: -ONE}


class Solved(NamedTuple):
    """The unknowns of the physical solution, and the truth that it was found."""

    unknowns: list[Node]
    exists: Node


def solved(equations: Equations, translate: Callable[[sp.Expr], Node]) -> Solved:
    """`translate` gives the operations for a leaf of the equations that does not vary."""
    count = len(equations.unknowns)
    if any(map(equations.varies, equations.leaves)):
        # A bare name, which no language has.
        nothing = Node("equations")
        return Solved([nothing] * count, nothing)
    tapes = (equations.linearised, equations.sizes, equations.stability)
    leaves = dict.fromkeys(leaf for tape in tapes for leaf in tape.leaves)
    constants = {leaf: translate(leaf) for leaf in leaves if leaf not in (*_PLAIN, *equations.variables)}
    if equations.needs_reals:
        constants = {leaf: _if_real(node) for leaf, node in constants.items()}
    order = sorted(range(count), key=lambda k: not equations.branching[k])
    is_complex = any(node.is_complex for node in constants.values())

    def unknowns(part: Callable[[int], Node]) -> list[Node]:
        """In the system's own order, from their parts in the solver's."""
        places = map(order.index, range(count))
        return [part(k) + number(1j) * part(count + k) if is_complex else part(k) for k in places]

    in_balls = dict(zip(equations.unknowns, unknowns(lambda k: variable(f"{UNKNOWN}{k}")), strict=True))
    in_balls |= dict.fromkeys(equations.shifts, ZERO)
    for k, (leaf, node) in enumerate(constants.items()):
        real, imaginary = (variable(f"{CONSTANT}{2 * k + part}") for part in (0, 1))
        in_balls[leaf] = real + number(1j) * imaginary if node.is_complex else real
    reals = 2 * count if is_complex else count
    given, blocks = list(constants.values()) or [ONE], equations.block_sizes
    # The solver lowers at least one shift.
    shifts = len(equations.shifts) if equations.shifts and count else 1
    solution = Node(
        "fixed_point",
        _function("slopes", _slopes(equations, order, list(constants))),
        _function("entries", _newton_rows(equations, order, in_balls, is_complex)),
        _function("entries", _parts(_run(equations.stability, in_balls))),
        Node("list", *_parts(given)),
        Node("counts", name=str([count, shifts, sum(equations.branching), reals, len(given), len(blocks)])),
        Node("counts", name=str(blocks or [0])),
    )

    def item(place: int) -> Node:
        return Node("item", solution, name=str(place))

    return Solved(unknowns(item), Node("<", ZERO, item(reals)))


def _if_real(node: Node) -> Node:
    return Node("only_if", Node("==", Node("im", node), ZERO), Node("re", node)) if node.is_complex else node


def _slopes(equations: Equations, order: Sequence[int], constants: Sequence[sp.Expr]) -> list[Node]:
    """What the descent needs, with all in one complex variable each."""
    count, width = len(order), 1 + len(equations.variables)
    moving = [*(equations.unknowns[k] for k in order), *equations.shifts]
    values = {symbol: variable(f"{UNKNOWN}{k}") for k, symbol in enumerate(moving)}
    values |= {leaf: variable(f"{CONSTANT}{k}") for k, leaf in enumerate(constants)}
    found, sizes = _run(equations.linearised, values), _run(equations.sizes, values)
    columns, spare = [0, *(1 + k for k in order), *range(1 + count, width)], [] if equations.shifts else [ZERO]
    rows = ([*(found[i * width + j] for j in columns), *spare] for i in order)
    return [*(entry for row in rows for entry in row), *(sizes[i] for i in order)]


def _newton_rows(
    equations: Equations, order: Sequence[int], values: dict[sp.Expr, Node], is_complex: bool
) -> list[Node]:
    found, width = _run(equations.jacobian, values), 1 + len(order)
    upper, lower = list[Node](), list[Node]()
    for i in order:
        row = [(ONE if i == j else ZERO) - found[i * width + 1 + j] for j in order]
        excess = found[i * width] - values[equations.unknowns[i]]
        if is_complex:
            real, imaginary = ([Node(part, entry) for entry in row] for part in ("re", "im"))
            upper += [*real, *(-entry for entry in imaginary), Node("re", excess)]
            lower += [*imaginary, *real, Node("im", excess)]
        else:
            upper += [*row, excess]
    return upper + lower


def _run(tape: Tape, values: dict[sp.Expr, Node]) -> list[Node]:
    return tape.run([_PLAIN[leaf] if leaf in _PLAIN else values[leaf] for leaf in tape.leaves])


def _parts(nodes: Sequence[Node]) -> list[Node]:
    return [Node(part, node) for node in nodes for part in ("re", "im")]


def _function(kind: str, outputs: Sequence[Node]) -> Node:
    """C has no empty list."""
    return Node("function", *outputs or [ZERO], name=kind)
