"""The steps that models are made of. Each acts on the p × p matrix Y that the steps before it have made.

The symbolic side, the numeric side and the simulations know a model only by its chain of steps.
"""

from typing import NamedTuple, TypeAlias

import sympy as sp

from rmtsym.errors import UnsupportedError
from rmtsym.models.spectrum import Spectrum


class Fixed(NamedTuple):
    """Start from a matrix that is not random. Each spike replaces one of its eigenvalues."""

    spectrum: Spectrum
    spikes: tuple[sp.Expr, ...] = ()


class Sampled(NamedTuple):
    """The sample covariance matrix of p/ratio observations whose covariance matrix is Y.

    If each variable is then `standardised`, `kurtosis` is the one that has the same effect, and not the entries'.
    """

    ratio: sp.Expr
    kurtosis: sp.Expr
    standardised: bool = False


class Mixed(NamedTuple):
    """The same, but each observation has a random scale, whose square has the law `mixing`."""

    ratio: sp.Expr
    kurtosis: sp.Expr
    mixing: Spectrum

    def stretch(self, start: Fixed) -> sp.Expr:
        """The ratio times the population's one value, by which the companion matrix's population is G stretched."""
        if start.spectrum.only_value is None:
            raise UnsupportedError(
                "the limit theorem of a mixture with a general population is known, but rmtsym does not have it yet; "
                "rmtsym.law and rmtsym.moments give its limiting law and its moments"
            )
        return self.ratio * start.spectrum.only_value


class Inverted(NamedTuple):
    """The inverse of Y."""


class PlusWigner(NamedTuple):
    """Y plus a Wigner matrix, with that variance on its diagonal. As a first step, the Wigner matrix alone."""

    kurtosis: sp.Expr
    diagonal: sp.Expr


Step: TypeAlias = Fixed | Sampled | Mixed | Inverted | PlusWigner


def no_method(steps: tuple[Step, ...]) -> UnsupportedError:
    return UnsupportedError(f"there is no method for the chain {', '.join(type(step).__name__ for step in steps)}")
