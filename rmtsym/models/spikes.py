"""A model's spikes as the user gave them, and what its entries' kurtosis does to them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import sympy as sp

from rmtsym.errors import UnsupportedError
from rmtsym.models.base import Model
from rmtsym.models.chains import added, is_random, multiplied
from rmtsym.models.fisher import Beta, Fisher
from rmtsym.models.fixed import Fixed
from rmtsym.models.operations import Mapped, Product, Sum
from rmtsym.models.signal import SignalPlusNoise
from rmtsym.models.steps import INVERSE, Chain, Free, Moebius, PlusWigner, PlusWishart, Sampled, Start


def starts_of(chain: Chain) -> list[Start]:
    """The fixed matrices that it is built on, from left to right."""
    first = chain[0]
    if isinstance(first, Free):
        return starts_of(first.left) + starts_of(first.right)
    assert isinstance(first, Start)
    return [first]


def spikes_of(chain: Chain) -> tuple[sp.Expr, ...]:
    return tuple(spike for start in starts_of(chain) for spike in start.spikes)


def without_spikes(chain: Chain) -> Chain:
    return _with_starts(chain, lambda start: (replace(start, spikes=()),))


def spiked_chain(model: Model) -> Chain:
    """Its chain, with each spike's own value at the start.

    A chain merges a map into the `Fixed` matrix before it, and a threshold would then be one for the mapped spike.
    A further spike that is a symbol shows that map, which is made a step again.
    """
    given: dict[sp.Symbol, Fixed] = {}

    def marked(part: Model) -> Model:
        if not isinstance(part, Fixed) or not part.spikes:
            return part
        longer = Fixed(part.spectrum, spikes=(*part.spikes, sp.Dummy()))
        given[longer.spikes[-1]] = part
        return longer

    def unmerged(start: Start) -> Chain:
        image = start.spikes[-1] if start.spikes else sp.S.Zero
        mark = next((symbol for symbol in image.free_symbols if symbol in given), None)
        if mark is None:
            return (start,)
        first = Start(given[mark].spectrum, given[mark].spikes)
        a, b, e, d = (value for part in sp.fraction(image) for value in (part.diff(mark), part.subs(mark, 0)))
        return (first,) if image == mark else (first, Moebius(a, b, e, d, checked=False))

    return _with_starts(_with_leaves(model, marked).steps, unmerged)


def chain_with_spike(model: Model, value: sp.Expr) -> Chain:
    """With this one spike in the fixed matrix that it starts from: Σ, Σ₁Σ₂⁻¹, the signal or a `Fixed` matrix."""
    if isinstance(model.steps[0], Free):
        raise UnsupportedError(
            "this model starts from two matrices, and the spike could belong to either. Give it to one of them with "
            "spikes=[...], and read `spikes`"
        )
    origin = _origin(model)
    if isinstance(origin, Fixed | Fisher | SignalPlusNoise):
        # Each has other steps when it has a spike.
        arguments: dict[str, Any] = origin.arguments() | {"spikes": [value]}
        return spiked_chain(_with_origin(model, type(origin)(**arguments)))
    start, *steps = model.steps
    assert isinstance(start, Start)
    return replace(start, spikes=(value,)), *([INVERSE] if isinstance(origin, Beta) else []), *steps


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


def _with_starts(chain: Chain, change: Callable[[Start], Chain]) -> Chain:
    first, *steps = chain
    if isinstance(first, Free):
        return Free(first.operation, _with_starts(first.left, change), _with_starts(first.right, change)), *steps
    assert isinstance(first, Start)
    return *change(first), *steps


def _with_leaves(model: Model, change: Callable[[Model], Model]) -> Model:
    operands = {name: y for name, y in model.arguments().items() if isinstance(y, Model)}
    changed = {name: _with_leaves(y, change) for name, y in operands.items()}
    if not operands:
        return change(model)
    return model if changed == operands else type(model)(**model.arguments() | changed)


def _base(model: Model) -> str | None:
    """The name of the operand that its chain starts from. That is the one with a spectrum or spikes of its own."""
    operands = {name: y for name, y in model.arguments().items() if isinstance(y, Model)}
    if len(operands) < 2:
        return next(iter(operands), None)
    (first,), marked = starts_of(model.steps), {name: starts_of(y.steps)[0] for name, y in operands.items()}
    if first.spikes or first.spectrum.only_value is None:
        return next(name for name, start in marked.items() if start.spikes or start.spectrum.only_value is None)
    right = operands["right"].steps
    probe = (replace(marked["left"], spikes=(sp.S.One,)), *operands["left"].steps[1:])
    combined = (added if isinstance(model, Sum) else multiplied)(probe, right)
    return "right" if isinstance(combined[0], Free) else "left"


def _origin(model: Model) -> Model:
    name = _base(model)
    return model if name is None else _origin(model.arguments()[name])


def _with_origin(model: Model, origin: Model) -> Model:
    name, arguments = _base(model), model.arguments()
    return origin if name is None else type(model)(**arguments | {name: _with_origin(arguments[name], origin)})
