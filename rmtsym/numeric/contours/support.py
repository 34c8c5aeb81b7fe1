"""The model's spectrum, located precisely enough to tell what lies on it and what beside it."""

from contextlib import AbstractContextManager

import sympy as sp

from rmtsym.models.base import Model
from rmtsym.numeric.arithmetic import FLOATS, Floats, Precise, log10
from rmtsym.numeric.kernels import kernels_of

_FEW_VALUES = 64


class LocatedSupport:
    """Kernels in an arithmetic fit to locate the support. `lost_digits` is how many leading digits its ends share."""

    def __init__(self, model: Model) -> None:
        written = [
            len(str(number.p)) + len(str(number.q))
            for value in model.whole.arguments().values()
            if isinstance(value, sp.Expr)
            for number in value.atoms(sp.Rational)
        ]
        self.arithmetic: Floats = FLOATS
        with FLOATS.active():
            self.kernels = kernels_of(model, FLOATS, level=3)
        if self.kernels.size <= _FEW_VALUES and not any(spectrum.is_continuous for spectrum in model.spectra()):
            self.arithmetic = Precise(50 + 2 * max(written, default=0))
        with self.active():
            self.kernels = kernels_of(model, self.arithmetic) if self.arithmetic.precise else self.kernels
            low, high = self.kernels.hull()
            self.lost_digits = max(0.0, log10(max(abs(low), abs(high)) / (high - low)))

    def active(self) -> AbstractContextManager[None]:
        return self.arithmetic.active()
