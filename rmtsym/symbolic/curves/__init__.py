"""One file for each model: its curve z(u) and its potentials."""

from rmtsym.exact.rational import Field
from rmtsym.models.base import Model
from rmtsym.models.fisher import Fisher
from rmtsym.models.mixture import Mixture
from rmtsym.models.wigner import Wigner
from rmtsym.models.wishart import Wishart
from rmtsym.symbolic.curves.base import Curve
from rmtsym.symbolic.curves.fisher import FisherCurve
from rmtsym.symbolic.curves.mixture import MixtureCurve
from rmtsym.symbolic.curves.wigner import WignerCurve
from rmtsym.symbolic.curves.wishart import WishartCurve

_CURVES: dict[type, type[Curve]] = {
    Wishart: WishartCurve,
    Fisher: FisherCurve,
    Wigner: WignerCurve,
    Mixture: MixtureCurve,
}


def curve_of(model: Model, field: Field) -> Curve:
    return next(curve for kind, curve in _CURVES.items() if isinstance(model, kind))(model, field)
