"""Curves z(u) and their potentials: in the papers' letters for their models, and by the chain rule for others."""

from rmtsym.errors import UnsupportedError
from rmtsym.exact.rational import Field
from rmtsym.models.applicability import classical, with_theorem
from rmtsym.models.base import Model
from rmtsym.models.steps import Chain, Mixed, Start
from rmtsym.symbolic.chains import chain_of
from rmtsym.symbolic.curves.base import Curve
from rmtsym.symbolic.curves.chain import ChainCurve
from rmtsym.symbolic.curves.fisher import FisherCurve
from rmtsym.symbolic.curves.mixture import MixtureCurve
from rmtsym.symbolic.curves.separable import SeparableCurve
from rmtsym.symbolic.curves.wigner import WignerCurve
from rmtsym.symbolic.curves.wishart import WishartCurve


def curve_of(model: Model, field: Field, steps: Chain | None = None) -> Curve:
    """Of the model, or of its first `steps`."""
    chain, kappa = with_theorem(steps or chain_of(model), model.kappa), model.kappa
    match classical(chain):
        case "wishart", start, sample:
            return WishartCurve(start, sample, kappa, field)
        case "mixture", start, mixed:
            return MixtureCurve(start, mixed, kappa, field)
        case "fisher", first, second:
            return FisherCurve(first, second, kappa, field)
        case "wigner", _, noise:
            return WignerCurve(noise, kappa, field)
    match chain:
        case Start() as start, Mixed() as mixed:
            return SeparableCurve(start, mixed, kappa, field)
        case _, Mixed(), *_:
            raise UnsupportedError("put the map into f, and derive for the model with weighted observations itself")
    return ChainCurve(chain, kappa, field, model.domain)
