"""Limiting spectral laws: one file for each way of finding them."""

from rmtsym.models.applicability import classical
from rmtsym.models.base import Model
from rmtsym.models.variants import Gaussian
from rmtsym.numeric.arithmetic import Floats
from rmtsym.numeric.laws.base import Bulk
from rmtsym.numeric.laws.composed import ComposedBulk
from rmtsym.numeric.laws.one_interval import MarchenkoPastur, Semicircle, Wachter
from rmtsym.numeric.laws.population import PopulationBulk
from rmtsym.numeric.lowering import lowered


def bulk_of(model: Model, arithmetic: Floats, level: int) -> Bulk:
    # The law does not depend on the kurtosis, so it is there even where the limit theorem is not.
    gaussian = Gaussian(model)
    match classical(lowered(gaussian)):
        case "wigner", _, _:
            return Semicircle(gaussian, arithmetic)
        case "fisher", first, second:
            return Wachter(gaussian, arithmetic, first.ratio, second.ratio)
        case "wishart", start, sample if start.spectrum.only_value is not None:
            return MarchenkoPastur(gaussian, arithmetic, sample.ratio * start.spectrum.only_value)
        case "wishart" | "mixture", _, _:
            return PopulationBulk(gaussian, arithmetic, level)
    return ComposedBulk(gaussian, arithmetic, level)
