"""One draw of a model's matrix, kept in the form that gives its eigenvalues best.

A quaternion is a complex 2 × 2 block, so with quaternions each eigenvalue comes twice.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from rmtsym.models.steps import Moebius


class Drawn(ABC):
    @abstractmethod
    def matrix(self) -> np.ndarray:
        """A Hermitian matrix with the model's eigenvalues."""

    def eigenvalues(self) -> np.ndarray:
        """Ascending."""
        return np.linalg.eigvalsh(self.matrix())


Sampler: TypeAlias = Callable[[np.random.Generator], Drawn]


@dataclass
class Hermitian(Drawn):
    entries: np.ndarray

    def matrix(self) -> np.ndarray:
        return self.entries


@dataclass
class Gram(Drawn):
    """XX*, whose eigenvalues past the rank of X are exactly 0."""

    x: np.ndarray

    def matrix(self) -> np.ndarray:
        return self.x @ self.x.conj().T

    def eigenvalues(self) -> np.ndarray:
        rows, columns = self.x.shape
        values = np.linalg.eigvalsh(self.matrix() if rows <= columns else self.x.conj().T @ self.x)
        return np.r_[np.zeros(rows - len(values)), np.maximum(values, 0)]


@dataclass
class Image(Drawn):
    """A Möbius map of another draw."""

    inner: Drawn
    step: Moebius

    def matrix(self) -> np.ndarray:
        inner, step = self.inner.matrix(), self.step
        if step.is_affine:
            return (float(step.a) * inner + float(step.b) * np.eye(len(inner))) / float(step.d)
        values, vectors = np.linalg.eigh(inner)
        return vectors * self._mapped(values) @ vectors.conj().T

    def eigenvalues(self) -> np.ndarray:
        return np.sort(self._mapped(self.inner.eigenvalues()))

    def _mapped(self, values: np.ndarray) -> np.ndarray:
        step = self.step
        return (float(step.a) * values + float(step.b)) / (float(step.e) * values + float(step.d))


def square_root(matrix: np.ndarray) -> np.ndarray:
    """The semidefinite one. A negative eigenvalue is taken for a rounded 0."""
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.sqrt(np.maximum(values, 0)) @ vectors.conj().T
