"""Central limit theorems for eigenvalue statistics: derived, cross-checked and emitted.

Names are imported on first use, so that `rmtsym --help` does not wait for SymPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rmtsym.errors import DomainError, InputError, NoAnswerError, ParseError, RmtsymError, UnsupportedError

if TYPE_CHECKING:
    from rmtsym import gaussian as gaussian
    from rmtsym import plots as plots
    from rmtsym import statistics as statistics
    from rmtsym import stats as stats
    from rmtsym import testing as testing
    from rmtsym.checking.claims.check import check as check
    from rmtsym.checking.claims.files import audit as audit
    from rmtsym.checking.claims.files import check_file as check_file
    from rmtsym.files.reading import read_table as read_table
    from rmtsym.models.correlation import Correlation as Correlation
    from rmtsym.models.correlation import Elliptical as Elliptical
    from rmtsym.models.fisher import Beta as Beta
    from rmtsym.models.fisher import Fisher as Fisher
    from rmtsym.models.fixed import Fixed as Fixed
    from rmtsym.models.matrices.named import Matrices as Matrices
    from rmtsym.models.mixture import Mixture as Mixture
    from rmtsym.models.mixture import Separable as Separable
    from rmtsym.models.signal import SignalPlusNoise as SignalPlusNoise
    from rmtsym.models.spectrum import Spectrum as Spectrum
    from rmtsym.models.wigner import Wigner as Wigner
    from rmtsym.models.wishart import Wishart as Wishart
    from rmtsym.references.values import reference as reference
    from rmtsym.stats.simulation import simulate as simulate
    from rmtsym.theorems.clt import CLT as CLT
    from rmtsym.theorems.delta_method import delta as delta
    from rmtsym.theorems.delta_method import stieltjes_clt as stieltjes_clt
    from rmtsym.theorems.derivation import derive as derive
    from rmtsym.theorems.further.exact_law import exact_law as exact_law
    from rmtsym.theorems.further.extremes import extremes as extremes
    from rmtsym.theorems.further.optimal import optimal_f as optimal_f
    from rmtsym.theorems.further.traces import trace as trace
    from rmtsym.theorems.integration import integrate as integrate
    from rmtsym.theorems.laws.eigenvalue_moments import moments as moments
    from rmtsym.theorems.laws.limiting_law import law as law
    from rmtsym.theorems.laws.limiting_law import splitting_ratios as splitting_ratios
    from rmtsym.theorems.laws.tracy_widom import TracyWidom as TracyWidom

__version__ = "0.3.0"

_HOMES = {
    "read_table": "files.reading",
    "simulate": "stats.simulation",
    "reference": "references.values",
    "audit": "checking.claims.files",
    "check_file": "checking.claims.files",
    "check": "checking.claims.check",
    "splitting_ratios": "theorems.laws.limiting_law",
    "law": "theorems.laws.limiting_law",
    "exact_law": "theorems.further.exact_law",
    "stieltjes_clt": "theorems.delta_method",
    "delta": "theorems.delta_method",
    "moments": "theorems.laws.eigenvalue_moments",
    "Spectrum": "models.spectrum",
    "Matrices": "models.matrices.named",
    "Mixture": "models.mixture",
    "Wishart": "models.wishart",
    "Correlation": "models.correlation",
    "Fisher": "models.fisher",
    "Beta": "models.fisher",
    "Elliptical": "models.correlation",
    "Fixed": "models.fixed",
    "Separable": "models.mixture",
    "SignalPlusNoise": "models.signal",
    "Wigner": "models.wigner",
    "derive": "theorems.derivation",
    "CLT": "theorems.clt",
    "integrate": "theorems.integration",
    "extremes": "theorems.further.extremes",
    "trace": "theorems.further.traces",
    "optimal_f": "theorems.further.optimal",
    "TracyWidom": "theorems.laws.tracy_widom",
}

_MODULES = ("gaussian", "statistics", "stats", "plots", "testing")

__all__ = ["DomainError", "InputError", "NoAnswerError", "ParseError", "RmtsymError", "UnsupportedError"]
__all__ += [*_HOMES, *_MODULES]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"rmtsym.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'rmtsym' has no attribute {name!r}")
    return getattr(import_module(f"rmtsym.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
