"""One file for each chain of steps: its Stieltjes equation and the integrands that the papers print."""

from rmtsym.models.base import Model
from rmtsym.models.steps import Fixed, Inverted, Mixed, PlusWigner, Sampled, no_method
from rmtsym.numeric.arithmetic import Floats
from rmtsym.numeric.kernels.base import Kernels
from rmtsym.numeric.kernels.fisher import FisherKernels
from rmtsym.numeric.kernels.mixture import MixtureKernels
from rmtsym.numeric.kernels.wigner import WignerKernels
from rmtsym.numeric.kernels.wishart import WishartKernels


def kernels_of(model: Model, arithmetic: Floats, level: int = 0) -> Kernels:
    """`level` is the resolution of a continuous spectrum."""
    kappa = model.kappa if isinstance(model.kappa, int) else float(model.kappa)  # 1/2 is exact as a float.
    match model.steps:
        case Fixed() as start, Sampled() as sample:
            return WishartKernels(start, sample, kappa, arithmetic, level)
        case Fixed() as start, Mixed() as mixed:
            return MixtureKernels(start, mixed, kappa, arithmetic, level)
        case Sampled() as second, Inverted(), Sampled() as first:
            return FisherKernels(first, second, kappa, arithmetic)
        case (PlusWigner() as noise,):
            return WignerKernels(noise, kappa, arithmetic)
    raise no_method(model.steps)
