"""Large arrays that do not commute, in float64 and at one point. No matrix larger than the arrays is ever formed.

A block is a linear combination of words in a few dense matrices: the fixed ones, and one inverse for each loop.
Eliminating the nodes one by one then changes only the coefficients. Matrices are multiplied when a trace is asked for,
and each product and each cyclic word is worked out once.
"""

from __future__ import annotations

from collections import OrderedDict, defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, reduce
from itertools import count
from typing import Self, TypeAlias

import numpy as np

from rmtsym.errors import NoAnswerError
from rmtsym.numeric.dyson import linear
from rmtsym.numeric.dyson.blocks import Algebra, Blocks, Entries, Index, Indices, Picked
from rmtsym.numeric.dyson.spaces import EPSILON, is_hermitian

_MOST_WORDS = 1500
_KEPT_BYTES, _KEPT_INVERSES = 2 << 30, 8


class TooManyWords(NoAnswerError):
    def __init__(self) -> None:
        super().__init__(
            f"with large arrays that do not commute, this statistic needs more than {_MOST_WORDS} distinct products of "
            "them; take it apart into shorter traces, or give smaller arrays"
        )


class Factor:
    """A dense matrix between two dimensions, or with no `matrix` the identity. Words are ordered by `serial`."""

    def __init__(self, serial: int, matrix: np.ndarray | None, ends: tuple[str, str], is_inverse: bool) -> None:
        self.serial, self.matrix, self.ends, self.is_inverse = serial, matrix, ends, is_inverse
        self.is_own_adjoint = False
        # Another fixed matrix, of which it is the square root.
        self.square: Factor | None = None
        self.turned: dict[bool, Factor] = {}
        # For a matrix of rank one, the column and the row whose product it is.
        self.dyad: tuple[np.ndarray, np.ndarray] | None = None

    @property
    def is_complex(self) -> bool:
        return self.matrix is not None and np.iscomplexobj(self.matrix)

    @property
    def dense(self) -> np.ndarray:
        assert self.matrix is not None
        return self.matrix


Word: TypeAlias = tuple[Factor, ...]
Combination: TypeAlias = dict[Word, complex]


def joined(left: Word, right: Word) -> Word:
    return right if left[0].matrix is None else left if right[0].matrix is None else left + right


