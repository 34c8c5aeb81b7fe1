"""Limiting spectral laws: one file for each way of finding them."""

from rmtsym.models.base import Model
from rmtsym.models.steps import Fixed, Inverted, Mixed, PlusWigner, Sampled
from rmtsym.numeric.arithmetic import Floats
from rmtsym.numeric.laws.base import Bulk
from rmtsym.numeric.laws.one_interval import MarchenkoPastur, Semicircle, Wachter
from rmtsym.numeric.laws.population import PopulationBulk
from rmtsym.numeric.laws.separable import SeparableBulk


def bulk_of(model: Model, arithmetic: Floats, level: int) -> Bulk:
    match model.steps:
        case (PlusWigner(),):
            return Semicircle(model, arithmetic)
        case Sampled() as second, Inverted(), Sampled() as first:
            return Wachter(model, arithmetic, first.ratio, second.ratio)
        case Fixed(spectrum), Sampled(ratio) if spectrum.only_value is not None:
            return MarchenkoPastur(model, arithmetic, ratio * spectrum.only_value)
        case Fixed(spectrum), Mixed() as mixed if spectrum.only_value is None:
            return SeparableBulk(model, spectrum, mixed, arithmetic, level)
    return PopulationBulk(model, arithmetic, level)
