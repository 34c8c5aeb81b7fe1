"""A model's spikes as the user gave them, and what its entries' kurtosis does to them."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from rmtsym.models.base import Model
from rmtsym.models.operations import Mapped, Product, Sum
from rmtsym.models.steps import PlusWigner, PlusWishart, Sampled, has_shape, is_random, spikes_of
from rmtsym.models.variants import OfSteps


def with_one_spike(model: Model, value: sp.Expr) -> Iterator[Model]:
    """The model with this spike in place of the spikes of one of its matrices, for each that it may belong to.

    That is one with a spectrum or spikes of its own, or else any, from left to right.
    """
    operands = {name: y for name, y in model.arguments().items() if isinstance(y, Model)}
    if not operands:
        yield OfSteps(model.steps_with_spikes((value,)), model.field if model.has_field else None)
    shaped = {name: y for name, y in operands.items() if has_shape(y.steps)}
    for name, operand in (shaped or operands).items():
        for spiked in with_one_spike(operand, value):
            yield model.with_arguments(**{name: spiked})


def spike_kurtosis(model: Model) -> sp.Expr | None:
    """The kurtosis of the first random step that a spike's variance has in it. None if that depends on eigenvectors.

    The operands of a sum or a product are in general position, so only the spike's own samples count.
    """
    spiked = next((operand for operand in model.operands() if spikes_of(operand.steps)), None)
    kurtosis = sp.S.Zero if spiked is None else spike_kurtosis(spiked)
    if kurtosis is None or isinstance(model, Sum | Product | Mapped):
        return kurtosis
    chain = model.steps
    for index in range(1 if spiked is None else len(spiked.steps), len(chain)):
        step = chain[index]
        if isinstance(step, PlusWigner) and step.diagonal != model.kappa:
            return None
        if not isinstance(step, Sampled | PlusWigner | PlusWishart) or step.kurtosis == 0:
            continue
        if isinstance(step, Sampled) and step.root == "rotated":
            continue
        is_first = index == 1 or (spiked is not None and not is_random(spiked.steps))
        if not (isinstance(step, Sampled) and step.root == "diagonal" and is_first):
            return None
        kurtosis = step.kurtosis
    return kurtosis


def own_roots(model: Model) -> list[str]:
    """The roots of Σ that the spikes' own samples have, where their entries are independent and not Gaussian."""
    spiked = next((operand for operand in model.operands() if spikes_of(operand.steps)), None)
    roots, last = [] if spiked is None else own_roots(spiked), model.steps[-1]
    if isinstance(model, Sum | Product | Mapped) or not isinstance(last, Sampled):
        return roots
    return [*roots, last.root] if last.kurtosis != 0 and last.entries == "independent" else roots
