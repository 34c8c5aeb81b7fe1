"""A spectrum as a matrix of a given size."""

from __future__ import annotations

import numpy as np

from rmtsym.errors import InputError
from rmtsym.models.drawn import square_root
from rmtsym.models.spectra.atoms import Atoms
from rmtsym.models.spectra.continuous import AutoregressiveLimit
from rmtsym.models.spectra.shifted import Shifted
from rmtsym.models.spectrum import Spectrum
from rmtsym.numeric.arithmetic import FLOATS
from rmtsym.numeric.equations.spectra import all_nodes_of


def quantiles(spectrum: Spectrum, count: int, offset: float = 0.5) -> np.ndarray:
    """The quantiles at (i + offset)/count. Averaged over the offsets from 0 to 1, they have the spectrum's law."""
    if isinstance(spectrum, Shifted):
        return quantiles(spectrum.raised, count, offset) - float(spectrum.shift)
    with FLOATS.active():
        values, weights = all_nodes_of(spectrum, FLOATS, level=6)
    places = np.searchsorted(np.cumsum(weights), (np.arange(count) + offset) / count)
    return values[np.minimum(places, len(values) - 1)]


def block_size(spectrum: Spectrum) -> int:
    """The size of the matrix that it came from, if its symmetric root needs that; else 1."""
    if spectrum.matrix is not None:
        return len(spectrum.matrix)
    return (spectrum.dimension or 1) if spectrum.symmetric_as == "rotated" else 1


def symmetric_root(spectrum: Spectrum, p: int) -> np.ndarray | None:
    """Σ^½, or None if Σ is diagonal. A matrix is repeated along the diagonal to fill p dimensions."""
    if spectrum.only_value is not None or spectrum.symmetric_root() == "diagonal":
        return None
    if isinstance(spectrum, AutoregressiveLimit):
        # On a circle, as the two ends of a line would add a bias that the limit does not have.
        rho, lags = float(spectrum.rho), abs(np.subtract.outer(np.arange(p), np.arange(p)))
        return square_root((rho**lags + rho ** (p - lags)) / (1 - rho**p))
    if p % (size := block_size(spectrum)):
        raise InputError(f"to draw with the symmetric root, p must be a multiple of the population's {size}")
    if spectrum.matrix is not None:
        block = spectrum.matrix.astype(float)
    else:
        # Equicorrelation: the value that occurs once belongs to the vector of ones.
        assert isinstance(spectrum, Atoms)
        single, repeated = (float(value) for value, _ in sorted(spectrum.atoms, key=lambda atom: atom[1]))
        block = np.eye(size) * repeated + (single - repeated) / size
    return np.kron(np.eye(p // size), square_root(block))
