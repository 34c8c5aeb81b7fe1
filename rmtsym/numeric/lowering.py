"""A model's expression as the chain of Stieltjes equations that the numeric side solves.

An operand that looks alike in every basis needs no subordination function of its own: its equations are solved on top
of the other operand's. Nothing here comes from the symbolic side's chain algebra, so each checks the other.
"""

from __future__ import annotations

from dataclasses import replace
from functools import reduce

import sympy as sp

from rmtsym.errors import DomainError, UnsupportedError
from rmtsym.models.base import Model
from rmtsym.models.spectra.atoms import Atoms
from rmtsym.models.spikes import with_one_spike
from rmtsym.models.steps import INVERSE, Chain, Free, Mixed, Moebius, PlusWigner, PlusWishart, Sampled, Start, Step


def lowered(model: Model) -> Chain:
    """The model as one chain, which starts with a `Free` if neither operand's steps can be taken on the other."""
    start, *steps = lowered_with_own_spikes(model)
    while steps and (moved := _moved(start, steps[0])):
        start, steps = moved, steps[1:]
    return start, *steps


def lowered_with_own_spikes(model: Model) -> Chain:
    """The chain in which a fixed matrix with spikes keeps its values, so that a threshold is for the spike as given."""
    return _flat(model.steps)


def lowered_with_spike(model: Model, value: sp.Expr) -> Chain:
    """The chain with this one spike in the matrix that it starts from: Σ, Σ₁Σ₂⁻¹, the signal or a `Fixed` matrix."""
    for chain in map(lowered_with_own_spikes, with_one_spike(model, value)):
        if isinstance(chain[0], Start):
            return chain
    raise UnsupportedError(
        "this model starts from two matrices, and the spike could belong to either. Give it to one of them with "
        "spikes=[...], and read `spikes`"
    )


def _flat(steps: Chain) -> Chain:
    first, *rest = steps
    return reduce(_then, rest, _joined(first) if isinstance(first, Free) else (first,))


def _joined(pair: Free) -> Chain:
    left, right = _flat(pair.left), _flat(pair.right)
    join = _plus if pair.operation == "sum" else _times
    return join(left, right) or join(right, left) or (Free(pair.operation, left, right),)


def _plus(base: Chain, summand: Chain, factor: sp.Expr = sp.S.One, shift: sp.Expr = sp.S.Zero) -> Chain | None:
    """base + factor·summand + shift, if the summand is made of numbers, Wigner and white Wishart matrices."""
    inner, last = summand[:-1], summand[-1]
    term: Step
    match last:
        case Moebius() if last.is_affine:
            return _plus(base, inner, factor * last.a / last.d, shift + factor * last.b / last.d)
        case Sampled() if (value := _number(inner)) is not None:
            return *_then(base, Moebius(sp.S.One, shift)), PlusWishart(last.ratio, last.kurtosis, factor * value)
        case PlusWigner():
            term = replace(last, variance=last.variance * factor * factor)
        case PlusWishart():
            term = replace(last, scale=last.scale * factor)
        case _:
            value = _number(summand)
            return None if value is None else _then(base, Moebius(sp.S.One, shift + factor * value))
    before = _plus(base, inner, factor, shift)
    return before and (*before, term)


def _times(base: Chain, factor: Chain) -> Chain | None:
    """The factor's steps taken on the base, if it is a product of numbers, white Wishart matrices and inverses."""
    value, steps = _number(factor[:1]), factor[1:]
    maps = [step for step in steps if isinstance(step, Moebius)]
    are_products = all(isinstance(step, Sampled | Mixed | Moebius) for step in steps)
    if value is None or not are_products or not all(step.is_monomial for step in maps):
        return None
    if value == 0:
        raise DomainError("a product with the zero matrix is 0, and has no spectrum to speak of")
    # Each inverse among the steps inverts the base too, so an odd number of them is made even.
    if sum(not step.is_affine for step in maps) % 2:
        base = _composed(base, INVERSE)
    chain = _composed(base, Moebius(value, sp.S.Zero))
    for step in steps:
        if isinstance(step, Moebius):
            chain = _composed(chain, replace(step, checked=False))
        else:
            chain = (*chain, _in_general_position(step))
    return chain


def _in_general_position(step: Step) -> Step:
    assert isinstance(step, Sampled | Mixed)
    rotated = replace(step, root="rotated")
    return replace(rotated, is_covariance=False) if isinstance(rotated, Sampled) else rotated


def _number(chain: Chain) -> sp.Expr | None:
    """The a, if the matrix is a·I."""
    match chain:
        case (Start(spectrum, ()),):
            return spectrum.only_value
    return None


def _then(chain: Chain, step: Step) -> Chain:
    return _composed(chain, step) if isinstance(step, Moebius) and step.checked else (*chain, step)


def _composed(chain: Chain, outer: Moebius) -> Chain:
    """Two maps in a row are made one, as each costs digits, unless the pole between them has to be looked at."""
    inner = chain[-1]
    if outer.is_affine and outer.b == 0 and outer.a == outer.d:
        return chain
    if isinstance(inner, Start) and not inner.spikes and (moved := _moved(inner, replace(outer, checked=True))):
        return (moved,)
    if not isinstance(inner, Moebius):
        return *chain, outer
    with_pole = [step for step in (inner, outer) if not step.is_affine]
    checked = any(step.checked for step in with_pole)
    if checked and len(with_pole) == 2:
        return *chain, outer
    rows, columns = ((outer.a, outer.b), (outer.e, outer.d)), ((inner.a, inner.e), (inner.b, inner.d))
    a, b, e, d = (sp.cancel(p * r + q * s) for p, q in rows for r, s in columns)
    return _composed(chain[:-1], Moebius(a, b, e, d, checked or not with_pole))


def _moved(start: Step, step: Step) -> Start | None:
    """A fixed matrix with each of its listed values mapped."""
    if not (isinstance(start, Start) and isinstance(step, Moebius) and step.checked):
        return None
    atoms, spikes = start.spectrum.listed_atoms, tuple(sp.cancel(step(spike)) for spike in start.spikes)
    images = [(sp.cancel(step(value)), weight) for value, weight in atoms]
    if not atoms or start.spectrum.matrix is not None or sp.Tuple(*images, *spikes).has(sp.zoo, sp.nan):
        return None
    return Start(Atoms.of(images, signed=True), spikes)
