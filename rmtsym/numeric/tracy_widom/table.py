"""Piecewise polynomials for float64. `python -m rmtsym.numeric.tracy_widom.table` writes them anew.

Each piece has the logarithm of the smaller tail, and that of the density, as a constant and a small polynomial. Their
exponentials are taken apart, so that a tail keeps its relative accuracy until it underflows.
"""

from __future__ import annotations

from functools import cache
from pathlib import Path

import mpmath
import numpy as np

from rmtsym.numeric.tracy_widom.painleve import values_at

FILE = Path(__file__).with_name("pieces.npz")
# Past these both tails underflow. Left of SWITCH the tail that is stored is the lower one.
RANGES = {1: (-27, 109), 2: (-22, 69), 4: (-19, 49)}
SWITCH, _PER_UNIT, _NODES = -2, 2, 16


def piece(beta: int, index: int) -> np.ndarray:
    """For the tail and the density: the constant, and then the coefficients of the offset from the middle."""
    middle = RANGES[beta][0] + (index + 0.5) / _PER_UNIT
    with mpmath.workdps(45):
        nodes, inverse = _interpolation()
        found = [values_at(beta, middle + offset, 22) for offset in nodes]
        rows = []
        for logs in ([v.logcdf if middle < SWITCH else v.logsf for v in found], [v.logpdf for v in found]):
            coefficients = inverse * mpmath.matrix(logs)
            constant = float(coefficients[0])
            rows.append([constant, coefficients[0] - constant, *list(coefficients)[1:]])
    return np.array(rows, dtype=float)


def looked_up(beta: int, x: np.ndarray, density: bool) -> tuple[np.ndarray, np.ndarray]:
    """The constant and the rest of the logarithm, for x within the range."""
    low, (constants, *rows) = RANGES[beta][0], _table()[beta][int(density)]
    cell = np.floor(x * _PER_UNIT)
    index, offset = cell.astype(np.intp) - low * _PER_UNIT, x - (cell + 0.5) / _PER_UNIT
    total = rows[-1].take(index)
    for row in rows[-2::-1]:
        total *= offset
        total += row.take(index)
    return constants.take(index), total


@cache
def _table() -> dict[int, np.ndarray]:
    with np.load(FILE) as stored:
        return {beta: np.ascontiguousarray(stored[f"beta{beta}"].transpose(1, 2, 0)) for beta in RANGES}


@cache
def _interpolation() -> tuple[list[mpmath.mpf], mpmath.matrix]:
    nodes = [mpmath.cospi(mpmath.mpf(2 * k + 1) / (2 * _NODES)) / (2 * _PER_UNIT) for k in range(_NODES)]
    return nodes, mpmath.matrix([[node**k for k in range(_NODES)] for node in nodes]) ** -1


if __name__ == "__main__":
    counts = {beta: (high - low) * _PER_UNIT for beta, (low, high) in RANGES.items()}
    tables = {f"beta{beta}": np.array([piece(beta, k) for k in range(count)]) for beta, count in counts.items()}
    np.savez(FILE, beta1=tables["beta1"], beta2=tables["beta2"], beta4=tables["beta4"])