class WordBlocks(Blocks):
    """Σ coefficients ⊗ word, with a matrix of coefficients of this `shape` for each word."""

    def __init__(self, words: Words, shape: tuple[int, ...], terms: Iterable[tuple[Word, np.ndarray]]) -> None:
        self.words, self.shape = words, shape
        self.terms: dict[Word, np.ndarray] = {}
        for word, numbers in terms:
            if numbers.any():
                self.terms[word] = self.terms[word] + numbers if word in self.terms else numbers
                if len(self.terms) > _MOST_WORDS:
                    raise TooManyWords

    def _with(self, shape: tuple[int, ...], terms: Iterable[tuple[Word, np.ndarray]]) -> Self:
        return type(self)(self.words, shape, terms)

    @property
    def is_real(self) -> bool:
        return not any(
            np.iscomplexobj(numbers) or any(factor.is_complex for factor in word)
            for word, numbers in self.terms.items()
        )

    def __add__(self, other: Self) -> Self:
        return self._with(self.shape, [*self.terms.items(), *other.terms.items()])

    def __matmul__(self, other: Self) -> Self:
        pairs = ((one, second) for one in self.terms.items() for second in other.terms.items())
        return self._with((self.shape[0], other.shape[1]), ((joined(a, b), x @ y) for (a, x), (b, y) in pairs))

    def times(self, numbers: np.ndarray) -> Self:
        return self._with(self.shape, ((word, own * numbers) for word, own in self.terms.items()))

    def part(self, rows: Indices, columns: Indices) -> Self:
        picked = np.ix_(np.asarray(rows), np.asarray(columns))
        return self._with((len(rows), len(columns)), ((word, own[picked]) for word, own in self.terms.items()))

    def only(self, kept: np.ndarray) -> Self:
        return self._with(self.shape, ((word, np.where(kept, own, 0)) for word, own in self.terms.items()))

    def at(self, points: Index) -> Self:
        return self

    def transposed(self, conjugate: bool) -> Self:
        terms = (
            (tuple(self.words.turned(factor, conjugate) for factor in word[::-1]), own.T.conj() if conjugate else own.T)
            for word, own in self.terms.items()
        )
        return self._with(self.shape[::-1], terms)

    @cached_property
    def stack(self) -> np.ndarray:
        return np.array(list(self.terms.values())).reshape(-1, *self.shape)

    def traces(self) -> np.ndarray:
        return np.tensordot(np.array([self.words.trace(word) for word in self.terms]), self.stack, 1)[None]

    def sizes(self) -> np.ndarray:
        return np.tensordot(np.array([abs(self.words.trace(word)) for word in self.terms]), abs(self.stack), 1)[None]

    def products(self, other: Self, picked: Picked) -> np.ndarray:
        wanted, first, second = np.zeros((*self.shape, *other.shape)), self.stack, other.stack
        wanted[picked] = 1
        needed = np.tensordot(np.tensordot(first != 0, wanted, 2), second != 0, ((1, 2), (1, 2)))
        left, right = list(self.terms), list(other.terms)
        traces = np.array([self.words.trace(joined(left[i], right[j])) for i, j in np.argwhere(needed)])
        table = np.zeros(needed.shape, dtype=traces.dtype)
        table[needed > 0] = traces
        return np.asarray(np.tensordot(first, np.tensordot(table, second, 1), (0, 0))[picked][None])


