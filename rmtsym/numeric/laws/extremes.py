"""Edges and spikes from the limiting law itself: its density beside an edge, and the cluster of a light atom."""

from __future__ import annotations

import math

import numpy as np
import sympy as sp

from rmtsym.errors import NoAnswerError
from rmtsym.models.base import Model
from rmtsym.models.spectra.atoms import Atoms
from rmtsym.models.spikes import spike_kurtosis
from rmtsym.models.steps import Moebius, Sampled, Start, starts_of, with_gaussian_entries, without_spikes
from rmtsym.models.variants import OfSteps
from rmtsym.numeric.arithmetic import Floats, Scalar
from rmtsym.numeric.composed.system import system_of
from rmtsym.numeric.equations.spectra import all_nodes_of
from rmtsym.numeric.laws import bulk_of
from rmtsym.numeric.laws.base import Bulk
from rmtsym.numeric.lowering import lowered_with_own_spikes


def edge_and_scale(bulk: Bulk, upper: bool) -> tuple[Scalar, Scalar]:
    """An outer edge and its Tracy-Widom scale s, to half the digits. At δ inside it the density is √δ/(π·s^(3/2))."""
    arithmetic, (low, high) = bulk.arithmetic, bulk.intervals[-1 if upper else 0]
    edge, inward = (high, -1) if upper else (low, 1)
    distance = (high - low) * arithmetic.number(10) ** -(arithmetic.digits // 2)
    density = bulk.pdf(np.array([edge + inward * distance]))[0]
    return edge, (distance / (arithmetic.pi * density) ** 2) ** (1 / arithmetic.number(3))


def spread(model: Model, spike: sp.Expr, location: Scalar, arithmetic: Floats, level: int) -> tuple[Scalar, Scalar]:
    """p times the variance of a spike's outlier, and the overlap of its eigenvector, to a third of the digits."""
    chain = without_spikes(with_gaussian_entries(lowered_with_own_spikes(model)))
    (start,) = starts_of(chain)
    weight = sp.Rational(1, 10 ** (arithmetic.digits // 2))
    atoms = start.spectrum.listed_atoms or [
        (sp.Rational(*map(int, value.as_integer_ratio())), sp.Rational(*map(int, share.as_integer_ratio())))
        for value, share in zip(*all_nodes_of(start.spectrum, arithmetic, level), strict=True)
    ]
    rest = (1 - weight) / sum(share for _, share in atoms)
    lighter = Atoms.of([*((value, share * rest) for value, share in atoms), (spike, weight)], signed=True)
    bulk = bulk_of(OfSteps((Start(lighter), *chain[1:])), arithmetic, level)
    # A spike of 0 in a product stays exactly where it is, as an atom.
    still = [(x, x) for x, mass in bulk.atoms if mass < 2 * arithmetic.number(weight)]
    low, high = min([*bulk.intervals, *still], key=lambda piece: abs(piece[0] + piece[1] - 2 * location))
    size = max(map(abs, bulk.span()))
    if not high - low < size * 1e-3:
        raise NoAnswerError("the spike's own part of the support was not found")
    # εp eigenvalues make a semicircle, as a Wigner matrix of that size does.
    variance = ((high - low) / 4) ** 2 / arithmetic.number(weight / model.kappa)
    # The resolvent on the spike's eigenvector is the first matrix's, times what each random step does to m.
    above = np.array([location + 1j * size * arithmetic.epsilon**0.4])
    trail = system_of(chain, arithmetic, level).expanded(above, 1)
    levels = zip(chain[:0:-1], trail, trail[1:], strict=False)
    random = [(step, outer, inner) for step, outer, inner in levels if not isinstance(step, Moebius)]
    overlap = math.prod((outer.m[0] / inner.m[0] * outer.z[1] / inner.z[1])[0].real for _, outer, inner in random)
    first, _, population = random[-1]
    if isinstance(first, Sampled) and (kurtosis := spike_kurtosis(model)):
        # The spiked variable's own sample variance has a fourth moment in it.
        variance += arithmetic.number(kurtosis * first.ratio) * (population.z[0] / population.z[1])[0].real ** 2
    return variance, overlap
