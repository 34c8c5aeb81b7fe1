"""A model that gives only its steps, in terms of the named ones, which draw themselves."""

from __future__ import annotations

from functools import reduce

import sympy as sp

from rmtsym.errors import UnsupportedError
from rmtsym.formulas.names import X
from rmtsym.models.base import Model
from rmtsym.models.correlation import Correlation, Elliptical
from rmtsym.models.fixed import Fixed
from rmtsym.models.mixture import Mixture, Separable
from rmtsym.models.operations import Product, Sum
from rmtsym.models.signal import SignalPlusNoise
from rmtsym.models.steps import Chain, Free, Mixed, Moebius, Noised, PlusWigner, PlusWishart, Sampled, Start, Step
from rmtsym.models.wigner import Wigner
from rmtsym.models.wishart import Wishart


def in_named_models(model: Model) -> Model:
    """A model whose own class says how it is drawn stays as it is. Any other is the matrix that its steps make."""
    return model if "sampler" in vars(type(model)) else _of_chain(model.steps, model.field)


def _of_chain(chain: Chain, field: str) -> Model:
    start, *steps = chain
    if isinstance(start, Free):
        first: Model = (Sum if start.operation == "sum" else Product)(
            _of_chain(start.left, field), _of_chain(start.right, field)
        )
    else:
        assert isinstance(start, Start)
        first = Fixed(start.spectrum, spikes=start.spikes)
    return reduce(lambda y, step: _after(y, step, field), steps, first)


def _after(y: Model, step: Step, field: str) -> Model:
    match step, y:
        case Moebius() as moebius, _:
            return y.map(moebius(X))
        case PlusWigner(kurtosis, diagonal, variance), _:
            return y + sp.sqrt(variance) * Wigner(field=field, kurtosis=kurtosis, diagonal=diagonal)
        case PlusWishart(ratio, kurtosis, scale), _:
            return y + scale * Wishart(ratio, field=field, kurtosis=kurtosis)
        case Sampled(ratio, entries="standardised"), _:
            return y @ Correlation(ratio, field=field)
        case Sampled(ratio, kurtosis, entries="elliptical"), _:
            return y @ Elliptical(ratio, tau=kurtosis + Wigner(field=field).kappa, field=field)
        case Sampled(ratio, kurtosis, root), _ if root != "rotated" and kurtosis != 0:
            return Wishart(ratio, population=y, field=field, kurtosis=kurtosis, root=root)
        case Sampled(ratio, kurtosis), _:
            return y @ Wishart(ratio, field=field, kurtosis=kurtosis)
        case Noised(ratio, variance), Fixed(spectrum=signal, spikes=spikes):
            return SignalPlusNoise(ratio, signal=signal, spikes=spikes, noise=variance, field=field)
        case Mixed(ratio, kurtosis, weights, False, root), Fixed(spectrum=population, spikes=()):
            return Separable(ratio, population=population, weights=weights, field=field, kurtosis=kurtosis, root=root)
        case Mixed(ratio, kurtosis, mixing, True, root), Fixed(spectrum=population, spikes=()) if field == "real":
            return Mixture(ratio, mixing=mixing, population=population, kurtosis=kurtosis, root=root)
    raise UnsupportedError(
        f"a step {type(step).__name__} cannot be drawn after {y!r}; write the model in the named ones"
    )