class Words(Algebra):
    """The algebra of `WordBlocks`. Each index has the same `weight`, and the dimensions have these `sides`."""

    def __init__(self, weight: float, sides: Mapping[str, int]) -> None:
        self.weight, self.sides, self._serials = weight, sides, count()
        self._identities = {name: Factor(next(self._serials), None, (name, name), False) for name in sides}
        # By the identity of the array, which the factor keeps alive.
        self._fixed: dict[tuple[int, str, str], tuple[np.ndarray, Factor]] = {}
        self._inverses: deque[tuple[Combination, Factor]] = deque(maxlen=_KEPT_INVERSES)
        self._products: OrderedDict[tuple[int, ...], np.ndarray] = OrderedDict()
        self._traces: dict[tuple[int, ...], complex] = {}

    def multiples(self, numbers: np.ndarray, dimensions: Sequence[str]) -> WordBlocks:
        numbers, names = numbers.reshape(len(dimensions), -1), np.array(dimensions)[:, None]
        terms = (((unit,), np.where(names == name, numbers, 0)) for name, unit in self._identities.items())
        return WordBlocks(self, numbers.shape, terms)

    def placed(self, entries: Entries, dimensions: Sequence[str]) -> WordBlocks:
        words: dict[tuple[int, int], Combination] = {
            (row, column): {(self._factor(matrix, dimensions[row], dimensions[column]),): number}
            for (row, column), (number, matrix) in entries.items()
        }
        return self._blocks(words, len(dimensions))

    def inverse(self, blocks: Blocks, dimensions: Sequence[str], pattern: np.ndarray) -> WordBlocks:
        return self._blocks(self._eliminated(blocks, dimensions)[0], len(dimensions))

    def log_determinant(self, blocks: Blocks, dimensions: Sequence[str]) -> np.ndarray:
        total = 0.0
        for pivot, name in zip(self._eliminated(blocks, dimensions)[1], dimensions[::-1], strict=True):
            if pivot.keys() == {unit := (self._identities[name],)}:
                total += self.sides[name] * np.log(abs(pivot[unit]))
            else:
                total += np.linalg.slogdet(self._dense(pivot, name))[1]
        return np.array([total * self.weight])

    def turned(self, factor: Factor, conjugate: bool) -> Factor:
        """The transpose, or the adjoint."""
        conjugate = conjugate or not factor.is_complex
        if factor.matrix is None or (conjugate and factor.is_own_adjoint):
            return factor
        if conjugate not in factor.turned:
            matrix = factor.matrix.T.conj() if conjugate else factor.matrix.T
            found = Factor(next(self._serials), matrix, factor.ends[::-1], factor.is_inverse)
            if factor.dyad:
                column, row = factor.dyad
                found.dyad = (row.conj(), column.conj()) if conjugate else (row, column)
            factor.turned[conjugate] = found
        return factor.turned[conjugate]

    def trace(self, word: Word) -> complex:
        if word[0].ends[0] != word[-1].ends[1]:
            return 0.0
        if word[0].matrix is None:
            return self.weight * self.sides[word[0].ends[0]]
        word = self._without_roots(word)
        starts = [k for k, f in enumerate(word) if f.dyad] or [k for k, f in enumerate(word) if f.is_inverse]
        word = min((word[k:] + word[:k] for k in starts or range(len(word))), key=_key)
        if (key := _key(word)) not in self._traces:
            self._traces[key] = self.weight * self._trace(word)
        return self._traces[key]

    def _without_roots(self, word: Word) -> Word:
        """The cyclic word with A for A^(1/2)·A^(1/2), which leaves far fewer distinct words."""
        found: list[Factor] = []
        for factor in word:
            if found and found[-1] is factor and factor.square:
                found[-1] = factor.square
            else:
                found.append(factor)
        if len(found) > 1 and found[0] is found[-1] and found[0].square:
            found[0] = found.pop().square or found[0]
        return tuple(found)

    def _trace(self, word: Word) -> complex:
        if word[0].dyad:
            column, row = word[0].dyad
            return reduce(np.matmul, (factor.dense for factor in word[1:]), row) @ column
        if len(word) == 1:
            return word[0].dense.trace()
        middle = _middle(word)
        return _trace_of_product(self._product(word[:middle]), self._product(word[middle:]))

    def _product(self, word: Word) -> np.ndarray:
        if len(word) == 1:
            return word[0].dense
        if (key := _key(word)) not in self._products:
            middle = _middle(word)
            self._products[key] = self._product(word[:middle]) @ self._product(word[middle:])
            while len(self._products) > 1 and sum(kept.nbytes for kept in self._products.values()) > _KEPT_BYTES:
                self._products.popitem(last=False)
        self._products.move_to_end(key)
        return self._products[key]

    def _factor(self, matrix: np.ndarray, rows: str, columns: str) -> Factor:
        if (key := (id(matrix), rows, columns)) not in self._fixed:
            cut = matrix[0, : self.sides[rows], : self.sides[columns]]
            factor = self._new(cut, (rows, columns), False, rows == columns and is_hermitian(cut))
            factor.dyad = _as_dyad(cut)
            for _, other in self._fixed.values():
                for root, square in ((factor, other), (other, factor)):
                    if root.is_own_adjoint and root.ends == square.ends and _is_root(root.dense, square.dense):
                        root.square = square
            self._fixed[key] = matrix, factor
        return self._fixed[key][1]

    def _new(self, matrix: np.ndarray, ends: tuple[str, str], is_inverse: bool, is_own_adjoint: bool) -> Factor:
        factor = Factor(next(self._serials), matrix, ends, is_inverse)
        factor.is_own_adjoint = is_own_adjoint
        return factor

    def _blocks(self, entries: Mapping[tuple[int, int], Combination], side: int) -> WordBlocks:
        kind = np.result_type(float, np.array([number for entry in entries.values() for number in entry.values()]))
        terms: dict[Word, np.ndarray] = defaultdict(lambda: np.zeros((side, side), dtype=kind))
        for place, entry in entries.items():
            for word, number in entry.items():
                terms[word][place] = number
        return WordBlocks(self, (side, side), terms.items())

    def _eliminated(
        self, blocks: Blocks, dimensions: Sequence[str]
    ) -> tuple[dict[tuple[int, int], Combination], list[Combination]]:
        """The inverse by Gauss and Jordan, and the pivots. From the last node back, a loop's root comes after it."""
        assert isinstance(blocks, WordBlocks)
        entries: dict[tuple[int, int], Combination] = {}
        for word, numbers in blocks.terms.items():
            for row, column in np.argwhere(numbers).tolist():
                entries.setdefault((row, column), {})[word] = numbers[row, column]
        pivots = []
        for node in reversed(range(len(dimensions))):
            pivots.append(entries.pop((node, node), {}))
            inverse = self._inverted(pivots[-1], dimensions[node])
            above = {row: entries.pop((row, column)) for row, column in list(entries) if column == node}
            beside = {column: _times(inverse, entry) for (row, column), entry in entries.items() if row == node}
            beside[node] = inverse
            for column, right in beside.items():
                entries[node, column] = right
                for row, left in above.items():
                    entry = entries.setdefault((row, column), {})
                    for word, number in _times(left, right).items():
                        entry[word] = entry.get(word, 0) - number
        return entries, pivots

    def _inverted(self, pivot: Combination, name: str) -> Combination:
        if pivot.keys() <= {unit := (self._identities[name],)}:
            return {unit: 1 / pivot[unit] if pivot.get(unit) else np.nan}
        for known, factor in self._inverses:
            if known.keys() == pivot.keys() and all(
                abs(known[w] - x) <= 4 * EPSILON * abs(x) for w, x in pivot.items()
            ):
                return {(factor,): 1.0}
        matrix = self._dense(pivot, name)
        factor = self._new(linear.unmasked_inverse(matrix), (name, name), True, is_hermitian(matrix))
        self._inverses.append((pivot, factor))
        return {(factor,): 1.0}

    def _dense(self, combination: Combination, name: str) -> np.ndarray:
        side = self.sides[name]
        parts = (x * (np.eye(side) if w[0].matrix is None else self._product(w)) for w, x in combination.items())
        return reduce(np.add, parts, np.zeros((side, side)))


