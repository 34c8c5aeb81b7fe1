"""In words, what a result takes for granted about a model. No integration can test these, as it reads them too."""

from __future__ import annotations

from collections.abc import Iterator

from rmtsym.models.base import Model
from rmtsym.models.chains import Nonzero, assumed_roots, classical, is_random
from rmtsym.models.operations import Product, Sum
from rmtsym.models.steps import Mixed, Sampled, Start

_ENTRIES = {
    "standardised": "standardising the variables acts as entries of modulus 1 do",
    "elliptical": "a random radius acts as a kurtosis of tau - kappa does, under a random rotation",
}
INDEPENDENT = "independent and in general position, even where one object or name stands twice"


def assumptions_of(model: Model) -> list[str]:
    """What goes beyond the published theorem for one Wishart, Fisher or Wigner matrix, or for a mixture."""
    return list(dict.fromkeys(_assumptions(model.model if isinstance(model, Nonzero) else model)))


def has_several_matrices(model: Model) -> bool:
    """Whether it is made with +, - or @."""
    return isinstance(model, Sum | Product) or any(map(has_several_matrices, model.operands()))


def _assumptions(model: Model) -> Iterator[str]:
    chain = model.steps
    if any(isinstance(step, Mixed) for step in chain) and not classical(chain):
        yield "the theorem for weighted observations holds with a population, as we extend it"
    if model.operands() or not (classical(chain) or isinstance(chain[-1], Mixed)):
        yield (
            "the model is the chain of steps that rmtsym reduces it to, and each step adds its own terms to the "
            "theorem; that rule is tested by simulation, and is no published theorem"
        )
    yield from (_ENTRIES[step.entries] for step in chain if isinstance(step, Sampled) and step.entries in _ENTRIES)
    if isinstance(chain[0], Start) and chain[0].spikes and is_random(chain):
        yield "each spike replaces an average eigenvalue, and acts to first order in 1/p"
    if model.field == "quaternion":
        yield "the theorem for real and complex entries holds for quaternions with kappa = 1/2"
    yield from (f"the root is {root}" for root in assumed_roots(chain))
