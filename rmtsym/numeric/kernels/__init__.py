"""The integrands of the limit theorems: step by step for any chain, and as the papers print them for their models."""

from collections.abc import Callable, Mapping
from types import MappingProxyType

from rmtsym.models.applicability import classical, with_theorem
from rmtsym.models.base import Model
from rmtsym.models.matrices.hermitian import expression_in
from rmtsym.models.steps import Chain, Mixed, Sampled, is_isotropic
from rmtsym.models.variants import LawOnly
from rmtsym.numeric.arithmetic import Floats
from rmtsym.numeric.kernels.base import Kernels
from rmtsym.numeric.kernels.composed import CenterKernels, ChainKernels, SeparableKernels
from rmtsym.numeric.kernels.fisher import FisherKernels
from rmtsym.numeric.kernels.hermitian import ExpressionKernels
from rmtsym.numeric.kernels.mixture import MixtureKernels
from rmtsym.numeric.kernels.wigner import WignerKernels
from rmtsym.numeric.kernels.wishart import WishartKernels
from rmtsym.numeric.lowering import lowered

# By the names that `classical` gives. Each is a paper's theorem as printed, and at 100 nodes in float64 at least ten
# times as fast as the general route. Each takes the model, the arithmetic, the level and the two main steps.
OVERRIDES: Mapping[str, Callable[..., Kernels]] = MappingProxyType(
    {"wishart": WishartKernels, "mixture": MixtureKernels, "fisher": FisherKernels, "wigner": WignerKernels}
)


def kernels_of(
    model: Model, arithmetic: Floats, level: int = 0, overrides: Mapping[str, Callable[..., Kernels]] = OVERRIDES
) -> Kernels:
    """`level` is the resolution of a continuous spectrum. With no `overrides`, every model takes the general route."""
    if expression := expression_in(model):
        return ExpressionKernels(model, arithmetic, level, expression)
    if isinstance(model, LawOnly):
        return CenterKernels(model, arithmetic, level, lowered(model))
    chain = with_theorem(lowered(model), model.kappa)
    if (named := classical(chain)) and named[0] in overrides and not _needs_eigenvectors(chain):
        return overrides[named[0]](model, arithmetic, level, *named[1:])
    return (SeparableKernels if isinstance(chain[1], Mixed) else ChainKernels)(model, arithmetic, level, chain)


def _needs_eigenvectors(chain: Chain) -> bool:
    """Whether the kurtosis terms are not the printed ones, which take the root of Σ to be diagonal."""
    last = chain[-1]
    return isinstance(last, Sampled) and bool(last.kurtosis) and last.root != "diagonal" and not is_isotropic(chain)
