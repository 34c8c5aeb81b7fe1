"""One file for each model: its Stieltjes equation and the integrands that the papers print."""

from rmtsym.models.base import Model
from rmtsym.models.fisher import Fisher
from rmtsym.models.mixture import Mixture
from rmtsym.models.wigner import Wigner
from rmtsym.models.wishart import Wishart
from rmtsym.numeric.arithmetic import Floats
from rmtsym.numeric.kernels.base import Kernels
from rmtsym.numeric.kernels.fisher import FisherKernels
from rmtsym.numeric.kernels.mixture import MixtureKernels
from rmtsym.numeric.kernels.wigner import WignerKernels
from rmtsym.numeric.kernels.wishart import WishartKernels

_KERNELS: dict[type, type[Kernels]] = {
    Wishart: WishartKernels,
    Fisher: FisherKernels,
    Wigner: WignerKernels,
    Mixture: MixtureKernels,
}


def kernels_of(model: Model, arithmetic: Floats, level: int = 0) -> Kernels:
    return next(kernels for kind, kernels in _KERNELS.items() if isinstance(model, kind))(model, arithmetic, level)
