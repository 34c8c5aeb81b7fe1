"""What each kind of result says about drawn matrices, as targets for `verify(simulate=True)`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import mpmath
import numpy as np

from rmtsym.checking.crosscheck.simulation import Experiment, Target
from rmtsym.errors import UnsupportedError
from rmtsym.hints import Number
from rmtsym.models.base import Model
from rmtsym.models.quantities import Indexed, Key
from rmtsym.theorems.laws.limiting_law import Law
from rmtsym.theorems.laws.tracy_widom import TracyWidom


def normal_targets(numbers: Mapping[Key, Number], joint: bool, p: int) -> list[Target]:
    """T − p·center has the mean, and T the variance, less what a mixture adds. So the center is tested with them."""
    if any(mpmath.isinf(value) for value in numbers.values()):
        raise UnsupportedError("at a hard edge these formulas are limits in the ratio, and not those of p = n")
    values, targets = _as_floats(numbers), []
    for key, value in values.items():
        name, i, _ = key
        if name == "mean":
            bias = value + values[key._replace(name="mixing_bias")]
            label = key.label(joint) if bias == value else f"{key.label(joint)} + mixing_bias"
            targets.append(Target(label, (i,), bias, shift=p * values[key._replace(name="center")]))
        elif name == "covariance":
            mixing = values[key._replace(name="mixing_variance")]
            targets.append(Target(key.label(joint), key.indices, value, shift=p * mixing))
        elif name == "center" and key._replace(name="mean") not in values:
            targets.append(Target(key.label(joint), (i,), value, scale=1 / p))
    return targets


def next_order_targets(first: Mapping[Key, Number], second: Mapping[Any, Number], joint: bool, p: int) -> list[Target]:
    """p times what the normal law leaves of each cumulant."""
    normal = {target.label: target.value + target.shift for target in normal_targets(first, joint, p)}
    return [
        Target(label := key.label(joint), key.indices[: 1 if key.name == "mean" else 3], value, normal.get(label, 0), p)
        for key, value in _as_floats(second).items()
    ]


def _as_floats(numbers: Mapping[Any, Number]) -> dict[Any, complex]:
    return {key: complex(value) if mpmath.im(value) else float(mpmath.re(value)) for key, value in numbers.items()}


def edge_experiment(model: Model, numbers: Mapping[Any, Number], side: str, beta: int) -> Experiment:
    """The mean of the bulk's extreme eigenvalue, and the location and variance of each outlier.

    Thresholds and overlaps are not observed. The outliers of k equal spikes are the k eigenvalues nearest their place.
    """
    values, limit, way = _as_floats(numbers), Law(model, None), 1 if side == "upper" else -1
    atoms = np.array([float(place) for place, _ in limit.atoms])
    outliers = [float(spike.location) for spike in limit.spikes if spike.distant]
    edge, scale = values[Indexed("edge")].real, values.get(Indexed("scale"))
    distant = [(k,) for k, spike in enumerate(limit.spikes) if spike.distant and Indexed("location", (k,)) in values]
    locations = [values[Indexed("location", index)].real for index in distant]

    def observe(eigenvalues: np.ndarray) -> list[float]:
        bulk = eigenvalues[~np.isclose(eigenvalues[:, None], atoms, rtol=1e-7, atol=0).any(axis=1)]
        nearest = [bulk[np.argsort(abs(bulk - x))[: locations.count(x)]].mean() for x in locations]
        beyond = sum(way * (place - edge) > 0 for place in outliers)
        return [bulk[-1 - beyond] if way > 0 else bulk[beyond], *nearest]

    def targets(p: int) -> list[Target]:
        # A finite p shifts the edge by 1/p, which is p^(−1/3) in the units of its spread.
        found = []
        if scale:
            mean = float(TracyWidom(beta).mean())
            found.append(Target("mean of TW", (0,), mean, edge, way * p ** (2 / 3) / scale.real, rate=1 / 3))
        for column, index in enumerate(distant, 1):
            location, variance = Indexed("location", index), Indexed("variance", index)
            found.append(Target(location.label(True), (column,), values[location]))
            if variance in values:
                found.append(Target(variance.label(True), (column, column), values[variance], scale=p))
        return found

    return Experiment(lambda batch: np.array(list(map(observe, batch.eigenvalues(model)))), targets)
