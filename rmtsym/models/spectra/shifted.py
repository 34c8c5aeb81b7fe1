"""The spectrum of a matrix with negative eigenvalues, as that of a definite one less a whole number."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
import sympy as sp

from rmtsym import limits
from rmtsym.errors import InputError
from rmtsym.formulas.values import to_real
from rmtsym.locking import exclusive
from rmtsym.models.spectra.matrices import MatrixSpectrum
from rmtsym.models.spectrum import Spectrum, T


class Shifted(Spectrum):
    """The eigenvalues of `raised`, each less `shift`."""

    is_signed = True
    raised: Spectrum
    shift: sp.Expr

    @staticmethod
    def of(matrix: np.ndarray, what: str) -> Shifted:
        spectrum, is_exact = Shifted(), len(matrix) <= limits.EXACT_MATRIX and not np.iscomplexobj(matrix)
        entries = np.vectorize(lambda entry: to_real(entry, what), otypes=[object])(matrix) if is_exact else matrix
        if is_exact and not all(entry.is_number for entry in entries.flat):
            raise InputError(f"a matrix with symbols must be semidefinite; give the eigenvalues of {what} as a list")
        size = 2 * np.linalg.norm(entries.astype(complex), 2) or 1
        spectrum.shift = sp.Integer(10) ** math.ceil(math.log10(size))
        unit = np.eye(len(matrix), dtype=int) * (spectrum.shift if is_exact else float(spectrum.shift))
        spectrum.raised, spectrum.own_symbols = MatrixSpectrum.of(entries + unit, what), {}
        return spectrum

    @property
    def known_digits(self) -> float:
        return self.raised.known_digits - 1

    def average(self, g: sp.Expr) -> sp.Expr:
        return self.raised.average(g.xreplace({T: T - self.shift}))

    def _parameters(self) -> tuple[sp.Expr, ...]:
        return ()

    def _identity(self) -> tuple[Spectrum, sp.Expr]:
        return self.raised, self.shift

    def substituted(self, assignment: Mapping[sp.Symbol, sp.Expr]) -> Spectrum:
        return self

    @exclusive
    def __repr__(self) -> str:
        return f"({self.raised!r} - {self.shift})"
