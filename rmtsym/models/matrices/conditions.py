"""What the parameters and the arrays of a setting must satisfy."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import sympy as sp

from rmtsym import matrix_expressions as trees
from rmtsym.errors import DomainError, InputError
from rmtsym.formulas.guards import exact_decimal
from rmtsym.formulas.matrix_text.traces import unwrapped
from rmtsym.formulas.names import X
from rmtsym.formulas.sizes import positive_parts
from rmtsym.matrix_expressions import ONE, Applied, Fixed, Hermitian, Letter, Matrix, Vector
from rmtsym.models.base import Requirement
from rmtsym.models.matrices.cells import cells_of, diagonal_length
from rmtsym.models.matrices.real_spectrum import is_hermitian, semidefinite
from rmtsym.models.matrices.setting import Array, Listed, Setting
from rmtsym.models.spectrum import Spectrum
from rmtsym.walk import parts_of


def sign_of(value: sp.Expr, what: str, strict: bool = True) -> Requirement:
    """That a value is positive, or if that is not `strict`, not negative."""
    shown = f"{float(value):.6g}" if value.is_Rational and value.q > 1000 else value
    complaint = f"{what} must {'be positive' if strict else 'not be negative'}, and it is {shown}"
    if value.has(sp.zoo, sp.nan, sp.I) or value.is_real is False:
        return Requirement(sp.false, complaint)
    return Requirement(value > 0 if strict else value >= 0, complaint)


def of_ratios(setting: Setting) -> Iterator[Requirement]:
    for name, size in setting.sizes.items():
        ratio, what = 1 / size, f"the ratio {setting.scale}/{name}"
        for part in positive_parts(ratio):
            yield sign_of(part, what if part == ratio else f"{part}, in {what},")


def of_values(setting: Setting) -> Iterator[Requirement]:
    for letter in setting.letters:
        given, name = setting.values.get(letter.name), letter.name
        if isinstance(given, Spectrum):
            yield from given.requirements()
        elif isinstance(given, Array):
            yield from _of_array(given, letter, setting)
        elif isinstance(given, Listed):
            yield from (sign_of(weight, f"a weight of {name}") for weight in given.weights)
            for value in given.values:
                if isinstance(letter, Vector):
                    yield sign_of(value, f"a share of {name}", strict=False)
                elif value.has(sp.zoo, sp.nan, sp.I):
                    yield Requirement(sp.false, f"a value of {name} must be real and finite, not {value}")
            if letter.columns not in (letter.rows, ONE):
                longer = setting.sizes[letter.columns] / diagonal_length(setting, letter)
                yield Requirement(
                    sp.cancel(1 / longer) <= 1,
                    f"with symbols in its ratio, {name} was taken to have no more rows than columns; declare its "
                    "transpose, or give the ratio as a number",
                )


def _of_array(array: Array, letter: Letter, setting: Setting) -> Iterator[Requirement]:
    name, (rows, columns) = letter.name, array.entries.shape
    if array.entries.dtype.kind == "c" and setting.field == "real":
        raise InputError(f'{name} has complex entries, and the random matrices real ones; give field="complex"')
    if isinstance(letter, Hermitian) and not array.is_hermitian:
        raise InputError(f"{name} is Hermitian, as it was declared so or has a function taken of it; its array is not")
    if letter.columns not in (letter.rows, ONE):
        ratio = sp.cancel(setting.sizes[letter.rows] / setting.sizes[letter.columns])
        yield Requirement(
            sp.Eq(ratio, sp.Rational(rows, columns)),
            f"the array {name} is {rows} x {columns}, which does not fit {letter.rows}/{letter.columns} = {ratio}",
        )


def check_together(setting: Setting) -> None:
    """Raise unless the values of the matrices that share a dimension fit each other."""
    sides: dict[str, tuple[str, int]] = {}
    for letter in setting.letters:
        if isinstance(given := setting.values.get(letter.name), Array):
            rows, columns = given.entries.shape
            if letter.rows == letter.columns and rows != columns:
                raise InputError(f"{letter} is {letter.rows} x {letter.rows}, and its array is {rows} x {columns}")
            for dimension, side in zip((letter.rows, letter.columns), given.entries.shape, strict=True):
                if (first := sides.setdefault(dimension, (letter.name, side)))[1] != side:
                    raise InputError(
                        f"the arrays {first[0]} and {letter.name} have the sides {first[1]} and {side} in the "
                        f"dimension {dimension}; give them one size"
                    )
    for letter in setting.letters:
        given = setting.values.get(letter.name)
        if isinstance(given, Listed) and letter.rows in sides and letter.columns in (letter.rows, ONE):
            other, side = sides[letter.rows]
            if any(weight.is_number and not (weight * side).is_Integer for weight in given.weights):
                raise InputError(
                    f"the weights {list(given.weights)} of {letter.name} do not divide the {side} rows of the array "
                    f"{other} into whole numbers; give {letter.name} as an array of that size"
                )


def check_spectra(setting: Setting) -> None:
    """Raise unless each `Spectrum` is the only fixed matrix of its dimension."""
    for letter in setting.letters:
        others = [o for o in setting.letters_on(setting.linked(letter.rows)) if isinstance(o, Fixed) and o != letter]
        if isinstance(setting.values.get(letter.name), Spectrum) and (others or letter.rows != letter.columns):
            raise InputError(
                f"a Spectrum does not tell how {letter.name} lies to the other matrices of its dimension; list its "
                "values in order, or give it as an array"
            )


def of_functions(functions: Iterable[Applied], setting: Setting) -> Iterator[Requirement]:
    """That no root or logarithm is taken of a fixed matrix with a negative eigenvalue."""
    for node in functions:
        g, matrix = node.args[0](X), node.args[1]
        base, exponent = g.as_base_exp()
        if g != sp.log(X) and (base != X or exponent.is_Integer):
            continue
        strict, what = not exponent.is_positive or g == sp.log(X), f"for {node}, an eigenvalue of {matrix}"
        letters = [setting.values.get(letter.name) for letter in trees.letters_of([matrix])]
        given = letters[0] if isinstance(unwrapped(matrix), Letter) else None
        if isinstance(given, Array):
            yield sign_of(exact_decimal(f"{given.lowest_eigenvalue:.6g}"), what, strict)
        elif isinstance(given, Spectrum):
            yield Requirement(sp.S(not given.is_signed), f"{what} must not be negative")
        elif all(isinstance(values, Listed) for values in letters):
            cells = [
                cell for cell in cells_of(setting.only_for([matrix]), matrix.rows) if matrix.rows in cell.dimensions
            ]
            values = (_on_cell(matrix, cell.values) for cell in cells)
            yield from (sign_of(value, what, strict) for value in values if value is not None)


def _on_cell(tree: Matrix, values: Mapping[str, sp.Expr]) -> sp.Expr | None:
    """The value of a diagonal matrix on a cell; None if it has a vector in it."""
    if isinstance(tree, Letter | trees.Identity):
        return (
            sp.S.One
            if isinstance(tree, trees.Identity)
            else None
            if tree.columns == ONE
            else values.get(tree.name, sp.S.Zero)
        )
    parts = [_on_cell(part, values) for part in tree.args if isinstance(part, Matrix)]
    if any(part is None for part in parts):
        return None
    if isinstance(tree, trees.Sum | trees.Product):
        return sp.Add(*parts) if isinstance(tree, trees.Sum) else sp.Mul(*parts)
    match tree:
        case trees.Scaled():
            return tree.args[0] * parts[0]
        case trees.Inverse():
            return sp.Pow(parts[0], -1)
        case Applied():
            return tree.args[0](parts[0])
    return parts[0] if isinstance(tree, trees.Written | trees.Adjoint) else None


def plainly_positive(matrix: Matrix, setting: Setting) -> sp.Basic:
    """A condition under which it has no negative eigenvalue, by the way it is written."""
    # A matrix that has no values may yet get negative ones, unless a root is taken of it.
    roots = [node for node in parts_of([matrix], Applied) if node.args[0](X).as_base_exp()[0] == X]
    signed = set(setting.generic) - {unwrapped(node.args[1]) for node in roots}
    negative = {letter.name: Listed((sp.S.NegativeOne,), (sp.S.One,)) for letter in signed}
    return _positive(matrix, replace(setting, values={**setting.values, **negative}))


def _positive(matrix: Matrix, setting: Setting) -> sp.Basic:
    """It is semidefinite, or a product of two that are, or such a product plus a multiple of I."""
    matrix = unwrapped(matrix)
    if (condition := semidefinite(matrix, setting)) != sp.false or matrix.has(sp.I):
        return condition
    parts = matrix.args
    if isinstance(matrix, trees.Scaled):
        return sp.And(parts[0] >= 0, _positive(parts[1], setting))
    if isinstance(matrix, trees.Product):
        cuts = ((parts[:cut], parts[cut:]) for cut in range(1, len(parts)))
        return sp.Or(*(sp.And(*(semidefinite(trees.product(*side), setting) for side in cut)) for cut in cuts))
    if isinstance(matrix, trees.Sum) and sum(bool(trees.letters_of([part])) for part in parts) == 1:
        return sp.And(*(_positive(part, setting) for part in parts))
    return sp.false


def fixed_functions(expressions: Iterable[sp.Basic]) -> tuple[Applied, ...]:
    """The functions of the eigenvalues of a fixed matrix."""
    return tuple(sorted((node for node in parts_of(expressions, Applied) if not trees.is_random(node)), key=str))


def made_hermitian(expressions: Iterable[sp.Basic], setting: Setting) -> dict[Matrix, Matrix]:
    """What takes the place of each matrix without values that must be Hermitian, as a function is taken of it."""
    changes: dict[Matrix, Matrix] = {}
    for node in sorted(parts_of(expressions, Applied), key=str):
        matrix = node.args[1].xreplace(changes)
        if not trees.is_random(matrix) and not is_hermitian(matrix, setting):
            changes |= as_hermitian(trees.letters_of([matrix]), setting)
            if not is_hermitian(matrix.xreplace(changes), with_letters(setting, changes)):
                raise DomainError(f"{node} needs a Hermitian matrix, and {node.args[1]} is none")
    return changes


def as_hermitian(letters: Iterable[Letter], setting: Setting) -> dict[Matrix, Matrix]:
    """The change that makes those of the letters Hermitian which are square and have no values."""
    changes: dict[Matrix, Matrix] = {}
    for letter in letters:
        if type(letter) is Fixed and letter.rows == letter.columns and letter.name not in setting.values:
            changes[letter] = changes[trees.Adjoint(letter)] = Hermitian(*letter.args)
    return changes


def with_letters(setting: Setting, changes: Mapping[Matrix, Matrix]) -> Setting:
    return replace(setting, letters=tuple(letter.xreplace(changes) for letter in setting.letters))
