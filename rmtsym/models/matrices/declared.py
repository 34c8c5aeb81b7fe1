"""The `Setting` and the names that statements and arrays declare."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice, product
from typing import NamedTuple

import sympy as sp

from rmtsym import matrix_expressions as trees
from rmtsym.errors import DomainError, InputError, RmtsymError
from rmtsym.formulas.definitions import Definition
from rmtsym.formulas.matrix_text.algebra import Algebra, Sized
from rmtsym.formulas.matrix_text.namespace import Known, Names, Namespace
from rmtsym.formulas.matrix_text.ratios import solved_ratios
from rmtsym.formulas.matrix_text.statements import Declaration, Equation, listed, name_in, read_statement
from rmtsym.formulas.names import identity
from rmtsym.formulas.sizes import limit_in_p, order_in_p, positive_parts
from rmtsym.matrix_expressions import ONE, Applied, Fixed, Hermitian, Letter, Vector
from rmtsym.models.base import Requirement
from rmtsym.models.matrices import conditions
from rmtsym.models.matrices.setting import Array, Setting, Values
from rmtsym.models.matrices.values import as_array, given_values, listed_values, overlap
from rmtsym.models.spectra.generic import Generic
from rmtsym.models.spectrum import Spectrum

# Ways to give dimensions to the arrays that no statement declares.
_MOST_TRIES = 64


class Declared(NamedTuple):
    """The `setting` and its `names`. The definitions take `functions` of fixed matrices, and have `parameters`."""

    setting: Setting
    names: Names
    functions: tuple[Applied, ...] = ()
    requirements: tuple[Requirement, ...] = ()
    parameters: frozenset[sp.Symbol] = frozenset()


def namespace_of(setting: Setting, names: Names, parameters: frozenset[sp.Symbol] = frozenset()) -> Namespace:
    known = parameters | setting.free_symbols - {sp.Symbol(letter.name) for letter in setting.letters}
    real = {letter.name for letter in setting.letters if isinstance(letter, Vector)} | set(setting.values)
    real -= {name for name, it in setting.values.items() if isinstance(it, Array) and it.entries.dtype.kind == "c"}
    algebra = Algebra(setting.field, setting.scale, setting.sizes, real, partial(overlap, setting))
    return Namespace(names, algebra, known)


def letter_names(setting: Setting) -> dict[str, Known]:
    """Each letter as the user has it: a random one has entries of variance 1."""
    random = trees.Gaussian | trees.Wigner
    return {identity(it.name): Known(it, sp.S.Half if isinstance(it, random) else sp.S.Zero) for it in setting.letters}


def declared(statements: Sequence[str], field: str, arrays: Mapping[str, object]) -> Declared:
    parts = [part for statement in sorted(set(statements)) for part in read_statement(statement)]
    declarations = sorted((part for part in parts if isinstance(part, Declaration)), key=lambda item: item.name)
    equations = [part for part in parts if isinstance(part, Equation) and part.left != "scale"]
    scales = {
        name_in(part.right) or part.right for part in parts if isinstance(part, Equation) and part.left == "scale"
    }
    if not declarations:
        raise InputError('no matrix is declared; begin with a statement such as "X = Gaussian(p, n)"')
    if len(scales) > 1:
        raise InputError(f"there is one scale, and the statements choose {' and '.join(sorted(scales))}")
    repeated = [text for text in statements if statements.count(text) > 1]
    twice = [part.name for text in repeated for part in read_statement(text) if isinstance(part, Declaration)]
    values = {_new_name(keyword): value for keyword, value in arrays.items()}
    _check_names([*(item.name for item in declarations), *twice])
    _check_names(list(values))
    dimensions: dict[str, str] = {}
    # The rows of a random matrix come first: they are the scale if nothing else says what is.
    by_kind = sorted(declarations, key=lambda item: item.kind not in ("Gaussian", "Wigner"))
    letters = {item.name: _letter(item, dimensions, equations) for item in by_kind}
    _check_names([*letters, *dimensions.values()])
    taken = {identity(name) for name in (*letters, *values)}
    ratios = solved_ratios(list(dimensions.values()), equations, taken, min(scales, default=None))
    definitions = [item.definition for item in ratios.left if item.definition]
    further = [name for name in values if identity(name) not in map(identity, letters)]
    _check_names([*letters, *further, *ratios.sizes, *(item.symbol.name for item in definitions)])
    bare = Setting(field, ratios.scale, ratios.sizes, (), {}, {})
    choices = islice(product(*(_possible_letters(name, values[name], bare) for name in further)), _MOST_TRIES)
    errors, fitting = list[RmtsymError](), list[Declared]()
    for guessed in choices:
        every = tuple(sorted((*letters.values(), *guessed), key=lambda letter: letter.name))
        try:
            fitting.append(_with_values(replace(bare, letters=every), declarations, definitions, values))
            if len(fitting) == 1 or _are_in_proportion(fitting[-1].setting):
                conditions.check_together(fitting[-1].setting)
                return fitting[-1]
        except RmtsymError as error:
            errors.insert(0 if len(fitting) == 1 else len(errors), error)
    raise errors[0]


def _are_in_proportion(setting: Setting) -> bool:
    """Whether there are arrays of several dimensions, whose sides are to each other as those are."""
    values = [(letter.rows, setting.values.get(letter.name)) for letter in setting.letters]
    sides = {rows: len(given.entries) for rows, given in values if isinstance(given, Array)}
    return len(sides) > 1 and len({side / setting.sizes[rows] for rows, side in sides.items()}) == 1


def _new_name(text: str) -> str:
    if (name := name_in(text)) is None:
        raise InputError(f"{text} cannot be the name of a matrix; choose a letter")
    return name


def _check_names(names: Sequence[str]) -> None:
    keys = [identity(name) for name in names]
    for name, key in zip(names, keys, strict=True):
        if keys.count(key) > 1:
            raise InputError(f"{name} is declared twice, perhaps in two spellings; rename one")
        if key in ("I", "pi", "oo"):
            raise InputError(f"{name} cannot be declared: it has a meaning already; choose another letter")


def _dimension(text: str, dimensions: dict[str, str], equations: list[Equation]) -> str:
    """The name of a dimension. One such as 2p gets a name of its own, and an equation."""
    if re.fullmatch(r"[0-9.]+", text):
        if text != ONE:
            raise InputError(f"a dimension is a letter that grows, not {text}; give its ratio, as in p/n = 1/2")
        return ONE
    if (name := name_in(text)) is None:
        name = "dim_" + re.sub(
            r"\W", "", text.replace("+", "plus").replace("-", "minus").replace("/", "over"), flags=re.A
        )
        if identity(name) not in dimensions:
            equations.append(Equation(name, text, None))
    if name in ("e", "E", "x", "i", "Pi"):
        raise InputError(f"{name} cannot be a dimension: it has a meaning already; choose another letter")
    return dimensions.setdefault(identity(name), name)


def _letter(item: Declaration, dimensions: dict[str, str], equations: list[Equation]) -> Letter:
    sides = [_dimension(text, dimensions, equations) for text in item.dimensions]
    rows, columns = sides[0], ONE if item.kind == "Vector" else sides[-1]
    if rows == ONE or (item.kind == "Fixed" and columns == ONE):
        raise InputError(f"a vector is declared as a column, Vector(p) or Gaussian(p, 1), unlike {item.name}")
    if item.kind != "Fixed":
        return {"Gaussian": trees.Gaussian, "Wigner": trees.Wigner, "Vector": Vector}[item.kind](
            item.name, rows, columns
        )
    flag = item.keywords.get("hermitian", "False").capitalize()
    if flag not in ("True", "False") or (flag == "True" and rows != columns):
        raise InputError(f"hermitian is True or False, and is for a square matrix; look at {item.name}")
    return (Hermitian if flag == "True" or (item.values and rows == columns) else Fixed)(item.name, rows, columns)


def _possible_letters(name: str, value: object, setting: Setting) -> list[Letter]:
    """What an array that no statement declares may be, with the scale's dimension first."""
    dimensions = sorted(setting.sizes, key=lambda dimension: (dimension != setting.scale, dimension))
    shape = (0,) if isinstance(value, str | Mapping | Spectrum) else as_array(value, name).shape
    if shape[0] and shape[1:] in ((), (1,)) and (name[0].islower() or (shape[1:] > () and shape[0] > 1)):
        return [Vector(name, dimension, ONE) for dimension in dimensions]
    if shape[0] == shape[-1]:
        return [Fixed(name, dimension, dimension) for dimension in dimensions]
    ratio = sp.Rational(*shape)
    pairs = [pair for pair in product(dimensions, repeat=2) if setting.sizes[pair[0]] / setting.sizes[pair[1]] == ratio]
    if not pairs:
        raise InputError(
            f"the array {name} is {shape[0]} x {shape[1]}, and no two dimensions have that ratio; declare it, as in "
            f"{name} = Fixed(p, n), and give the ratio as a number"
        )
    return [Fixed(name, *pair) for pair in pairs]


