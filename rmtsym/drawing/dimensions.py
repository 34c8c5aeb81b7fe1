"""Choose the dimensions in which a model is drawn by the thousand."""

from __future__ import annotations

import math
from collections.abc import Iterator

import sympy as sp

from rmtsym.drawing.spectra import block_size
from rmtsym.errors import UnsupportedError
from rmtsym.matrix_expressions import ONE
from rmtsym.models.base import Model
from rmtsym.models.matrices.cells import diagonal_length
from rmtsym.models.matrices.hermitian import HermitianExpression
from rmtsym.models.matrices.named import Matrices
from rmtsym.models.matrices.setting import Array, Listed
from rmtsym.models.spectra.atoms import Atoms

# Of one matrix: at first, and at most.
_ROWS, _MOST_ROWS = 40, 256
_ENTRIES, _MOST_ENTRIES = 40_000, 250_000


def dimensions_for(model: Model, small: bool) -> list[int]:
    """Up to three values of p, each about twice the one before, that give every sample some rows at a bounded cost.

    `small` ones are for terms in 1/p. Rounding adds such a term, so they must make each n and multiplicity whole.
    """
    parts = list(_parts(model))
    ratios = [float(ratio) for part in parts for ratio in _ratios(part) if ratio] or [1]
    block = 2 if any(part.field == "quaternion" for part in parts) else 1
    least = max(_ROWS / block, 10 * max(ratios), 8 * sum(map(_spikes, parts))) / (4 if small else 1)
    least = max(8, 2 * max(ratios), min(least, math.sqrt(_ENTRIES * min(ratios)) / block))
    unit = math.lcm(*map(_unit, parts))
    found: list[int] = []
    while len(found) < 3:
        first = unit * math.ceil(least / unit)
        nearby = range(first, math.ceil(first * (4 if small else 1.3)), unit)
        p = next((p for p in nearby if all(_is_whole(part, p) for part in parts)), None if small else first)
        if p is None or p * block > _MOST_ROWS or (p * block) ** 2 / min(ratios) > _MOST_ENTRIES:
            break
        found.append(p)
        least = 2 * p
    if not found:
        cause = "no small p makes each n and multiplicity whole" if small else "its matrices would be too large"
        raise UnsupportedError(f"{cause}. Derive with simpler numbers in the model, or use simulate with your own p")
    return found


def _ratios(model: Model) -> list[sp.Expr]:
    if isinstance(model, Matrices | HermitianExpression):
        return [_share(model) / size for size in model.setting.sizes.values()]
    return list(model.ratios.values())


def _share(model: Matrices | HermitianExpression) -> sp.Expr:
    """The model's p over its setting's scale."""
    return model.share if isinstance(model, HermitianExpression) else sp.S.One


def _is_whole(model: Model, p: int) -> bool:
    if isinstance(model, Matrices | HermitianExpression):
        setting, shares = model.setting, list(model.setting.sizes.values())
        for letter in setting.letters:
            if isinstance(given := setting.values.get(letter.name), Listed):
                shares += [weight * diagonal_length(setting, letter) for weight in given.weights]
        return all((share * p / _share(model)).is_Integer for share in shares)
    sizes = [p / ratio for ratio in model.ratios.values() if ratio]
    counts = list(sizes)
    for name, spectrum in model.arguments().items():
        if spectrum not in model.spectra() or name == "mixing":
            continue
        if not isinstance(spectrum, Atoms) or len(spectrum.atoms) > p:
            return False
        counts += [weight * (sizes[0] if name == "weights" else p - _spikes(model)) for _, weight in spectrum.atoms]
    return all(count.is_Integer for count in counts)


def _unit(model: Model) -> int:
    """What p must be a multiple of."""
    if isinstance(model, Matrices | HermitianExpression):
        setting, unit = model.setting, 1
        for letter in setting.letters:
            if isinstance(array := setting.values.get(letter.name), Array):
                unit = math.lcm(unit, int(sp.numer(len(array.entries) * _share(model) / setting.sizes[letter.rows])))
        return unit
    given = model.arguments()
    if given.get("root") != "symmetric" or given["kurtosis"] == 0:
        return 1
    return math.lcm(*map(block_size, model.spectra()))


def _spikes(model: Model) -> int:
    if isinstance(model, Matrices | HermitianExpression):
        return sum(ONE in (letter.rows, letter.columns) for letter in model.setting.letters)
    return len(model.arguments().get("spikes", ()))


def _parts(model: Model) -> Iterator[Model]:
    yield model
    for operand in () if isinstance(model, HermitianExpression) else model.operands():
        yield from _parts(operand)
