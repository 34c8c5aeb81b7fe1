"""One pass: every quantity of some traces, log dets and forms, in one arithmetic."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from itertools import combinations_with_replacement

import mpmath
import numpy as np
import sympy as sp

from rmtsym.errors import UnsupportedError
from rmtsym.hints import Number
from rmtsym.matrix_expressions import Form, Identity, LogDet, Matrix, Product, Scaled, Statistic, Sum, Written, adjoint
from rmtsym.models.quantities import Key, keys
from rmtsym.numeric.arithmetic import Floats, as_mpmath
from rmtsym.numeric.dyson.fluctuations import Fluctuations, Observable, Total
from rmtsym.numeric.dyson.forms import Bilinear, Forms, Parts
from rmtsym.numeric.dyson.pencil import Pencil, unordered
from rmtsym.numeric.dyson.solver import Pencils, Solution, Solver
from rmtsym.numeric.quadrature import Estimate


def build_pencil(node: Statistic, pencils: Pencils) -> None:
    """Raises if the node has no pencil, or one past the limit."""
    if isinstance(node, LogDet):
        pencils.built(Pencil.of_inverse, node.matrix)
    else:
        pencils.built(Pencil.of, Parts.of(node).matrix if isinstance(node, Form) else node.matrix)


def quantities(nodes: Sequence[Statistic], varying: Collection[Statistic], solver: Solver) -> dict[Key, Estimate]:
    """The centers of all the nodes, and the rest for those that are `varying`. Each error is that of one rounding.

    Forms vary like 1/√p, as the averages of a mixture do, so their covariances are given as `mixing_variance`.
    """
    fluctuations = Fluctuations(solver.fixed)
    forms, found = Forms(fluctuations), dict.fromkeys(keys(len(nodes)), Total())
    bilinears: dict[int, Bilinear] = {}
    # A log det is that of its pencil, less those of the inverses in it.
    signed: dict[int, list[tuple[int, Observable]]] = {}
    for index, node in enumerate(nodes):
        center, mean = Total(), Total()
        if isinstance(node, Form):
            solution = solver.whole((parts := Parts.of(node)).matrix)
            center = forms.center(bilinear := Bilinear.of(parts, solution))
            if node in varying:
                bilinears[index], mean = bilinear, forms.mean(bilinear, solution)
        elif isinstance(node, LogDet):
            solutions = _determinants(node.matrix, solver)
            for sign, (equation, z, x, _) in solutions:
                center = center.plus(Total(*equation.potential(z, x)), sign)
            if node in varying:
                signed[index] = [(sign, Observable(solution.resolvent)) for sign, solution in solutions]
        else:
            solution = solver.whole(node.matrix)
            pencil = solution.equation.pencil
            whole = solution.resolvent.part([pencil.sink], [pencil.source])
            center = Total(whole.traces(), whole.sizes())
            if node in varying:
                signed[index] = [(1, Observable.trace(solution))]
        for sign, observable in signed.get(index, ()):
            mean = mean.plus(fluctuations.mean(observable), sign)
        found[Key("center", index, index)], found[Key("mean", index, index)] = center, mean
    for i, j in combinations_with_replacement(signed, 2):
        for (sign, one), (other_sign, other) in ((a, b) for a in signed[i] for b in signed[j]):
            key = Key("covariance", i, j)
            found[key] = found[key].plus(fluctuations.covariance(one, other), sign * other_sign)
    for i, j in combinations_with_replacement(bilinears, 2):
        found[Key("mixing_variance", i, j)] = forms.covariance(bilinears[i], bilinears[j])
    numbers = {key: [as_mpmath(np.ravel(part)[0]) for part in total] for key, total in found.items()}
    return {key: rounded(value, size, solver.arithmetic) for key, (value, size) in numbers.items()}


def rounded(value: Number, size: Number, arithmetic: Floats) -> Estimate:
    """A sum with the error of its rounding. An imaginary part within that is dropped."""
    error = 16 * as_mpmath(arithmetic.epsilon) * size
    return Estimate(mpmath.re(value) if abs(value.imag) <= error else value, error, size)


def _determinants(matrix: Matrix, solver: Solver) -> list[tuple[int, Solution]]:
    whole = None if matrix.has(sp.I) else solver.inverse(matrix)
    if whole is None or not (whole.equation.is_real or _has_real_determinant(matrix)):
        raise UnsupportedError(
            f"{matrix} has numbers in it that are not real, so its log det has no one branch; take that of a Hermitian "
            "matrix, such as this one times its adjoint"
        )
    return [(1, whole), *((-1, solver.inverse(loop.argument)) for loop in whole.equation.pencil.loops)]


def _has_real_determinant(matrix: Matrix) -> bool:
    """Whether it is Hermitian, or a product of two Hermitian matrices plus a multiple of I."""
    if unordered(matrix) == unordered(adjoint(matrix)):
        return True
    terms = matrix.args if isinstance(matrix := _bare(matrix), Sum) else [matrix]
    rest = [term for term in map(_bare, terms) if not isinstance(term, Identity)]
    if len(rest) != 1:
        return False
    factors = _factors(rest[0])
    word, turned = list(map(unordered, factors)), [unordered(adjoint(factor)) for factor in reversed(factors)]
    return any(word[shift:] + word[:shift] == turned for shift in range(len(word)))


def _bare(matrix: Matrix) -> Matrix:
    return _bare(matrix.args[1]) if isinstance(matrix, Scaled | Written) else matrix


def _factors(matrix: Matrix) -> list[Matrix]:
    matrix = _bare(matrix)
    return [part for factor in matrix.args for part in _factors(factor)] if isinstance(matrix, Product) else [matrix]
