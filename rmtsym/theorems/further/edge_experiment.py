"""What `extremes` says about drawn matrices, for `verify(simulate=True)`."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from rmtsym.checking.crosscheck.simulation import Target
from rmtsym.drawing.observations import Batch
from rmtsym.hints import Number
from rmtsym.models.base import Model
from rmtsym.models.quantities import Indexed
from rmtsym.models.variants import Gaussian
from rmtsym.theorems.experiments import as_floats
from rmtsym.theorems.laws.limiting_law import Law
from rmtsym.theorems.laws.tracy_widom import TracyWidom
from rmtsym.theorems.results import Entries

# A spike within so many times p^(−1/3) of its threshold, in relative terms, behaves as a critical one.
_CRITICAL = 1.5
# Outliers within so many standard deviations repel each other.
_APART = 3


class EdgeExperiment:
    """The mean of the bulk's extreme eigenvalue, and each outlier's location and variance; no threshold or overlap."""

    def __init__(self, model: Model, numbers: Entries[Number], side: str, beta: int) -> None:
        self.model, self.limit, self.beta, self.way = model, Law(model, None), beta, 1 if side == "upper" else -1
        self.values = {key: value.real for key, value in as_floats(numbers).items()}
        self.outliers = {
            k: float(spike.location)
            for k, spike in enumerate(self.limit.spikes)
            if spike.distant and spike.location is not None
        }
        self.atoms = np.array([float(place) for place, _ in self.limit.atoms])
        self.ends = float(self.limit.support[0][0]), float(self.limit.support[-1][1])

    def observe(self, batch: Batch) -> np.ndarray:
        return np.array([self._observed(eigenvalues) for eigenvalues in batch.eigenvalues(self.model)])

    def targets(self, p: int) -> list[Target]:
        values, is_clear, found = self.values, self._is_clear(p), []
        if scale := values.get(Indexed("scale")):
            # A finite p shifts the edge by 1/p, which is p^(−1/3) in units of its spread. Heavy tails take longer.
            is_gaussian = Gaussian(self.model).steps == self.model.steps
            mean, edge = float(TracyWidom(self.beta).mean()), values[Indexed("edge")]
            stretch = self.way * p ** (2 / 3) / scale
            found.append(Target("mean of TW", (0,), mean, edge, stretch, 1 / 3, 2, is_clear and is_gaussian))
        for column, k in enumerate(self.outliers, 1):
            for name, columns, stretch in (("location", (column,), 1), ("variance", (column, column), p)):
                if (key := Indexed(name, (k,))) in values:
                    unit = values[key] if name == "variance" else 0
                    found.append(Target(key.label(True), columns, values[key], 0, stretch, 1, unit, is_clear))
        return found

    def _observed(self, eigenvalues: np.ndarray) -> list[float]:
        moving = eigenvalues[~np.isclose(eigenvalues[:, None], self.atoms, rtol=1e-7, atol=0).any(axis=1)]
        places, (low, high) = np.array(list(self.outliers.values())), self.ends
        inner = moving[(places < low).sum() : len(moving) - (places > high).sum()]
        return [inner[-1 if self.way > 0 else 0], *(self._outlier(moving, place, places) for place in places)]

    def _outlier(self, eigenvalues: np.ndarray, place: float, places: np.ndarray) -> float:
        """The eigenvalue of the outlier at `place`: by its rank if it is beyond the bulk; in a gap, the nearest.

        Those of equal spikes are averaged.
        """
        count, (low, high) = (places == place).sum(), self.ends
        if low < place < high:
            return float(eigenvalues[np.argsort(abs(eigenvalues - place))[:count]].mean())
        first = (places < place).sum() if place <= low else len(eigenvalues) - (places >= place).sum()
        return float(eigenvalues[first : first + count].mean())

    def _is_clear(self, p: int) -> bool:
        """Whether at this p each spike is away from its threshold, and each outlier from the others."""
        for spike in self.limit.spikes:
            if (
                spike.threshold
                and spike.value is not None
                and p ** (1 / 3) * abs(spike.value / spike.threshold - 1) < _CRITICAL
            ):
                return False
        spreads = {k: (self.values.get(Indexed("variance", (k,)), 0) / p) ** 0.5 for k in self.outliers}
        gaps = ((abs(self.outliers[j] - self.outliers[k]), j, k) for j, k in combinations(self.outliers, 2))
        return not any(0 < gap < _APART * (spreads[j] + spreads[k]) for gap, j, k in gaps)
