"""One file for each chain of steps: its curve z(u) and its potentials."""

from rmtsym.exact.rational import Field
from rmtsym.models.base import Model
from rmtsym.models.steps import Fixed, Inverted, Mixed, PlusWigner, Sampled, no_method
from rmtsym.symbolic.curves.base import Curve
from rmtsym.symbolic.curves.fisher import FisherCurve
from rmtsym.symbolic.curves.mixture import MixtureCurve
from rmtsym.symbolic.curves.wigner import WignerCurve
from rmtsym.symbolic.curves.wishart import WishartCurve


def curve_of(model: Model, field: Field) -> Curve:
    match model.steps:
        case Fixed() as start, Sampled() as sample:
            return WishartCurve(start, sample, model.kappa, field)
        case Fixed() as start, Mixed() as mixed:
            return MixtureCurve(start, mixed, model.kappa, field)
        case Sampled() as second, Inverted(), Sampled() as first:
            return FisherCurve(first, second, model.kappa, field)
        case (PlusWigner() as noise,):
            return WignerCurve(noise, model.kappa, field)
    raise no_method(model.steps)
