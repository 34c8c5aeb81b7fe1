"""Write derived.py from the engine, so that no formula is typed twice: python -m rmtsym.stats.generate."""

from collections.abc import Iterator
from pathlib import Path

import sympy as sp
from sympy.printing.numpy import NumPyPrinter

from rmtsym.emit.plain import definition
from rmtsym.files.text import write_atomically
from rmtsym.models.mixture import Mixture
from rmtsym.models.spectrum import Spectrum
from rmtsym.models.wishart import Wishart
from rmtsym.stats.exact_moments import john_cumulants
from rmtsym.stats.population.unbiased import unbiased_traces
from rmtsym.theorems.delta_method import stieltjes_clt
from rmtsym.theorems.derivation import derive
from rmtsym.theorems.further.extremes import extremes
from rmtsym.theorems.laws.eigenvalue_moments import moments
from rmtsym.theorems.symbolic_result import SymbolicResult, quantity_of

TARGET = Path(__file__).with_name("derived.py")
_MIXING_MOMENTS = 9
_TOP = '''"""Written by `python -m rmtsym.stats.generate` from what the engine derives. Do not edit."""

# mypy: ignore-errors
from collections import namedtuple

import numpy
import numpy as np
from numpy.typing import ArrayLike

from rmtsym.emit.runtime import log_rest, pick

Law = namedtuple("Law", ["center", "mean", "variance"])
Terms = namedtuple("Terms", ["mean", "variance", "third_cumulant"])'''


class _AnyWishart(Wishart):
    """A Wishart matrix with κ as a parameter, so that one function serves real and complex data."""

    kappa = sp.Symbol("kappa")

    @property
    def domain(self) -> sp.Basic:
        return super().domain & (self.kappa >= 1) & (self.kappa <= 2)


def source() -> str:
    return "\n".join([_TOP, *_functions()]) + "\n"


def _functions() -> Iterator[str]:
    white = _AnyWishart(kurtosis="beta")
    for name in ("clrt", "rlrt", "john"):
        yield _stable(name, derive(name, white))
    yield _stable("rlrt_correction", derive("rlrt", _AnyWishart()).correction, "Terms")
    yield _plain("john_cumulants", john_cumulants())
    pair = stieltjes_clt(["z1", "z2"], white, reciprocal=True)
    yield _plain("reciprocal_transform", [pair.mean[0], pair.covariance[0, 1]])
    yield _plain("companion_transform", [quantity_of(pair).paired_roots[0].value])
    john = derive("john", Mixture(mixing=Spectrum.generic("gamma"), kurtosis="beta"))
    yield _plain("john_mixture", list(john.normal("p")))
    inverse = moments(_MIXING_MOMENTS).gamma
    yield _plain("mixing_moments", list(inverse.values()))
    yield from _any_population()
    yield _plain("unbiased_traces", unbiased_traces(4))
    found = extremes(_AnyWishart(spikes=["a"]))
    spike = found.spikes[0]
    yield _plain("white_edge", [found.edge, found.scale, spike.threshold])
    yield _plain("white_spike", [sp.factor(spike.location.diff("a")), spike.variance])


def _any_population() -> Iterator[str]:
    """The covariance of n/s for Gaussian data, per unit of κ, in the derivatives of s at two points or at one."""
    z, w, step = sp.symbols("z w step")
    s = sp.Function("s")
    # Whatever the population, the potential is log((u − v)/(z − w)) with u = −1/s.
    apart = sp.log((1 / s(w) - 1 / s(z)) / (z - w)).diff(z, w) / (s(z) * s(w)) ** 2
    at_z, at_w = sp.symbols("s:4"), sp.symbols("t:2")
    apart = apart.subs({s(z).diff(z): at_z[1], s(w).diff(w): at_w[1]}).subs({s(z): at_z[0], s(w): at_w[0]})
    yield _plain("reciprocal_covariance", [sp.factor(apart)])
    taylor = sp.Add(*(value * step**k / sp.factorial(k) for k, value in enumerate(at_z)))
    near = sp.cancel(sp.together(apart.subs({w: z + step, at_w[0]: taylor, at_w[1]: taylor.diff(step)})))
    yield _plain("reciprocal_variance", [sp.factor(near.subs(step, 0))])


def _stable(name: str, found: SymbolicResult, result: str = "Law") -> str:
    return "\n\n" + definition(name, result, quantity_of(found).shown(), found.domain, found.parameters)


def _plain(name: str, formulas: list[sp.Expr]) -> str:
    """The source of formulas as they are: those that have no logarithm to cancel against, or complex arguments."""
    arguments = sorted(map(str, sp.Tuple(*formulas).free_symbols))
    shared, results = sp.cse(formulas, sp.numbered_symbols("w", start=1))
    kind = "tuple[np.ndarray, ...]" if len(formulas) > 1 else "np.ndarray"
    write = NumPyPrinter().doprint
    lines = [f"\n\ndef {name}(*, {', '.join(argument + ': np.ndarray | float' for argument in arguments)}) -> {kind}:"]
    lines += [f"    {symbol} = {write(value)}" for symbol, value in shared]
    return "\n".join([*lines, f"    return {', '.join(map(write, results))}"])


if __name__ == "__main__":
    write_atomically(TARGET, source())
