"""A spectrum as values and weights in a given arithmetic."""

from rmtsym.errors import InputError
from rmtsym.models.spectra.atoms import Discrete
from rmtsym.models.spectrum import Spectrum
from rmtsym.numeric.arithmetic import Array, Floats


def nodes_of(spectrum: Spectrum, arithmetic: Floats, level: int) -> tuple[Array, Array]:
    """The positive values, ascending, and their weights. Zeros drop out of every integral but the atom."""
    if not isinstance(spectrum, Discrete):
        raise InputError(f"{spectrum} has no values to integrate over; give its eigenvalues")
    values, weights = map(
        arithmetic.reals, spectrum._precise(arithmetic.digits + 3) if arithmetic.precise else spectrum._floats()
    )
    return values[values > 0], weights[values > 0]
