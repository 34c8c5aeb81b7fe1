"""`FixedTrace`: a statistic of fixed matrices that are not listed, which gets its value once they are given."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache, reduce
from operator import add, mul
from typing import NamedTuple, Self

import numpy as np
import sympy as sp
from flint import acb, acb_mat, arb
from sympy.printing.printer import Printer

from rmtsym import limits
from rmtsym import matrix_expressions as tree
from rmtsym.errors import NoAnswerError, UnsupportedError
from rmtsym.evaluation.balls import UNKNOWN, Balls, only_estimated
from rmtsym.evaluation.values import Measure
from rmtsym.exact.functions import BallEvaluated
from rmtsym.models.matrices.cells import cells_of, diagonal_length
from rmtsym.models.matrices.setting import Array, Listed, Setting


def has_complex_arrays(setting: Setting) -> bool:
    return any(isinstance(given, Array) and np.iscomplexobj(given.entries) for given in setting.values.values())


def large_arrays(setting: Setting) -> str:
    """Why formulas cannot be evaluated in this setting, if an array is too large for ball arithmetic."""
    for name, given in setting.values.items():
        if isinstance(given, Array) and max(given.entries.shape) > limits.FORMULA_ARRAY:
            return (
                f"formulas are evaluated for arrays with a side up to {limits.FORMULA_ARRAY}, and {name} is larger; "
                "`rmtsym value` (rmtsym.integrate) gives the numbers"
            )
    return ""


class _Packed(Measure):
    """A setting, as an argument of a SymPy node."""

    setting: Setting

    def __new__(cls, setting: Setting) -> Self:
        self: Self = super().__new__(cls)
        self.setting = setting
        self.has_complex_entries = has_complex_arrays(setting)
        return self

    def __getnewargs__(self) -> tuple[Setting]:
        return (self.setting,)

    def _hashable_content(self) -> tuple[int, str]:
        return hash(self.setting), _text(self.setting)


@lru_cache(maxsize=32)
def _text(setting: Setting) -> str:
    return repr(setting)


class FixedTrace(BallEvaluated):
    """FixedTrace(statistic, setting, *parameters): a `Trace`, `LogDet` or `Form` with no random matrix in it.

    In a form, a random vector stands for its average.
    """

    is_number = False
    precedence = tree.Statistic.precedence

    @staticmethod
    def of(statistic: tree.Statistic, setting: Setting) -> FixedTrace:
        setting = setting.only_for([statistic])
        return FixedTrace(statistic, _Packed(setting), *sorted(setting.free_symbols, key=str))

    def ball(self, balls: Balls) -> acb:
        statistic, packed, *values = self.args
        blocks = _blocks(packed.setting, statistic.matrix, *map(balls.exact, values))
        try:
            return sum((_OnBlock(block, balls).statistic(statistic) for block in blocks), acb(0))
        except ZeroDivisionError:
            return UNKNOWN

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        statistic, *rest = self.args
        if any(part.has(symbol) for part in rest):
            return None
        if (slope := _derivative(statistic.matrix, symbol)) is None:
            return sp.S.Zero
        if isinstance(statistic, tree.LogDet):
            return FixedTrace(tree.Trace(tree.product(tree.Inverse(statistic.matrix), slope)), *rest)
        return FixedTrace(type(statistic)(slope), *rest)

    def _sympystr(self, printer: Printer) -> str:
        return str(printer.doprint(self.args[0]))

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        text = printer.doprint(self.args[0])
        return rf"\left[{text}\right]^{{{exp}}}" if exp else str(text)


@lru_cache(maxsize=4096)
def _derivative(matrix: tree.Matrix, symbol: sp.Symbol) -> tree.Matrix | None:
    """None stands for 0."""
    parts, terms = matrix.args, list[tree.Matrix]()
    if isinstance(matrix, tree.Letter | tree.Adjoint | tree.Identity):
        return None
    if isinstance(matrix, tree.Applied) and (power := _whole_power(parts[0])):
        return _derivative(tree.Product(*[parts[1] if power > 0 else tree.Inverse(parts[1])] * abs(power)), symbol)
    if isinstance(matrix, tree.Scaled) and (slope := parts[0].diff(symbol)) != 0:
        terms.append(tree.Scaled(slope, parts[1]))
    for k, part in enumerate(parts):
        if not isinstance(part, tree.Matrix) or (inner := _derivative(part, symbol)) is None:
            continue
        if isinstance(matrix, tree.Applied):
            raise UnsupportedError(f"{matrix} cannot be differentiated in {symbol}, as matrices need not commute")
        if isinstance(matrix, tree.Inverse):
            terms.append(tree.Scaled(sp.S.NegativeOne, tree.Product(matrix, inner, matrix)))
        else:
            terms.append(inner if isinstance(matrix, tree.Sum) else type(matrix)(*parts[:k], inner, *parts[k + 1 :]))
    return tree.total(*terms) if terms else None


def _whole_power(function: sp.Lambda) -> int | None:
    base, power = function.expr.as_base_exp()
    return int(power) if base == function.variables[0] and power.is_Integer else None


class _Block(NamedTuple):
    """A block that the matrices repeat weight·p times: each dimension's side in it, and each letter's entries."""

    weight: sp.Expr
    sides: Mapping[str, int]
    entries: Mapping[str, np.ndarray]
    setting: Setting


@lru_cache(maxsize=512)
def _blocks(general: Setting, matrix: tree.Matrix, *values: sp.Expr) -> list[_Block]:
    setting = general.substituted(dict(zip(sorted(general.free_symbols, key=str), values, strict=True)))
    letters = tree.letters_of([matrix])
    given = {letter: setting.values.get(letter.name) for letter in letters}
    if any(isinstance(a, tree.Fixed) and not isinstance(found, Listed | Array) for a, found in given.items()):
        raise NoAnswerError("these formulas need each fixed matrix as a short list or a small array; use integrate")
    dimension = letters[0].rows
    arrays = {letter: found.entries for letter, found in given.items() if isinstance(found, Array)}
    if not arrays:
        return [
            _Block(
                cell.weight,
                dict.fromkeys(cell.dimensions, 1),
                {name: np.array([[value]], object) for name, value in cell.values.items()},
                setting,
            )
            for cell in cells_of(setting, dimension)
        ]
    first, entries = next(iter(arrays.items()))
    weight = setting.sizes[first.rows] / len(entries)
    sides = {name: setting.sizes[name] / weight for name in setting.linked(dimension)}
    if not all(side.is_Integer for side in sides.values()):
        raise NoAnswerError(f"the side of the array {first} does not fit the ratios; use integrate")
    found = {letter.name: _diagonal(setting, letter, weight) for letter in letters if isinstance(given[letter], Listed)}
    found |= {letter.name: array for letter, array in arrays.items()}
    return [_Block(weight, {name: int(side) for name, side in sides.items()}, found, setting)]


def _diagonal(setting: Setting, letter: tree.Letter, weight: sp.Expr) -> np.ndarray:
    listed, length = setting.values[letter.name], diagonal_length(setting, letter) / weight
    assert isinstance(listed, Listed)
    if not all((share * length).is_Integer for share in listed.weights):
        raise UnsupportedError(f"the weights of {letter} do not divide the {length} rows of the arrays beside it")
    values = [value for value, share in zip(*listed, strict=True) for _ in range(share * length)]
    return np.diag(np.array(values, object))


class _OnBlock:
    """The values of matrices on one block. None is 0, as is any matrix with a dimension that the block has not."""

    def __init__(self, block: _Block, balls: Balls) -> None:
        self.block, self.balls = block, balls
        self.known: dict[tree.Matrix, acb_mat | None] = {}

    def statistic(self, statistic: tree.Statistic) -> acb:
        if isinstance(statistic, tree.Form):
            return self._form(statistic.matrix)
        if (value := self(statistic.matrix)) is None:
            return acb(0)
        found = acb(abs(value.det()).log()) if isinstance(statistic, tree.LogDet) else value.trace()
        return found * self.balls(self.block.weight)

    def _form(self, matrix: tree.Matrix) -> acb:
        """u*Fv, which is a product of those three."""
        row, between, v = matrix.args
        u, setting, middle = tree.adjoint(row), self.block.setting, self(between)
        are_arrays = all(isinstance(setting.values.get(vector.name), Array) for vector in (u, v))
        if middle is None or (u != v and not are_arrays):
            return acb(0)
        if are_arrays:
            left, right = self._entries(u.name, middle.nrows(), 1), self._entries(v.name, middle.ncols(), 1)
            return (left.conjugate().transpose() * middle * right)[0, 0]
        if u.name in self.block.entries:
            middle = middle * self._entries(u.name, middle.ncols(), middle.ncols())
        length = sp.S.One if isinstance(u, tree.Gaussian) else setting.sizes[u.rows]
        return middle.trace() * self.balls(self.block.weight / length)

    def __call__(self, matrix: tree.Matrix) -> acb_mat | None:
        if matrix not in self.known:
            is_there = matrix.rows in self.block.sides and matrix.columns in self.block.sides
            self.known[matrix] = self._value(matrix) if is_there else None
        return self.known[matrix]

    def _value(self, matrix: tree.Matrix) -> acb_mat | None:
        rows, columns = self.block.sides[matrix.rows], self.block.sides[matrix.columns]
        if isinstance(matrix, tree.Identity):
            return acb_mat([[int(i == j) for j in range(rows)] for i in range(rows)])
        if isinstance(matrix, tree.Letter):
            return self._entries(matrix.name, rows, columns)
        values = [self(part) for part in matrix.args if isinstance(part, tree.Matrix)]
        if isinstance(matrix, tree.Sum):
            return reduce(add, (value for value in values if value is not None), acb_mat(rows, columns))
        if any(value is None for value in values):
            return acb_mat(rows, columns)
        value: acb_mat = reduce(mul, values)
        match matrix:
            case tree.Scaled():
                return value * self.balls(matrix.args[0])
            case tree.Adjoint():
                return value.conjugate().transpose()
            case tree.Inverse():
                return value.inv()
            case tree.Applied():
                return self._applied(matrix.args[0], value)
        return value

    def _entries(self, name: str, rows: int, columns: int) -> acb_mat:
        found = acb_mat(rows, columns)
        for (i, j), entry in np.ndenumerate(self.block.entries.get(name, np.empty((0, 0)))):
            found[i, j] = self.balls(entry) if isinstance(entry, sp.Basic) else acb(complex(entry))
        return found

    def _applied(self, function: sp.Lambda, value: acb_mat) -> acb_mat:
        """A function of a Hermitian matrix, from its eigenvalues."""
        side, (x,) = value.nrows(), function.variables
        if power := _whole_power(function):
            return (value if power > 0 else value.inv()) ** abs(power)
        images, axes = acb_mat(side, side), None
        eigenvalues = [value[k, k] for k in range(side)]
        if any(value[i, j] != 0 for i in range(side) for j in range(side) if i != j):
            # Arb encloses no eigenvectors of a repeated eigenvalue, so the error is estimated from the residual.
            only_estimated()
            eigenvalues, axes = value.eig(right=True, algorithm="approx")
            rest = axes.inv() * value * axes
            spread = max(abs(rest[i, j] - eigenvalues[i] * (i == j)).upper() for i in range(side) for j in range(side))
            eigenvalues = [acb(eigenvalue.real + arb(0, spread * side)) for eigenvalue in eigenvalues]
        for k, eigenvalue in enumerate(eigenvalues):
            images[k, k] = self.balls.bound({x: eigenvalue})(function.expr)
        return images if axes is None else axes * images * axes.inv()
