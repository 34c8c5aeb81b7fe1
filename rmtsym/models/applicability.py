"""Which limit theorem applies to a chain of steps. Each side asks this of the chain that it made itself."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal, TypeAlias

import sympy as sp

from rmtsym.errors import UnsupportedError
from rmtsym.models.spectra.atoms import IDENTITY, ZERO
from rmtsym.models.spectrum import Spectrum
from rmtsym.models.steps import (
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
    WithEntries,
    is_isotropic,
    is_random,
)

Classical: TypeAlias = (
    tuple[Literal["wishart"], Start, Sampled]
    | tuple[Literal["mixture"], Start, Mixed]
    | tuple[Literal["fisher"], Sampled, Sampled]
    | tuple[Literal["wigner"], Start, PlusWigner]
)
_ONLY_THE_LAW = "; `rmtsym law` (rmtsym.law) gives its limiting law, and the center as law.expect(f)"


def classical(chain: Chain) -> Classical | None:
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


def is_wishart(chain: Chain) -> bool:
    """Whether it is one sample covariance matrix with a fixed Σ."""
    found = classical(chain)
    return found is not None and found[0] == "wishart"


def _is_covariance(spectrum: Spectrum, spikes: tuple[sp.Expr, ...], sample: Sampled) -> bool:
    positive = sample.is_covariance or all(spike.is_positive for spike in spikes)
    return bool(positive and not spectrum.is_signed and spectrum.only_value != 0 and 0 not in spikes)


def with_theorem(chain: Chain, kappa: int | sp.Expr) -> Chain:
    """The chain, with the root that each sample has in effect. Raises if no limit theorem is known for it."""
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
    return (start, *(_with_effective_root(step, chain[:index]) for index, step in enumerate(chain) if index))


def with_next_order(chain: Chain, kappa: int | sp.Expr) -> tuple[Start, Sampled | PlusWigner]:
    """The chain's first and last step. Raises unless the terms in 1/p are known for it."""
    start, last = chain[0], chain[-1]
    is_deformed_wigner = len(chain) == 2 and isinstance(start, Start) and isinstance(last, PlusWigner)
    if not is_deformed_wigner and not (classical(chain) and isinstance(last, Sampled)):
        raise UnsupportedError(
            "the terms in 1/p are known to us for Wishart matrices with any fixed Σ, for Wigner matrices plus a fixed "
            "one, and for Fisher matrices with Σ₁ = Σ₂. Put a map such as Beta's into f; otherwise use simulate"
        )
    if not all(_is_gaussian(step, kappa) for step in chain):
        raise UnsupportedError(
            "the terms in 1/p are known to us only for Gaussian entries, as others bring in their sixth moment; "
            "leave kurtosis and diagonal out, or use simulate"
        )
    assert isinstance(start, Start) and isinstance(last, Sampled | PlusWigner)
    return start, last


def _is_gaussian(step: Step, kappa: int | sp.Expr) -> bool:
    if isinstance(step, Sampled) and step.entries != "independent":
        return False
    if isinstance(step, PlusWigner) and step.diagonal != kappa:
        return False
    return not isinstance(step, WithEntries) or bool(step.kurtosis == 0)


def _with_effective_root(step: Step, before: Chain) -> Step:
    """The step with the root that its kurtosis terms come to, or an error if those are not known.

    They hold the diagonal of the resolvent of the matrix Y before the step, which is constant if Y is isotropic.
    """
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
    way_out = "Use Gaussian entries, or root='rotated'" if has_root else "Use Gaussian entries"
    return UnsupportedError(
        "with entries that are not Gaussian, the theorem for this model depends on eigenvectors that the model does "
        f"not give, and we have no term for it. {way_out}"
    )
