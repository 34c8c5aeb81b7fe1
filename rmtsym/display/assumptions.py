"""In words, what a result takes for granted about a model. No integration can test these, as it reads them too."""

from __future__ import annotations

from collections.abc import Iterator

from rmtsym.models.applicability import classical
from rmtsym.models.base import Model
from rmtsym.models.matrices.hermitian import expression_in
from rmtsym.models.operations import Product, Sum
from rmtsym.models.steps import Mixed, Sampled, Start, is_isotropic, is_random
from rmtsym.symbolic.chains import chain_of

ROOTS_IN_WORDS = {
    "diagonal": "diagonal: x = Gz with G*G diagonal, which the symmetric root of a full Sigma is not",
    "symmetric": "symmetric: x = Gz with G the symmetric root of Sigma",
    "rotated": "rotated: x = Gz with G a root of Sigma times a random rotation",
}
_ENTRIES = {
    "standardised": "standardising the variables acts as entries of modulus 1 do",
    "elliptical": "a random radius acts as a kurtosis of tau - kappa does, under a random rotation",
}
INDEPENDENT = "independent and in general position, even where one object or name stands twice"


def assumptions_of(model: Model) -> list[str]:
    """What goes beyond the published theorem for one Wishart, Fisher or Wigner matrix, or for a mixture."""
    return list(dict.fromkeys(_assumptions(model.whole)))


def has_several_matrices(model: Model) -> bool:
    """Whether it is made with +, - or @."""
    return isinstance(model, Sum | Product) or any(map(has_several_matrices, model.operands()))


def assumed_roots(model: Model) -> list[str]:
    """In words, what the kurtosis terms assume about eigenvectors, wherever another choice would change them."""
    if expression_in(model):
        return []
    chain, said = chain_of(model), []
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


def _assumptions(model: Model) -> Iterator[str]:
    chain = chain_of(model)
    if any(isinstance(step, Mixed) for step in chain) and not classical(chain):
        yield "the theorem for weighted observations holds with a population, as we extend it"
    if model.operands() or not (classical(chain) or isinstance(chain[-1], Mixed)):
        yield (
            "each random matrix in the model adds its own terms to the theorem; that rule is tested by simulation, "
            "and is no published theorem"
        )
    yield from (_ENTRIES[step.entries] for step in chain if isinstance(step, Sampled) and step.entries in _ENTRIES)
    if isinstance(chain[0], Start) and chain[0].spikes and is_random(chain):
        yield "each spike replaces an average eigenvalue, and acts to first order in 1/p"
    if model.field == "quaternion":
        yield "the theorem for real and complex entries holds for quaternions with kappa = 1/2"
    yield from (f"the root is {root}" for root in assumed_roots(model))
