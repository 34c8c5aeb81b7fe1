"""The usual statistics by name. An entry holds f and where it comes from, never an answer.

Pass an entry, or its name as text, wherever an f is taken.

>>> import rmtsym as rs
>>> rs.statistics.nagao.f
'(x - 1)^2'
>>> rs.derive("nagao").center
c
"""

from dataclasses import dataclass

__all__ = ["ALL", "Statistic", "find"]


@dataclass(frozen=True)
class Statistic:
    """A named statistic. `model` names its usual model.

    With `g`, it is p·g(b1, b2, …) for the averages of several f.
    If it is `unbiased`, g is in a1, a2, …: estimators of (1/p) tr Σᵏ that have no bias for Gaussian data.
    """

    name: str
    title: str
    f: str | tuple[str, ...]
    source: str
    model: str = "Wishart"
    assume: str | None = None
    g: str | None = None
    unbiased: bool = False

    def __str__(self) -> str:
        return self.name


_BAI = "Bai, Jiang, Yao and Zheng (2009)"

clrt = Statistic("clrt", "corrected likelihood ratio", "x - log(x) - 1", _BAI)
rlrt = Statistic(
    "rlrt",
    "regularised likelihood ratio",
    "lam*x + 1 - lam - log(lam*x + 1 - lam) - 1",
    "Choi, Ng and Lim (2017)",
    assume="0 < lam < 1",
)
two_sample_lrt = Statistic(
    "two_sample_lrt",
    "two-sample likelihood ratio",
    "log(c1 + c2*x) - c2/(c1 + c2)*log(x) - log(c1 + c2)",
    _BAI,
    "Fisher",
)
nagao = Statistic("nagao", "Nagao's distance from the identity", "(x - 1)^2", "Nagao (1973)")
john = Statistic("john", "John's sphericity statistic p·U", ("x", "x^2"), "John (1972)", g="b2/b1^2 - 1")
_POWERS = ("x", "x^2", "x^3", "x^4")
ledoit_wolf = Statistic(
    "ledoit_wolf", "W, for Σ = I", _POWERS[:2], "Ledoit and Wolf (2002)", g="b2 - 2*b1 + 1 - c*b1^2 + c"
)
wang_yao = Statistic(
    "wang_yao", "corrected likelihood ratio for sphericity", ("x", "log(x)"), "Wang and Yao (2013)", g="log(b1) - b2"
)
srivastava = Statistic("srivastava", "a test of Σ = I", _POWERS, "Srivastava (2005)", g="a2 - 2*a1 + 1", unbiased=True)
srivastava_sphericity = Statistic(
    "srivastava_sphericity", "a test of sphericity", _POWERS, "Srivastava (2005)", g="a2/a1^2 - 1", unbiased=True
)
fisher = Statistic("fisher", "T₁, for Σ = I", _POWERS, "Fisher (2012)", g="a4 - 4*a3 + 6*a2 - 4*a1 + 1", unbiased=True)
fisher_2 = Statistic("fisher_2", "T₂, for Σ = I", _POWERS, "Fisher (2012)", g="a4 - 2*a2 + 1", unbiased=True)
fisher_sphericity = Statistic(
    "fisher_sphericity",
    "a test of sphericity",
    _POWERS,
    "Fisher, Sun and Gallagher (2010)",
    g="a4/a2^2 - 1",
    unbiased=True,
)
schott = Statistic(
    "schott", "Wald's statistic for Σ₁ = Σ₂, over p", "(c1 + c2)/2*((x - 1)/(c1 + c2*x))^2", "Schott (2001)", "Fisher"
)
wilks = Statistic("wilks", "minus the logarithm of Wilks's lambda", "log(1 + c2/c1*x)", "Wilks (1932)", "Fisher")
pillai = Statistic("pillai", "Pillai's trace", "c2*x/(c1 + c2*x)", "Pillai (1955)", "Fisher")
hotelling_lawley = Statistic(
    "hotelling_lawley", "Hotelling-Lawley trace", "c2/c1*x", "Lawley (1938), Hotelling (1951)", "Fisher"
)
entropy = Statistic("entropy", "minus the von Neumann entropy", "x*log(x)", "von Neumann (1927)")
mimo_capacity = Statistic(
    "mimo_capacity", "MIMO capacity in nats", "log(1 + snr*x)", "Telatar (1999)", assume="snr > 0"
)
ridge_df = Statistic(
    "ridge_df", "ridge degrees of freedom", "x/(x + lam)", "Hastie and Tibshirani (1990)", assume="lam > 0"
)
ridge_variance = Statistic(
    "ridge_variance", "ridge variance", "x/(x + lam)^2", "Hoerl and Kennard (1970)", assume="lam > 0"
)

ALL = {entry.name: entry for entry in list(globals().values()) if isinstance(entry, Statistic)}
__all__ += ALL

_ALIASES = {
    "two_sample": two_sample_lrt,
    "two_sample_clrt": two_sample_lrt,
    "clrt_two_sample": two_sample_lrt,
    "fisher_1": fisher,
    "mimo": mimo_capacity,
    "ridge_degrees_of_freedom": ridge_df,
}


def find(f: object) -> Statistic | None:
    """The entry that `f` is or names, in any case and with hyphens or spaces; None for anything else."""
    if isinstance(f, str):
        return (ALL | _ALIASES).get(f.strip().lower().replace("-", "_").replace(" ", "_"))
    return f if isinstance(f, Statistic) else None
