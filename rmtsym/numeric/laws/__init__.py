"""Limiting spectral laws: from the steps' equations for any model, and by quicker routes for the classical ones."""

from collections.abc import Callable, Mapping
from types import MappingProxyType

from rmtsym.models.applicability import classical
from rmtsym.models.base import Model
from rmtsym.models.matrices.hermitian import expression_in
from rmtsym.models.steps import is_isotropic
from rmtsym.models.variants import Gaussian
from rmtsym.numeric.arithmetic import Floats
from rmtsym.numeric.laws.base import Bulk
from rmtsym.numeric.laws.composed import ComposedBulk
from rmtsym.numeric.laws.hermitian import ExpressionBulk
from rmtsym.numeric.laws.named import MarchenkoPastur, PopulationBulk, Semicircle, Wachter
from rmtsym.numeric.lowering import lowered

# By the names that `classical` gives; "white" is a Wishart matrix whose Σ is a multiple of I.
# With its density at 1,000 points, each law takes a seventh of the general route's time or less.
OVERRIDES: Mapping[str, Callable[[Model, Floats, int], Bulk]] = MappingProxyType(
    {
        "white": MarchenkoPastur,
        "wishart": PopulationBulk,
        "mixture": PopulationBulk,
        "fisher": Wachter,
        "wigner": Semicircle,
    }
)


def bulk_of(
    model: Model,
    arithmetic: Floats,
    level: int,
    overrides: Mapping[str, Callable[[Model, Floats, int], Bulk]] = OVERRIDES,
) -> Bulk:
    """`level` is the resolution of a continuous spectrum. With no `overrides`, every model takes the general route."""
    if expression := expression_in(model):
        return ExpressionBulk(model, arithmetic, level, expression)
    # The law does not depend on the kurtosis, so it is there even where the limit theorem is not.
    gaussian = Gaussian(model)
    chain = lowered(gaussian)
    name: str = found[0] if (found := classical(chain)) else "composed"
    if name == "wishart" and is_isotropic(chain):
        name = "white"
    return overrides.get(name, ComposedBulk)(gaussian, arithmetic, level)
