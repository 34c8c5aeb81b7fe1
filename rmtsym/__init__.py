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
    from rmtsym.api.checking.claim_files import audit as audit
    from rmtsym.api.checking.claim_files import check_file as check_file
    from rmtsym.api.checking.claims import check as check
    from rmtsym.api.clt import CLT as CLT
    from rmtsym.api.delta_method import delta as delta
    from rmtsym.api.delta_method import stieltjes_clt as stieltjes_clt
    from rmtsym.api.derivation import derive as derive
    from rmtsym.api.eigenvalue_moments import moments as moments
    from rmtsym.api.integration import integrate as integrate
    from rmtsym.api.limiting_law import law as law
    from rmtsym.api.limiting_law import splitting_ratios as splitting_ratios
    from rmtsym.api.references import reference as reference
    from rmtsym.models.fisher import Fisher as Fisher
    from rmtsym.models.mixture import Mixture as Mixture
    from rmtsym.models.spectrum import Spectrum as Spectrum
    from rmtsym.models.wigner import Wigner as Wigner
    from rmtsym.models.wishart import Wishart as Wishart
    from rmtsym.parsing.table_files import read_table as read_table
    from rmtsym.stats.simulation import simulate as simulate

__version__ = "0.1.0"

_HOMES = {
    "read_table": "parsing.table_files",
    "simulate": "stats.simulation",
    "reference": "api.references",
    "audit": "api.checking.claim_files",
    "check_file": "api.checking.claim_files",
    "check": "api.checking.claims",
    "splitting_ratios": "api.limiting_law",
    "law": "api.limiting_law",
    "stieltjes_clt": "api.delta_method",
    "delta": "api.delta_method",
    "moments": "api.eigenvalue_moments",
    "Spectrum": "models.spectrum",
    "Mixture": "models.mixture",
    "Wishart": "models.wishart",
    "Fisher": "models.fisher",
    "Wigner": "models.wigner",
    "derive": "api.derivation",
    "CLT": "api.clt",
    "integrate": "api.integration",
}

_MODULES = ("gaussian", "statistics", "stats", "plots")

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
