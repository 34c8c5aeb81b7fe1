"""Curves z(u) and their potentials. `curve_of` is the way in."""

import sympy as sp

from rmtsym.errors import UnsupportedError
from rmtsym.exact.rational import Field
from rmtsym.models.applicability import with_theorem
from rmtsym.models.base import Model
from rmtsym.models.steps import Chain, Mixed, Noised, Start
from rmtsym.symbolic.chains import chain_of
from rmtsym.symbolic.curves.base import Curve
from rmtsym.symbolic.curves.chain import ChainCurve
from rmtsym.symbolic.curves.mixture import MixtureCurve
from rmtsym.symbolic.curves.notation import notation_of
from rmtsym.symbolic.curves.separable import SeparableCurve


def curve_of(model: Model, field: Field, steps: Chain | None = None, left_out: sp.Expr | None = None) -> Curve:
    """The curve of the model, or of its first `steps`. `left_out` is as for `Curve`."""
    chain, kappa = with_theorem(steps or chain_of(model), model.kappa), model.kappa
    notation = notation_of(chain)
    match chain:
        case Start() as start, Mixed() as mixed if start.spectrum.only_value:
            return MixtureCurve(start, mixed, kappa, field, notation, left_out)
        case Start() as start, Mixed() as mixed:
            if left_out:
                raise _no_atom_apart()
            return SeparableCurve(start, mixed, kappa, field, notation)
        case _, Mixed(), *_:
            raise UnsupportedError("put the map into f, and derive for the model with weighted observations itself")
    curve = ChainCurve(chain, kappa, field, notation, left_out, model.domain)
    if left_out and not curve.interval and any(isinstance(step, Noised) for step in chain):
        raise _no_atom_apart()
    return curve


def _no_atom_apart() -> UnsupportedError:
    return UnsupportedError("for this model only `rmtsym value` (rmtsym.integrate) treats the atom at 0 apart")
