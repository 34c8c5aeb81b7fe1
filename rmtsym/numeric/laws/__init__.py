"""Limiting spectral laws: one file for each way of finding them."""

from rmtsym.models.base import Model
from rmtsym.models.fisher import Fisher
from rmtsym.models.mixture import Mixture
from rmtsym.models.wigner import Wigner
from rmtsym.models.wishart import Wishart
from rmtsym.numeric.arithmetic import Floats
from rmtsym.numeric.laws.base import Bulk
from rmtsym.numeric.laws.one_interval import MarchenkoPastur, Semicircle, Wachter
from rmtsym.numeric.laws.population import PopulationBulk
from rmtsym.numeric.laws.separable import SeparableBulk


def bulk_of(model: Model, arithmetic: Floats, level: int) -> Bulk:
    kind: type[Bulk] = PopulationBulk
    if isinstance(model, Wigner):
        kind = Semicircle
    elif isinstance(model, Fisher):
        kind = Wachter
    elif isinstance(model, Wishart) and model.population._only_value is not None:
        kind = MarchenkoPastur
    elif isinstance(model, Mixture) and model.population._only_value is None:
        kind = SeparableBulk
    return kind(model, arithmetic, level)
