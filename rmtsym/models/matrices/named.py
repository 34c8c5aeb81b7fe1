"""`Matrices`: random and fixed matrices by name, as a paper sets them up."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from random import Random
from typing import Self

import sympy as sp

from rmtsym.docstrings import documented
from rmtsym.errors import InputError, UnsupportedError
from rmtsym.formulas.matrix_text.algebra import UNIT, Sized
from rmtsym.formulas.matrix_text.namespace import Known, Names, Namespace
from rmtsym.formulas.matrix_text.statements import listed_statements
from rmtsym.formulas.names import identity
from rmtsym.formulas.sizes import SAMPLE_SIZES
from rmtsym.formulas.values import Name, Value, by_symbol, own_symbols, to_assignment
from rmtsym.hints import SpectrumLike
from rmtsym.locking import exclusive
from rmtsym.matrix_expressions import ONE, Fixed, Gaussian, Hermitian, Letter, LogDet, Matrix, Vector, letters_of
from rmtsym.models.base import Arguments, Model, Requirement, commutative_field, enforce
from rmtsym.models.matrices import conditions, equivalence
from rmtsym.models.matrices.declared import Declared, declared, letter_names, namespace_of
from rmtsym.models.matrices.examples import example_values
from rmtsym.models.matrices.hermitian import HermitianExpression, WrittenAsText
from rmtsym.models.matrices.setting import GivenValues, Listed, Setting
from rmtsym.models.matrices.values import given_values
from rmtsym.models.spectrum import Spectrum
from rmtsym.models.steps import Chain
from rmtsym.walk import parts_of


@documented(
    statements='str: Declarations, such as "X = Gaussian(p, n)" and "A = Fixed(p, [1, 4])"; definitions, such as '
    '"S = X X^*/n"; and ratios, such as "p/n = c". They may come in any order.',
    arrays="arrays, lists of eigenvalues or Spectrum: Fixed matrices and unit vectors, by their names.",
)
class Matrices(WrittenAsText):
    """Gaussian, Wigner and fixed matrices and vectors by name. A name is one matrix, however often it is used.

    Its statistics are the traces, log dets and bilinear forms of their sums, products, transposes and inverses.

    Examples
    --------
    >>> import rmtsym as rs
    >>> setting = rs.Matrices("X = Gaussian(p, n)", "A = Fixed(p, [1, a])", "S = A^(1/2) X X^* A^(1/2)/n", "p/n = c")
    >>> setting.domain
    (a >= 0) & (c > 0)
    """

    # The parameters of the statements that a statistic does not use. Values for them are taken, and ignored.
    unused: frozenset[sp.Symbol] = frozenset()
    # For the letters of a named model: that model; and its text, with what each letter means.
    source: Model | None = None
    origin: tuple[str, Mapping[str, str]] | None = None

    @exclusive
    def __init__(self, *statements: str | Sequence[str], field: str = "real", **arrays: SpectrumLike) -> None:
        self.statements, self._arrays = tuple(listed_statements(statements)), tuple(arrays)
        self._set(declared(self.statements, commutative_field(field), arrays))
        self.own_symbols = own_symbols(*(value for value in arrays.values() if isinstance(value, list | Spectrum)))

    @classmethod
    def of(
        cls,
        setting: Setting,
        defined: Mapping[str, tuple[Matrix, sp.Rational | int]] | None = None,
        requirements: Iterable[Requirement] = (),
        origin: tuple[str, Mapping[str, str]] | None = None,
    ) -> Self:
        """The model of a bare setting, with further `requirements`.

        If matrices are `defined`, each as a tree and its power of p, a text knows those in place of the letters.
        """
        known = {identity(name): Known(tree, sp.S(power)) for name, (tree, power) in (defined or {}).items()}
        parts = [it.tree for it in known.values()]
        parameters = frozenset().union(*(tree.free_symbols for tree in parts))
        self = cls.__new__(cls)
        self.statements, self._arrays, self.origin, self.own_symbols = (), (), origin, {}
        self._set(Declared(setting, Names(known or letter_names(setting)), (), tuple(requirements), parameters))
        return self

    def _set(self, parts: Declared) -> None:
        self._declared, self.setting, self.field, self.size = parts, parts.setting, parts.setting.field, 1
        conditions.check_together(self.setting)
        conditions.check_spectra(self.setting)
        enforce(self.requirements())

    def _with(self, parts: Declared) -> Self:
        other = copy(self)
        other._set(parts)  # noqa: SLF001
        return other

    @property
    def names(self) -> Names:
        return self._declared.names

    def namespace(self, names: Names | None = None) -> Namespace:
        """What reads texts in its names, or in others that take their place."""
        return namespace_of(self.setting, names or self.names, self._declared.parameters)

    def number(self, name: str) -> sp.Expr | None:
        """The number that a statement defines the name as; None if it is anything else."""
        try:
            return self.namespace().number(name, name) if identity(name) in self.names.definitions else None
        except InputError:
            return None

    def only_for(self, expressions: Sequence[sp.Basic], requirements: Sequence[Requirement] = ()) -> Self:
        """The model without the letters, dimensions and parameters that these trees or statistics do not use.

        They may bring further `requirements`, whose symbols then are parameters of the model too.
        """
        setting = self.setting.only_for(expressions)
        parameters = frozenset(s for part in expressions for s in part.free_symbols if not s.is_Dummy)
        used = parameters | setting.free_symbols
        further = (*self._declared.requirements, *conditions.of_ratios(self.setting), *requirements)
        kept = tuple(dict.fromkeys(item for item in further if set() < item.condition.free_symbols <= used))
        stated = parameters & self.free_symbols.union(*(item.condition.free_symbols for item in requirements))
        other = self._with(Declared(setting, self.names, conditions.fixed_functions(expressions), kept, stated))
        other.unused = self.unused | self.free_symbols - used
        return other

    def checked(self, expressions: Sequence[sp.Basic], namespace: Namespace) -> list[sp.Basic]:
        """What a namespace has read, with each matrix Hermitian that has a function taken of it."""
        for node, is_off_diagonal in sorted(namespace.entrywise, key=str):
            if equivalence.is_gram(node.args[1]) != is_off_diagonal:
                raise UnsupportedError(
                    f"offdiag is for a function of inner products, such as X^T X/sqrt(p), unlike {node.args[1]}"
                    if is_off_diagonal
                    else "on the diagonal of X^T X/sqrt(p) the function is taken at about sqrt(p). Leave the diagonal "
                    "out, as in offdiag(entrywise(f, X^T X/sqrt(p))), or take the kernel of X^T X/p"
                )
        for node in parts_of(expressions, LogDet):
            if node.has(sp.I):
                raise UnsupportedError(
                    f"the log det of {node.matrix} has coefficients that are not real, so its branch is not plain; "
                    "take that of M M^*, which is twice its real part"
                )
        if missing := {it.name for it in letters_of(expressions)} - {it.name for it in self.setting.letters}:
            raise InputError(f"{min(missing)} is not among these matrices; ask the Matrices that declared it")
        changes = conditions.made_hermitian(expressions, self.setting)
        return [expression.xreplace(changes) for expression in expressions]

    @exclusive
    def matrix(self, text: str) -> Matrix:
        """The tree of one expression, whose norm must be of order 1."""
        if not isinstance(text, str):
            raise InputError(f'a matrix is given as text, such as "S + B", not as {type(text).__name__}')
        namespace = self.namespace()
        algebra, value = namespace.algebra, namespace.read(text)
        if not isinstance(value, Sized):
            if not value.has(UNIT):
                raise InputError(f"{text.strip()} is a number, and a matrix is needed here")
            value = algebra.scaled(value, algebra.identity(algebra.scale))
        if value.order != 0:
            raise algebra.not_of_order_one(value, "this")
        tree: Matrix = self.checked([algebra.only_tree(value, "a model")], namespace)[0]
        return tree

    @exclusive
    def model(self, text: str) -> HermitianExpression:
        """The model of a Hermitian expression such as "S + B", for any f of its eigenvalues, for `law` and for plots.

        Matrices in it that have no values are taken to be Hermitian where it needs that.
        """
        return self.model_of(self.matrix(text))

    def model_of(self, tree: Matrix) -> HermitianExpression:
        if not conditions.is_hermitian(tree, self.setting):
            changes = conditions.as_hermitian(letters_of([tree]), self.setting)
            if conditions.is_hermitian(tree.xreplace(changes), conditions.with_letters(self.setting, changes)):
                tree = tree.xreplace(changes)
        return HermitianExpression(self.only_for([tree]), tree)

    @property
    def steps(self) -> Chain:
        raise UnsupportedError(
            'this needs one matrix, and Matrices are several. Choose it, as in setting.model("S"), or take a named '
            "model such as Wishart"
        )

    def arguments(self) -> Arguments:
        return {"statements": self.statements, "field": self.field, "setting": self.setting}

    def with_arguments(self, **changed: object) -> Self:
        setting = changed.get("setting", self.setting)
        if not isinstance(setting, Setting) or changed.get("statements", self.statements) != self.statements:
            raise InputError("to change the statements, make new Matrices")
        field = commutative_field(str(changed.get("field", self.field)))
        return self._with(self._declared._replace(setting=replace(setting, field=field)))

    def with_sizes(self, sizes: Mapping[str, sp.Rational]) -> Self:
        """The same statements, with these dimensions over the scale. A statistic must be read anew on it."""
        if self.origin is not None:
            raise UnsupportedError("the letters of a named model have its ratios in them; give the ratios to that")
        return self.with_arguments(setting=replace(self.setting, sizes={**self.setting.sizes, **sizes}))

    def requirements(self) -> Iterator[Requirement]:
        yield from conditions.of_ratios(self.setting)
        yield from map(self._possible_kurtosis, self.setting.kurtoses.values())
        yield from conditions.of_values(self.setting)
        yield from conditions.of_functions(self._declared.functions, self.setting)
        yield from self._declared.requirements

    @property
    def ratios(self) -> dict[str, sp.Expr]:
        """The scale over each other dimension: c for n, c1 and c2 for n1 and n2, and otherwise as in "p/d"."""
        scale, sizes = self.setting.scale, self.setting.sizes.items()
        return {SAMPLE_SIZES.get(identity(name), f"{scale}/{name}"): 1 / size for name, size in sizes if name != scale}

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        """The symbolic parameters, with a symbol for each fixed matrix that has no values."""
        return self.setting.free_symbols | self._declared.parameters

    def regimes(self) -> list[sp.Basic]:
        ratios = [ratio for ratio in self.ratios.values() if ratio.free_symbols]
        return [regime for ratio in ratios for regime in (ratio < 1, ratio > 1)]

    def spectra(self) -> list[Spectrum]:
        return [given for given in self.setting.values.values() if isinstance(given, Spectrum)]

    def with_spectra(self, change: Callable[[Spectrum], object]) -> Self:
        values = dict(self.setting.values)
        for letter in self.setting.letters:
            if isinstance(given := values.get(letter.name), Spectrum):
                values[letter.name] = given_values(change(given), letter, self.setting).values
        return self.with_arguments(setting=replace(self.setting, values=values))

    def split_values(
        self, values: Mapping[Name, Value], parameters: Collection[sp.Symbol] = ()
    ) -> tuple[dict[sp.Symbol, GivenValues], dict[sp.Symbol, Value]]:
        """The values for its matrices, and the rest. Those for what is `unused`, and no `parameters`, are dropped."""
        letters = {sp.Symbol(letter.name): letter for letter in self.setting.generic}
        given, ignored = by_symbol(values, [*self.unused, *letters, *parameters]), self.unused - set(parameters)
        for symbol in sorted(set(given) - {*letters, *ignored, *parameters, *self.free_symbols}, key=str):
            if (known := self.names.matrices.get(identity(symbol.name))) and isinstance(known.tree, Vector):
                raise InputError(
                    f"{symbol} is a vector, whose entries go to Matrices, as in Matrices(..., {symbol}=array)"
                )
        matrices = {s: given_values(value, letters[s], self.setting) for s, value in given.items() if s in letters}
        return matrices, {s: value for s, value in given.items() if s not in letters and s not in ignored}

    @exclusive
    def at(self, **values: object) -> Self:
        """The same matrices with numbers for some symbols, and arrays or eigenvalues for some fixed matrices."""
        matrices, rest = self.split_values(values)
        return self.substituted(to_assignment(rest, self.free_symbols) | matrices)

    def substituted(self, assignment: Mapping[sp.Symbol, sp.Expr]) -> Self:
        parts, own = self._declared, self.free_symbols
        setting = self.setting.substituted(assignment)
        numbers = {s: value for s, value in assignment.items() if s in own and not isinstance(value, GivenValues)}
        if setting == self.setting and not numbers:
            return self
        known = {key: it._replace(tree=it.tree.xreplace(numbers)) for key, it in parts.names.matrices.items()}
        given = {symbol: value.xreplace(numbers) for symbol, value in parts.names.given.items()} | numbers
        return self._with(
            Declared(
                setting,
                replace(parts.names, matrices=known, given=given),
                tuple(node.xreplace(numbers) for node in parts.functions),
                tuple(_substituted(requirement, numbers) for requirement in parts.requirements),
                frozenset().union(*(numbers.get(symbol, symbol).free_symbols for symbol in parts.parameters)),
            )
        )

    def example(self, point: dict[sp.Symbol, sp.Expr], rng: Random) -> Self:
        """A copy with the values of `point`. Each matrix without values is drawn, and put into `point`."""
        generic = {sp.Symbol(letter.name): letter for letter in self.setting.generic}
        drawn = self.with_spectra(lambda spectrum: spectrum.example(point, rng))
        model = drawn.substituted({symbol: value for symbol, value in point.items() if symbol not in generic})
        for symbol, letter in generic.items():
            if not isinstance(point.get(symbol), GivenValues):
                point[symbol] = GivenValues(example_values(letter, model.setting, rng))
            model = model.substituted({symbol: point[symbol]})
        return model

    def _key(self) -> tuple[object, ...]:
        names = self.names
        return self.setting, *(frozenset(part.items()) for part in (names.matrices, names.definitions, names.given))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Matrices) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    @exclusive
    def __repr__(self) -> str:
        setting = self.setting
        if self.origin is not None:
            return self.origin[0]
        statements = list(self.statements) or list(_statements_of(setting))
        if setting.scale != "p" and not any(text.startswith("scale") for text in statements):
            statements.append(f"scale = {setting.scale}")
        shown = {name: str(GivenValues(setting.values[name])) for name in self._arrays if name in setting.values}
        keywords = [f"{name}={value}" for name, value in ({"field": self.field} | shown).items()]
        text = f"Matrices({', '.join([*map(repr, statements), *keywords])})"
        given = self.names.given if self.statements else {}
        return text + (f".at({', '.join(f'{symbol}={value}' for symbol, value in given.items())})" if given else "")


def _substituted(requirement: Requirement, numbers: Mapping[sp.Symbol, sp.Expr]) -> Requirement:
    values = ", ".join(f"{s} = {value}" for s, value in numbers.items() if requirement.condition.has(s))
    try:
        condition = requirement.condition.xreplace(numbers)
    except TypeError:
        # SymPy compares no infinite or complex number.
        condition = sp.false
    return Requirement(sp.S(condition), requirement.complaint + (f", at {values}" if values else ""))


def _statements_of(setting: Setting) -> Iterator[str]:
    """Statements for a setting that was made without any."""
    for letter in setting.letters:
        kind = Fixed if isinstance(letter, Fixed) else type(letter)
        yield f"{letter.name} = {kind.__name__}({_arguments(letter, setting)})"
    yield from (f"{setting.scale}/{name} = {1 / size}" for name, size in setting.sizes.items() if name != setting.scale)


def _arguments(letter: Letter, setting: Setting) -> str:
    has_columns = isinstance(letter, Gaussian) or letter.columns not in (letter.rows, ONE)
    arguments = [letter.rows, letter.columns] if has_columns else [letter.rows]
    if isinstance(given := setting.values.get(letter.name), Listed):
        shares = [value * weight for value, weight in zip(*given, strict=True)]
        arguments.append(str(shares if letter.columns == ONE else list(given.values)))
        if len(set(given.weights)) > 1:
            arguments.append(f"weights={list(given.weights)}")
    elif given is not None:
        arguments.append(repr(given))
    elif isinstance(letter, Hermitian):
        arguments.append("hermitian=True")
    if letter.name in setting.kurtoses:
        arguments.append(f"kurtosis={setting.kurtoses[letter.name]}")
    return ", ".join(arguments)
