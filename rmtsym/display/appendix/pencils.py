"""The derivation of a statistic of matrices by name: its pencils, their equations, and their stability operators."""

from __future__ import annotations

import sympy as sp

from rmtsym import matrix_expressions as tree
from rmtsym.display.definitions import define
from rmtsym.display.notation import Math
from rmtsym.display.page import Page
from rmtsym.symbolic.pencils import stability
from rmtsym.symbolic.pencils.averages import Trees
from rmtsym.symbolic.pencils.derivation import PencilDerivation
from rmtsym.symbolic.pencils.graph import Edge, Graph
from rmtsym.symbolic.pencils.loops import Resolvent
from rmtsym.symbolic.pencils.notation import Notation
from rmtsym.symbolic.pencils.stability import Paths

_THETA, _TAU = Math("Theta", r"\Theta"), Math("tau(e, f)", r"\tau(e, f)")


def explain_pencils(derivation: PencilDerivation, subject: Page, result: Page) -> Page:
    page, resolvents = Page(), list(derivation.resolvents.values())
    page.heading("1. The statistic")
    page.extend(subject)
    page.heading("2. The pencil")
    page.say(
        "The expression is a graph whose edges are matrices: a path is a product, parallel paths are a sum, and a loop "
        "is an inverse. Here each random matrix is divided by the root of p."
    )
    for resolvent in resolvents:
        page.say("The inverse of ", resolvent.loop.matrix, " is block [1, 1] of the inverse of the pencil L, which has")
        _pencil(page, resolvent, derivation)
    for solved in derivation.solved:
        if not isinstance(solved.statistic, tree.LogDet):
            graph = solved.network.graph
            page.say(
                *(solved.statistic.matrix, " is the sum of the paths through a graph with "),
                f"{len(graph.edges)} random edges, which lead through {len(solved.network.resolvents)} such loops.",
            )
    page.heading("3. The equations")
    page.say(
        *(
            "The pencil's inverse averages to ",
            Math("M = (D - Theta)^-1", r"M = (D - \Theta)^{-1}"),
            ", where D is its ",
        ),
        *("fixed part. Two random edges e and f pair if one is the other's adjoint. Each pair puts a multiple of "),
        *(_TAU, " into ", _THETA, ", which is the normalised trace of M from the end of e to the start of f. Equal "),
        "unknowns are merged, and those that the others give explicitly are eliminated. Pairs that join two loops "
        "solve linear equations, and are eliminated too.",
    )
    operators = [_operator(resolvent, derivation) for resolvent in resolvents]
    entries = [value.expression() for operator in operators for value in operator.values()]
    taus = [tau.expression() for resolvent in resolvents for tau in resolvent.taus.values()]
    notation = Notation(derivation.quantities, derivation.writer, [*taus, *entries], derivation.taken)
    for resolvent in resolvents:
        page.say("For ", resolvent.loop.matrix, ":" if resolvent.taus else " no edges pair.")
        for (e, f), tau in resolvent.taus.items():
            pair = _pair(resolvent, e, f)
            page.equation(Math(f"tau({pair})", rf"\tau(\text{{{pair}}})".replace("_", r"\_")), notation.number(tau))
    page.heading("4. The stability operator")
    page.say(
        "For two pencils, Q has a row and a column for each pair with an edge in each. Its entry for (e, f) and (g, h) "
        "is the normalised trace of M from e to g, times the other M from h to f. The physical solution is the only "
        "one for which Q of the pencil and its adjoint has a spectral radius below 1."
    )
    for resolvent, operator in zip(resolvents, operators, strict=True):
        if operator:
            page.say("For ", resolvent.loop.matrix, " with itself, the entries that are not 0 are:")
        for (i, j), value in operator.items():
            place = f"({_pair(resolvent, *i)}), ({_pair(resolvent, *j)})"
            page.equation(Math(f"Q[{place}]", rf"Q[\text{{{place}}}]".replace("_", r"\_")), notation.number(value))
    if roots := notation.roots():
        page.say("The letters of these two steps are their own,")
        define(page, roots)
    page.heading("5. The fields")
    page.say(
        *("A log det has the center ", Math("logdet(D - Theta)/p", r"\tfrac{1}{p}\log\det(D - \Theta)")),
        *(" plus half the sum of ", _TAU, Math(" tau(f, e)", r"\,\tau(f, e)"), ", and two have the covariance "),
        *(Math("-log det(1 - Q)", r"-\log\det(1 - Q)"), ". With real entries the same for the transposed pencil is "),
        "added, and the mean is half the log det of 1 - Q on symmetric vectors, less that on antisymmetric ones. A "
        "kurtosis adds a sum over the entries. A trace is the derivative of a log det, and a form is a trace in which "
        "the vector has the weight 1/p. A function of several follows by the delta method.",
    )
    page.heading("6. The result")
    page.extend(result)
    return page


def _pencil(page: Page, resolvent: Resolvent, derivation: PencilDerivation) -> None:
    graph, trees = resolvent.loop.graph, Trees(lambda number: number.expression())
    blocks = {
        place: [trees.element(element, graph.dimensions[place[0]])]
        for place, element in resolvent.loop.entries({}).items()
        if element
    }
    for edge in graph.edges:
        blocks.setdefault((edge.source, edge.target), []).append(_random_block(edge, graph, trees))
    for (i, j), terms in sorted(blocks.items()):
        page.equation(Math(f"L[{i + 1}, {j + 1}]", f"L_{{{i + 1}, {j + 1}}}"), tree.total(*terms))


def _random_block(edge: Edge, graph: Graph, trees: Trees) -> tree.Matrix:
    letter = tree.adjoint(edge.letter) if edge.is_adjoint else edge.letter
    left, right = trees.element(edge.left, edge.rows), trees.element(edge.right, edge.columns)
    return tree.scaled(sp.S(-edge.number), tree.product(left, letter, right))


def _operator(resolvent: Resolvent, derivation: PencilDerivation) -> stability.Sparse:
    paths = Paths(resolvent.edges, resolvent.between)
    return stability.operator(derivation.quantities, paths, paths)


def _pair(resolvent: Resolvent, *places: int) -> str:
    """Two edges by their letters, and by their blocks where a letter stands twice."""
    names = [edge.letter.name + ("*" if edge.is_adjoint else "") for edge in resolvent.edges]
    blocks = [f" in {edge.source + 1}-{edge.target + 1}" for edge in resolvent.edges]
    return ", ".join(names[k] + (blocks[k] if names.count(names[k]) > 1 else "") for k in places)
