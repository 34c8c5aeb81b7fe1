"""The chain of a sum or a product, and which chains have a limit theorem.

A matrix that is built on a multiple of the identity looks alike in every basis, so its steps can be taken on any
other matrix instead. That turns most sums and products into one chain.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import sympy as sp

from rmtsym.errors import DomainError, UnsupportedError
from rmtsym.models.base import Model, Requirement
from rmtsym.models.spectra.atoms import IDENTITY, ZERO, Atoms
from rmtsym.models.spectrum import Spectrum
from rmtsym.models.steps import (
    INVERSE,
    Chain,
    Free,
    Mixed,
    Moebius,
    Noised,
    PlusWigner,
    PlusWishart,
    Sampled,
    Start,
    Step,
)

ROOTS_IN_WORDS = {
    "diagonal": "diagonal: x = Gz with G*G diagonal, which the symmetric root of a full Sigma is not",
    "symmetric": "symmetric: x = Gz with G the symmetric root of Sigma",
    "rotated": "rotated: x = Gz with G a root of Sigma times a random rotation",
}
_ONLY_THE_LAW = "; `rmtsym law` (rmtsym.law) gives its limiting law, and the center as law.expect(f)"


def mapped(chain: Chain, step: Moebius) -> Chain:
    """With a Möbius map after it, merged into the step before where that loses no check."""
    *before, last = chain
    if isinstance(last, Moebius) and (last.is_affine or step.is_affine or not (last.checked or step.checked)):
        (a, b), (e, d) = (sp.Matrix([[step.a, step.b], [step.e, step.d]]) * _matrix(last)).applyfunc(sp.cancel).tolist()
        return mapped(tuple(before), Moebius(a, b, e, d, step.checked if last.is_affine else last.checked))
    if step.is_affine and step.b == 0 and step.a == step.d:
        return chain
    if isinstance(last, Start) and type(last.spectrum) is Atoms and last.spectrum.matrix is None:
        values = [*(value for value, _ in last.spectrum.atoms), *last.spikes]
        if all(sp.cancel(step.e * value + step.d) != 0 for value in values):
            atoms = Atoms.of(((sp.cancel(step(value)), weight) for value, weight in last.spectrum.atoms), signed=True)
            return (Start(atoms, tuple(sp.cancel(step(spike)) for spike in last.spikes)),)
    return (*chain, step)


def added(one: Chain, other: Chain) -> Chain:
    for base, moved in ((one, other), (other, one)):
        if (found := _summands(moved)) is not None:
            return (*mapped(base, Moebius(sp.S.One, found[0])), *found[1])
    return (Free("sum", one, other),)


def multiplied(one: Chain, other: Chain) -> Chain:
    for base, moved in ((one, other), (other, one)):
        factors = (isinstance(s, Sampled | Mixed) or (isinstance(s, Moebius) and s.is_monomial) for s in moved[1:])
        if _scalar(moved) is not None and all(factors):
            return _times(base, moved)
    return (Free("product", one, other),)


def is_isotropic(chain: Chain) -> bool:
    """Whether it starts from a multiple of the identity, apart from spikes."""
    return isinstance(chain[0], Start) and chain[0].spectrum.only_value is not None


def is_random(chain: Chain) -> bool:
    return not all(isinstance(step, Start | Moebius) for step in chain)


def classical(chain: Chain) -> tuple[str, Any, Any] | None:
    """The name and the two main steps of a model whose theorem a paper prints whole."""
    match chain:
        case Start(spectrum, spikes) as start, Sampled() as sample if _is_covariance(spectrum, spikes, sample):
            return "wishart", start, sample
        case Start(spectrum, ()) as start, Mixed() as mixed if spectrum.only_value and not spectrum.is_signed:
            return "mixture", start, mixed
        case Start(spectrum, ()), Sampled() as second, Moebius(0, 1, 1, 0), Sampled() as first if spectrum == IDENTITY:
            return "fisher", first, second
        case Start(spectrum, ()) as start, PlusWigner(variance=1) as noise if spectrum == ZERO:
            return "wigner", start, noise
    return None


def _is_covariance(spectrum: Spectrum, spikes: tuple[sp.Expr, ...], sample: Sampled) -> bool:
    positive = sample.is_covariance or all(spike.is_positive for spike in spikes)
    return bool(positive and not spectrum.is_signed and spectrum.only_value != 0 and 0 not in spikes)


class Gaussian(Model):
    """A model with Gaussian entries in place of its own."""

    def __init__(self, model: Model) -> None:
        self.model, self.field = model, model.field

    @cached_property
    def steps(self) -> Chain:
        return tuple(replace(s, kurtosis=sp.S.Zero) if hasattr(s, "kurtosis") else s for s in self.model.steps)

    def arguments(self) -> dict[str, Any]:
        return {"model": self.model}

    def requirements(self) -> Iterator[Requirement]:
        return self.model.requirements()


class LawOnly(Gaussian):
    """The same, of which only the center is wanted. Every model has that."""


class Nonzero(Model):
    """A model of which only the eigenvalues that are not 0 are summed. The center is still over all p."""

    def __init__(self, model: Model) -> None:
        self.model, self.field, self.own_symbols, self.size = model, model.field, model.own_symbols, model.size

    @property
    def steps(self) -> Chain:
        return self.model.steps

    @property
    def ratios(self) -> dict[str, sp.Expr]:
        return self.model.ratios

    def arguments(self) -> dict[str, Any]:
        return {"model": self.model}

    def requirements(self) -> Iterator[Requirement]:
        return self.model.requirements()

    def __repr__(self) -> str:
        return f"the eigenvalues that are not 0 of {self.model!r}"


def with_theorem(chain: Chain, kappa: int | sp.Expr) -> Chain:
    """The chain, with each root as what it comes to. Raises if no limit theorem is known for it."""
    start = chain[0]
    if isinstance(start, Free):
        kinds = (
            "Wigner and white Wishart matrices" if start.operation == "sum" else "white Wishart matrices or inverses"
        )
        raise UnsupportedError(
            f"no limit theorem for this {start.operation} is known to us: one side must be a {start.operation} of "
            f"{kinds}, without spikes" + _ONLY_THE_LAW
        )
    assert isinstance(start, Start)
    if not is_random(chain):
        raise UnsupportedError(
            "nothing in this model is random, so it has no limit theorem. Use it as a population, or add a random "
            "matrix to it" + _ONLY_THE_LAW
        )
    if any(isinstance(step, Mixed) for step in chain):
        alone = isinstance(chain[1], Mixed) and all(isinstance(step, Moebius) for step in chain[2:])
        if not alone or start.spikes or start.spectrum.is_signed:
            raise UnsupportedError(
                "for weighted observations a limit theorem is known to us only with a fixed population, no spikes and "
                "no other random matrix" + _ONLY_THE_LAW
            )
        mixed = chain[1]
        assert isinstance(mixed, Mixed)
        root = "diagonal" if mixed.kurtosis == 0 or is_isotropic(chain) else mixed.root
        return start, replace(mixed, root=start.spectrum.symmetric_root() if root == "symmetric" else root), *chain[2:]
    if not is_isotropic(chain) and any(isinstance(step, PlusWigner) and step.diagonal != kappa for step in chain):
        raise _no_kurtosis_term(False)
    return (start, *(_justified(step, chain[:index]) for index, step in enumerate(chain) if index))


def with_next_order(model: Model) -> tuple[Start, Sampled | PlusWigner]:
    """Its first and its last step. Raises unless the terms in 1/p are known for it."""
    chain: Any = model.steps
    is_deformed = len(chain) == 2 and isinstance(chain[0], Start) and isinstance(chain[1], PlusWigner)
    if not is_deformed and (classical(chain) or [""])[0] not in ("wishart", "fisher"):
        raise UnsupportedError(
            "the terms in 1/p are known to us for Wishart matrices with any fixed Σ, for Wigner matrices plus a fixed "
            "one, and for Fisher matrices with Σ₁ = Σ₂. Put a map such as Beta's into f; otherwise use simulate"
        )
    for step in (step for step in chain if hasattr(step, "kurtosis")):
        independent = getattr(step, "entries", "independent") == "independent"
        if step.kurtosis != 0 or getattr(step, "diagonal", model.kappa) != model.kappa or not independent:
            raise UnsupportedError(
                "the terms in 1/p are known to us only for Gaussian entries, as others bring in their sixth moment; "
                "leave kurtosis and diagonal out, or use simulate"
            )
    return chain[0], chain[-1]


def assumed_roots(chain: Chain) -> list[str]:
    """In words, what the kurtosis terms assume about eigenvectors, wherever another choice would change them."""
    said = []
    for index, step in enumerate(chain):
        before = chain[:index]
        if not isinstance(step, Sampled | Mixed) or step.kurtosis == 0 or (index == 1 and is_isotropic(before)):
            continue
        if isinstance(step, Sampled) and step.entries != "independent":
            continue
        if index == 1 or step.root == "rotated":
            said.append(ROOTS_IN_WORDS[step.root])
        elif isinstance(step, Sampled) and step.is_covariance:
            said.append(ROOTS_IN_WORDS["symmetric"])
    return list(dict.fromkeys(said))


def _justified(step: Step, before: Chain) -> Step:
    """The kurtosis terms hold the diagonal of the resolvent of Y, which an isotropic Y has constant."""
    if isinstance(step, Moebius | Noised):
        return step
    assert isinstance(step, Sampled | PlusWigner | PlusWishart)
    if isinstance(step, Sampled) and (step.kurtosis == 0 or is_isotropic(before) or step.root == "rotated"):
        return replace(step, root="rotated")
    if isinstance(step, Sampled) and step.entries == "independent" and len(before) == 1:
        start = before[0]
        assert isinstance(start, Start)
        return replace(step, root=start.spectrum.symmetric_root()) if step.root == "symmetric" else step
    if step.kurtosis == 0 or is_isotropic(before):
        return step
    raise _no_kurtosis_term(isinstance(step, Sampled) and step.is_covariance)


def _no_kurtosis_term(has_root: bool) -> UnsupportedError:
    return UnsupportedError(
        "with entries that are not Gaussian, the theorem for this model depends on eigenvectors that the model does "
        "not give, and we have no term for it. Use Gaussian entries" + ", or root='rotated'" * has_root
    )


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
    last = factor[-1]
    if isinstance(last, Start):
        if last.spectrum.only_value == 0:
            raise DomainError("a product with the zero matrix is 0, and has no spectrum to speak of")
        return mapped(base, Moebius(last.spectrum.only_value, sp.S.Zero))
    if isinstance(last, Moebius):
        # Y·X⁻¹ is the inverse of Y⁻¹·X.
        inner = _times(base if last.is_affine else mapped(base, INVERSE), factor[:-1])
        return mapped(inner, replace(last, checked=False))
    inner = _times(base, factor[:-1])
    if isinstance(last, Sampled):
        # In general position the factor's entries have no bearing on the other matrix's eigenvectors.
        last = replace(last, is_covariance=False, root="rotated")
    elif isinstance(last, Mixed):
        last = replace(last, root="rotated")
    return (*inner, last)