def _key(word: Word) -> tuple[int, ...]:
    return tuple(factor.serial for factor in word)


def _times(left: Combination, right: Combination) -> Combination:
    if len(left) * len(right) > 4 * _MOST_WORDS:
        raise TooManyWords
    found: Combination = {}
    for one, x in left.items():
        for other, y in right.items():
            word = joined(one, other)
            found[word] = found.get(word, 0) + x * y
    return found


def _middle(word: Word) -> int:
    """Where to cut a word. Runs of fixed matrices stay whole, as their products outlive the inverses."""
    inverses = [place for place, factor in enumerate(word) if factor.is_inverse]
    if len(inverses) > 1:
        return inverses[len(inverses) // 2]
    return inverses[0] or 1 if inverses else len(word) // 2


def _trace_of_product(left: np.ndarray, right: np.ndarray) -> complex:
    """By strips, as one of the two is read across its rows."""
    strips = (slice(start, start + 64) for start in range(0, len(left), 64))
    return sum(np.einsum("ij,ji->i", left[strip], right[:, strip]).sum() for strip in strips)


def _is_root(root: np.ndarray, square: np.ndarray) -> bool:
    """Whether they act alike on some random vectors, to within the rounding of a root."""
    probes = np.random.default_rng(0).standard_normal((len(root), 4))
    image = square @ probes
    return bool(np.linalg.norm(root @ (root @ probes) - image) <= 64 * EPSILON * np.linalg.norm(image))


def _as_dyad(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """A column and a row whose product is each entry to within rounding, if there are such."""
    top, left = np.unravel_index(abs(matrix).argmax(), matrix.shape)
    column, row = matrix[:, left], matrix[top] / (matrix[top, left] or 1)
    return (column, row) if (abs(np.outer(column, row) - matrix) <= 8 * EPSILON * abs(matrix)).all() else None