def _with_values(
    setting: Setting,
    declarations: Sequence[Declaration],
    definitions: Sequence[Definition],
    arrays: Mapping[str, object],
) -> Declared:
    """The setting with its kurtoses and values, once all definitions are seen to read."""
    by_key = {identity(letter.name): letter for letter in setting.letters}
    defined = {identity(item.symbol.name): item for item in definitions}
    # No letter has its values yet, so no form of them may pass for a number.
    numbers = namespace_of(replace(setting, letters=()), Names(letter_names(setting), defined))
    kurtoses, values, variances = dict[str, sp.Expr](), dict[str, Values](), dict[str, str]()
    for item in declarations:
        if "kurtosis" in item.keywords and (b := numbers.number(item.keywords["kurtosis"], "a kurtosis")) != 0:
            kurtoses[item.name] = b
        if "variance" in item.keywords:
            variances[identity(item.name)] = item.keywords["variance"]
        if item.values:
            weights = listed(item.keywords["weights"], item.name) if "weights" in item.keywords else None
            values[item.name] = listed_values(
                [numbers.number(text, f"a value of {item.name}") for text in item.values],
                weights and [numbers.number(text, f"a weight of {item.name}") for text in weights],
                by_key[identity(item.name)],
            )
    changes: dict[trees.Matrix, trees.Matrix] = {}
    for name, value in arrays.items():
        letter = by_key[identity(name)]
        if not isinstance(letter, Fixed | Vector) or letter.name in values:
            raise InputError(f"{name} is given as an array, so declare it as Fixed(p) or Vector(p), with no values")
        given = given_values(value, letter, setting).values
        if not isinstance(given, Array) or given.is_hermitian:
            changes |= conditions.as_hermitian([letter], setting)
        if not isinstance(given, Generic):
            values[letter.name] = given
    setting = conditions.with_letters(replace(setting, kurtoses=kurtoses, values=values), changes)

    def names_in(setting: Setting) -> Names:
        known = letter_names(setting)
        return Names({key: it._replace(variance=variances.get(key)) for key, it in known.items()}, defined)

    namespace = namespace_of(setting, names_in(setting))
    requirements = tuple(_of_variances(variances, namespace))
    meanings = [
        namespace.meaning(key, 0) for key in (*variances, *defined) if key in variances or not defined[key].arguments
    ]
    parts: list[sp.Basic] = [statistic.matrix for statistic in namespace.algebra.statistics]
    for meaning in meanings:
        parts += [*meaning.terms, *meaning.terms.values()] if isinstance(meaning, Sized) else [meaning]
    changes = conditions.made_hermitian(parts, setting)
    setting = conditions.with_letters(setting, changes)
    functions = tuple(node.xreplace(changes) for node in conditions.fixed_functions(parts))
    parameters = frozenset(symbol for part in parts for symbol in part.free_symbols if not symbol.is_Dummy)
    return Declared(setting, names_in(setting), functions, requirements, parameters)


def _of_variances(variances: Mapping[str, str], namespace: Namespace) -> Iterator[Requirement]:
    for name, text in variances.items():
        namespace.meaning(name, 0)
        limit = limit_in_p(order_in_p(namespace.read(text))[1])
        if namespace.algebra.cannot_be_positive(limit):
            raise DomainError(f"the variance of {name} must be positive, not {text}")
        yield from (conditions.sign_of(part, f"the variance of {name}") for part in positive_parts(limit))
