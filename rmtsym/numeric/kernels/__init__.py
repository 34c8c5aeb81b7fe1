"""The equations and integrands: as the papers print them for their models, and step by step for others."""

from rmtsym.models.applicability import classical, with_theorem
from rmtsym.models.base import Model
from rmtsym.models.steps import Mixed, is_isotropic
from rmtsym.models.variants import LawOnly
from rmtsym.numeric.arithmetic import Floats
from rmtsym.numeric.kernels.base import Kernels
from rmtsym.numeric.kernels.composed import CenterKernels, ChainKernels
from rmtsym.numeric.kernels.fisher import FisherKernels
from rmtsym.numeric.kernels.mixture import MixtureKernels
from rmtsym.numeric.kernels.separable import SeparableKernels
from rmtsym.numeric.kernels.wigner import WignerKernels
from rmtsym.numeric.kernels.wishart import WishartKernels
from rmtsym.numeric.lowering import lowered


def kernels_of(model: Model, arithmetic: Floats, level: int = 0) -> Kernels:
    """`level` is the resolution of a continuous spectrum."""
    kernels = _kernels_of(model, arithmetic, level)
    kernels.without_zeros = model.leaves_out_zeros
    return kernels


def _kernels_of(model: Model, arithmetic: Floats, level: int) -> Kernels:
    kappa = model.kappa if isinstance(model.kappa, int) else float(model.kappa)  # 1/2 is exact as a float.
    if isinstance(model, LawOnly):
        return CenterKernels(lowered(model), kappa, arithmetic, level)
    chain = with_theorem(lowered(model), model.kappa)
    match classical(chain):
        case "wishart", start, sample if sample.root == "diagonal" or not sample.kurtosis or is_isotropic(chain):
            return WishartKernels(start, sample, kappa, arithmetic, level)
        case "mixture", start, mixed:
            return MixtureKernels(start, mixed, kappa, arithmetic, level)
        case "fisher", first, second:
            return FisherKernels(first, second, kappa, arithmetic)
        case "wigner", _, noise:
            return WignerKernels(noise, kappa, arithmetic)
    return (SeparableKernels if isinstance(chain[1], Mixed) else ChainKernels)(chain, kappa, arithmetic, level)
