"""How an alternative differs from its null: in the bulk, in spikes alone, or only in its spelling."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import sympy as sp

from rmtsym.display.assumptions import assumed_roots
from rmtsym.errors import InputError, UnsupportedError
from rmtsym.models.base import Model
from rmtsym.models.spectra.atoms import IDENTITY, ZERO, Discrete
from rmtsym.models.spectra.generic import Generic
from rmtsym.models.spectra.shifted import Shifted
from rmtsym.models.spectrum import Spectrum
from rmtsym.models.steps import Sampled, Start, Step
from rmtsym.numeric.arithmetic import FLOATS
from rmtsym.numeric.equations.spectra import nodes_of
from rmtsym.symbolic.chains import chain_of
from rmtsym.theorems.requests.question import with_argument

# Eigenvalues that were found or typed in float64 are equal to this, relative to the largest.
_ROUNDING = 1e-12
_SYMBOLIC_MOMENTS, _NUMERIC_MOMENTS = 6, 40
_DEFAULTS = {"population": IDENTITY, "weights": IDENTITY, "signal": ZERO}

Pairs = list[tuple[Spectrum, Spectrum]]


def bulks_differ(null: Model, alternative: Model) -> sp.Basic:
    """A condition under which the limiting laws differ. The models may differ in the spikes and one spectrum."""
    one, other = model_without_spikes(null), model_without_spikes(alternative)
    pairs = _paired_spectra(one, other)
    if pairs is None and one.field == other.field:
        pairs = _paired_starts(one, other)
    conditions = [condition for pair in pairs or [] if (condition := _difference(*pair)) != sp.false]
    if pairs is None or len(conditions) > 1:
        raise InputError(
            "the two models must differ only in their spikes or in one population; give both the same ratio, field "
            "and kurtosis"
        )
    return conditions[0] if conditions else sp.false


def model_without_spikes(model: Model) -> Model:
    return with_argument(model, "spikes", ())


def _paired_spectra(one: Model, other: Model) -> Pairs | None:
    """The spectra that stand in the same places, if the two are otherwise written alike."""
    if type(one) is not type(other):
        return None
    pairs: Pairs = []
    for name in one.arguments() | other.arguments():
        first, second = (model.arguments().get(name) for model in (one, other))
        if name in _DEFAULTS:
            first, second = (_DEFAULTS[name] if value is None else value for value in (first, second))
        if isinstance(first, Spectrum) and isinstance(second, Spectrum):
            pairs.append((first, second))
        elif isinstance(first, Model) and isinstance(second, Model):
            if (inner := _paired_spectra(first, second)) is None:
                return None
            pairs += inner
        elif first != second:
            return None
    return pairs


def _paired_starts(one: Model, other: Model) -> Pairs | None:
    """The spectra that two models start from, if they are written differently but take the same steps."""
    first, second = chain_of(one)[0], chain_of(other)[0]
    if isinstance(first, Start) and isinstance(second, Start) and _later_steps(one) == _later_steps(other):
        return [(first.spectrum, second.spectrum)]
    return None


def _later_steps(model: Model) -> list[Step]:
    """The steps after the first, less the details that do not change the law of the eigenvalues."""
    return [
        replace(step, is_covariance=False, root=step.root if assumed_roots(model) else "diagonal")
        if isinstance(step, Sampled)
        else step
        for step in chain_of(model)[1:]
    ]


def _difference(one: Spectrum, other: Spectrum) -> sp.Basic:
    """A condition under which the two are different distributions; false if they are the same one."""
    if one == other:
        return sp.false
    if one.free_symbols or other.free_symbols or isinstance(one, Generic) or isinstance(other, Generic):
        return _symbolic_difference(one, other)
    if one.is_continuous != other.is_continuous:
        return sp.true
    return sp.S(not (_same_moments if one.is_continuous else _same_atoms)(one, other))


def _symbolic_difference(one: Spectrum, other: Spectrum) -> sp.Basic:
    if one.listed_atoms and other.listed_atoms and _simplified(one) == _simplified(other):
        return sp.false
    for order in range(1, _SYMBOLIC_MOMENTS + 1):
        if (gap := sp.factor(one.moment(order) - other.moment(order))) != 0:
            return sp.Ne(gap, 0)
    raise UnsupportedError(
        "the two spectra have the same first moments, and may be one; give numbers for their symbols"
    )


def _simplified(spectrum: Spectrum) -> set[tuple[sp.Expr, sp.Expr]]:
    return {(sp.cancel(value), sp.cancel(weight)) for value, weight in spectrum.listed_atoms}


def _floats(spectrum: Spectrum) -> tuple[np.ndarray, np.ndarray]:
    if isinstance(spectrum, Shifted):
        values, weights = _floats(spectrum.raised)
        return values - float(spectrum.shift), weights
    assert isinstance(spectrum, Discrete)
    return spectrum.floats()


def _same_atoms(one: Spectrum, other: Spectrum) -> bool:
    """Whether the weights of the one less those of the other cancel in each cluster of values."""
    (values, weights), (other_values, other_weights) = _floats(one), _floats(other)
    points = np.r_[values, other_values]
    order = np.argsort(points)
    excess = np.cumsum(np.r_[weights, -other_weights][order])
    gaps = np.diff(points[order]) > _ROUNDING * abs(points).max()
    return bool(np.all(abs(excess[:-1][gaps]) < _ROUNDING))


def _same_moments(one: Spectrum, other: Spectrum) -> bool:
    """Whether two densities are the same, by their averages of Chebyshev's polynomials."""
    with FLOATS.active():
        rules = [nodes_of(spectrum, FLOATS, level=6) for spectrum in (one, other)]
    points = np.concatenate([values for values, _ in rules]).real
    middle, half = (points.max() + points.min()) / 2, np.ptp(points) / 2
    first, second = (
        weights @ np.polynomial.chebyshev.chebvander((values - middle) / half, _NUMERIC_MOMENTS)
        for values, weights in rules
    )
    return bool(abs(first - second).max() < 1e-9)
