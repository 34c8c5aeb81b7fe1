"""The quantities of a limit theorem, keyed alike on both sides.

For several statistics Tᵢ = Σ fᵢ(λ) the key (name, i, j) has j = i for a vector and i ≤ j for a matrix.
"""

from typing import NamedTuple

VECTORS = ("center", "mean", "spike_shift", "mixing_bias")
MATRICES = ("covariance", "mixing_variance")


class Key(NamedTuple):
    name: str
    i: int
    j: int

    def label(self, joint: bool) -> str:
        """The attribute of a result under which users find this quantity."""
        if not joint:
            return "variance" if self.name == "covariance" else self.name
        return f"{self.name}[{self.i}, {self.j}]" if self.name in MATRICES else f"{self.name}[{self.i}]"


def keys(count: int) -> list[Key]:
    """Every quantity of `count` statistics."""
    vectors = [Key(name, i, i) for name in VECTORS for i in range(count)]
    return vectors + [Key(name, i, j) for name in MATRICES for i in range(count) for j in range(i, count)]
