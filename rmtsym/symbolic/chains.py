"""The chain algebra: a model's expression reduced to one chain of steps, which the curves are built on.

A matrix that is built on a multiple of the identity looks alike in every basis, so its steps can be taken on any
other matrix instead. That turns most sums and products into one chain. The numeric side has a reduction of its own, so
a mistake here fails `verify`.
"""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from rmtsym.errors import DomainError
from rmtsym.models.base import Model
from rmtsym.models.spectra.atoms import Atoms
from rmtsym.models.steps import INVERSE, Chain, Free, Mixed, Moebius, PlusWigner, PlusWishart, Sampled, Start


def chain_of(model: Model) -> Chain:
    """The model as one chain. It starts with a `Free` only if neither operand's steps can be taken on the other."""
    return _with_mapped_spikes(chain_with_own_spikes(model))


def chain_with_own_spikes(model: Model) -> Chain:
    """The chain in which a fixed matrix with spikes keeps its values, so that a threshold is for the spike as given."""
    return _reduced(model.steps)


def _reduced(steps: Chain) -> Chain:
    *before, last = steps
    if isinstance(last, Free):
        return (_added if last.operation == "sum" else _multiplied)(_reduced(last.left), _reduced(last.right))
    if not before:
        return steps
    chain = _reduced(tuple(before))
    return _mapped(chain, last) if isinstance(last, Moebius) and last.checked else (*chain, last)


def _with_mapped_spikes(chain: Chain) -> Chain:
    match chain:
        case Start() as start, Moebius(checked=True) as step, *rest if image := _image(start, step):
            return _with_mapped_spikes((image, *rest))
    return chain


def _mapped(chain: Chain, step: Moebius) -> Chain:
    """The chain with a Möbius map after it, merged into the step before where that loses no check."""
    *before, last = chain
    if isinstance(last, Moebius) and (last.is_affine or step.is_affine or not (last.checked or step.checked)):
        (a, b), (e, d) = (sp.Matrix([[step.a, step.b], [step.e, step.d]]) * _matrix(last)).applyfunc(sp.cancel).tolist()
        return _mapped(tuple(before), Moebius(a, b, e, d, step.checked if last.is_affine else last.checked))
    if step.is_affine and step.b == 0 and step.a == step.d:
        return chain
    if isinstance(last, Start) and not last.spikes and (image := _image(last, step)):
        return (image,)
    return (*chain, step)


def _image(start: Start, step: Moebius) -> Start | None:
    """The fixed matrix with the map applied to each value, if those are listed and none is its pole."""
    if not (atoms := start.spectrum.listed_atoms) or start.spectrum.matrix is not None:
        return None
    if any(sp.cancel(step.e * value + step.d) == 0 for value in (*(value for value, _ in atoms), *start.spikes)):
        return None
    spectrum = Atoms.of(((sp.cancel(step(value)), weight) for value, weight in atoms), signed=True)
    return Start(spectrum, tuple(sp.cancel(step(spike)) for spike in start.spikes))


def _added(one: Chain, other: Chain) -> Chain:
    for base, moved in ((one, other), (other, one)):
        if (found := _summands(moved)) is not None:
            return (*_mapped(base, Moebius(sp.S.One, found[0])), *found[1])
    return (Free("sum", one, other),)


def _multiplied(one: Chain, other: Chain) -> Chain:
    for base, moved in ((one, other), (other, one)):
        factors = (isinstance(s, Sampled | Mixed) or (isinstance(s, Moebius) and s.is_monomial) for s in moved[1:])
        if _scalar(moved) is not None and all(factors):
            return _times(base, moved)
    return (Free("product", one, other),)


def _matrix(step: Moebius) -> sp.Matrix:
    return sp.Matrix([[step.a, step.b], [step.e, step.d]])


def _scalar(chain: Chain) -> sp.Expr | None:
    """The multiple of the identity that it starts from, if it does."""
    return chain[0].spectrum.only_value if isinstance(chain[0], Start) and not chain[0].spikes else None


def _summands(chain: Chain) -> tuple[sp.Expr, list[PlusWigner | PlusWishart]] | None:
    """The matrix as a multiple of the identity plus Wigner and white Wishart matrices."""
    shift, terms = _scalar(chain), list[PlusWigner | PlusWishart]()
    if shift is None:
        return None
    for step in chain[1:]:
        if isinstance(step, Sampled) and not terms:
            shift, terms = sp.S.Zero, [PlusWishart(step.ratio, step.kurtosis, shift)]
        elif isinstance(step, PlusWigner | PlusWishart):
            terms.append(step)
        elif isinstance(step, Moebius) and step.is_affine:
            k, shift = step.a / step.d, step(shift)
            terms = [
                replace(t, variance=t.variance * k**2) if isinstance(t, PlusWigner) else replace(t, scale=t.scale * k)
                for t in terms
            ]
        else:
            return None
    return shift, terms


def _times(base: Chain, factor: Chain) -> Chain:
    """The product, for a factor that is a product of numbers, white Wishart matrices and inverses."""
    last = factor[-1]
    if isinstance(last, Start):
        if last.spectrum.only_value == 0:
            raise DomainError("a product with the zero matrix is 0, and has no spectrum to speak of")
        return _mapped(base, Moebius(last.spectrum.only_value, sp.S.Zero))
    if isinstance(last, Moebius):
        # Y·X⁻¹ is the inverse of Y⁻¹·X.
        inner = _times(base if last.is_affine else _mapped(base, INVERSE), factor[:-1])
        return _mapped(inner, replace(last, checked=False))
    inner = _times(base, factor[:-1])
    if isinstance(last, Sampled):
        # In general position the factor's entries have no bearing on the other matrix's eigenvectors.
        last = replace(last, is_covariance=False, root="rotated")
    elif isinstance(last, Mixed):
        last = replace(last, root="rotated")
    return (*inner, last)
