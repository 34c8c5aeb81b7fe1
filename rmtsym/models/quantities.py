"""The quantities of a limit theorem, keyed alike on both sides.

For several statistics Tᵢ = Σ fᵢ(λ) the key (name, i, j) has j = i for a vector and i ≤ j for a matrix.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import combinations_with_replacement
from typing import Any, NamedTuple, TypeVar

from rmtsym.locking import exclusive

Entry = TypeVar("Entry")

VECTORS = ("center", "mean", "spike_shift", "mixing_bias")
MATRICES = ("covariance", "mixing_variance")


class Key(NamedTuple):
    name: str
    i: int
    j: int

    @property
    def indices(self) -> tuple[int, ...]:
        return self.i, self.j

    def label(self, joint: bool) -> str:
        """The attribute of a result under which users find this quantity."""
        if not joint:
            return "variance" if self.name == "covariance" else self.name
        return f"{self.name}[{self.i}, {self.j}]" if self.name in MATRICES else f"{self.name}[{self.i}]"


class Indexed(NamedTuple):
    """The key of a quantity with any number of indices."""

    name: str
    indices: tuple[int, ...] = ()

    def label(self, joint: bool) -> str:
        return f"{self.name}{list(self.indices)}" if joint and self.indices else self.name


def next_order_keys(count: int) -> list[Any]:
    """The quantities that have a term in 1/p."""
    triples = combinations_with_replacement(range(count), 3)
    own = [key for key in keys(count) if key.name in ("mean", "covariance")]
    return [*own, *(Indexed("third_cumulant", triple) for triple in triples)]


def keys(count: int) -> list[Key]:
    """Every quantity of `count` statistics."""
    vectors = [Key(name, i, i) for name in VECTORS for i in range(count)]
    return vectors + [Key(name, i, j) for name in MATRICES for i in range(count) for j in range(i, count)]


class Lazy(Mapping[Key, Entry]):
    """Entries of which each is worked out when it is first read. A copy or a pickle has them all."""

    def __init__(self, listed: Iterable[Key], work_out: Callable[[Key], Entry]) -> None:
        self._keys, self._work_out, self._found = dict.fromkeys(listed), work_out, dict[Key, Entry]()

    def __getitem__(self, key: Key) -> Entry:
        if key not in self._found:
            if key not in self._keys:
                raise KeyError(key)
            self._found[key] = exclusive(self._work_out)(key)
        return self._found[key]

    def __contains__(self, key: object) -> bool:
        return key in self._keys

    def __iter__(self) -> Iterator[Key]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)

    def __reduce__(self) -> tuple[type, tuple[dict[Key, Entry]]]:
        return dict, (dict(self),)
