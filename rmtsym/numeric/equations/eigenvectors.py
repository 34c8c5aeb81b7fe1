"""The squares of a covariance matrix's eigenvectors, which the kurtosis terms of its symmetric root need."""

from functools import lru_cache

import flint
import mpmath
import numpy as np

from rmtsym import limits
from rmtsym.errors import NoAnswerError
from rmtsym.formulas.values import to_real
from rmtsym.models.spectra.atoms import to_mpmath
from rmtsym.models.spectrum import Spectrum
from rmtsym.numeric.arithmetic import Array, Floats, Precise

_CLUSTER = 1e-11


def diagonal_weights(spectrum: Spectrum, values: Array, arithmetic: Floats) -> tuple[Array, Array]:
    """A matrix whose row i has the weights on `values` that make up g(Σ)ᵢᵢ; and the share of each row."""
    assert spectrum.matrix is not None
    matrix = _Matrix(spectrum.matrix)
    precise = _precise_squares(matrix, 128 * (arithmetic.digits // 32 + 2)) if arithmetic.precise else None
    eigenvalues, vectors = _in_floats(matrix)
    squares = vectors**2 if precise is None else np.array([arithmetic.reals(row) for row in precise])
    if len(values) != len(eigenvalues):
        # The spectrum lists a repeated eigenvalue once.
        nearest = abs(eigenvalues[:, None] - values.astype(float)).argmin(axis=1)
        squares = np.array([squares[:, nearest == k].sum(axis=1) for k in range(len(values))]).T
    return squares, np.full(len(squares), arithmetic.number(1) / len(squares))


class _Matrix:
    """A key for the caches. Spectra will not do, since equal ones may have other eigenvectors."""

    def __init__(self, entries: np.ndarray) -> None:
        self.entries = entries

    def __hash__(self) -> int:
        return id(self.entries)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Matrix) and other.entries is self.entries


@lru_cache(maxsize=2)
def _in_floats(matrix: _Matrix) -> tuple[np.ndarray, np.ndarray]:
    rounded = lru_cache(None)(float)
    entries = (
        np.vectorize(rounded, otypes=[float])(matrix.entries) if matrix.entries.dtype == object else matrix.entries
    )
    return np.linalg.eigh(entries)


@lru_cache(maxsize=2)
def _precise_squares(matrix: _Matrix, bits: int) -> list[list[mpmath.mpf]]:
    """Ogita and Aishima's iteration, which doubles the digits of all the eigenvectors at once."""
    size, (values, vectors) = len(matrix.entries), _in_floats(matrix)
    if size > limits.EXACT_EIGENVECTORS:
        raise NoAnswerError(
            f"past p = {limits.EXACT_EIGENVECTORS} the symmetric root's terms are found in float64 only; ask for that"
        )
    apart = abs(values[:, None] - values) > _CLUSTER * abs(values).max()
    with flint.ctx.workprec(bits), Precise(bits * 0.31).active():
        ball = lru_cache(None)(lambda entry: flint.arb(to_mpmath(to_real(entry, "an entry"))))
        sigma, x = (
            flint.arb_mat([list(map(ball, row)) for row in matrix.entries.tolist()]),
            flint.arb_mat(vectors.tolist()),
        )
        sigma, unit = (sigma + sigma.transpose()) / 2, np.eye(size, dtype=int)
        for _ in range(bits.bit_length() - 2):
            gram, rayleigh = (np.array((x.transpose() * other).mid().tolist()) for other in (x, sigma * x))
            roots, defect = rayleigh.diagonal() / gram.diagonal(), unit - gram
            gaps = np.where(apart, roots - roots[:, None], 1)
            x = (x + x * flint.arb_mat(np.where(apart, (rayleigh + defect * roots) / gaps, defect / 2).tolist())).mid()
        if not max(abs(entry) for entry in rayleigh[unit == 0]) < abs(values).max() * flint.arb(2) ** (40 - bits):
            raise NoAnswerError(
                "two eigenvalues of the population are too close to part their vectors; ask for float64"
            )
        return [[mpmath.mpf((entry * entry).mid()) for entry in row] for row in x.tolist()]
