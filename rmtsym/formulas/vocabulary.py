"""The constants and functions that the reader knows, in the spellings of papers, SymPy, Mathematica and R."""

from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

from rmtsym.exact import functions

CONSTANTS: dict[str, sp.Expr] = {"pi": sp.pi, "Pi": sp.pi, "e": sp.E, "E": sp.E, "I": sp.I, "EulerGamma": sp.EulerGamma}


class Average(sp.Function):
    """Average(f) is (1/p) Σ f(λᵢ). Average(f, k) is the same, where the user called it bₖ."""

    def _sympystr(self, printer: sp.printing.StrPrinter) -> str:
        return f"mean({printer.doprint(self.args[0])})"

    def _latex(self, printer: sp.printing.StrPrinter, exp: str | None = None) -> str:
        power = f"^{{{exp}}}" if exp else ""
        return rf"\operatorname{{mean}}{power}\left({printer.doprint(self.args[0])}\right)"


class Function(NamedTuple):
    """How to build a call of a known function, and the numbers of arguments that it may have."""

    build: Callable[..., sp.Expr]
    counts: tuple[int, ...] = (1,)


# SymPy takes milliseconds to find that the usual logarithm or exponential has no simpler form.
def _exp(argument: sp.Expr) -> sp.Expr:
    return sp.exp(argument, evaluate=not argument.free_symbols or argument.has(sp.log, sp.I))


def _log(argument: sp.Expr, *base: sp.Expr) -> sp.Expr:
    if argument.func is sp.exp and argument.has(Average):
        # The logarithm of a determinant.
        return argument.args[0] / sp.log(*base or [sp.E])
    return sp.log(argument, *base, evaluate=bool(base) or not argument.is_Symbol)


_CIRCULAR = ("sin", "cos", "tan", "cot", "sinh", "cosh", "tanh")
_SEVERAL = tuple(range(2, 9))

# These are functions wherever they stand, as in ln 2x.
RESERVED: dict[str, Function] = {
    **{name: Function(getattr(sp, name)) for name in (*_CIRCULAR, "sec", "csc", "coth", "sech", "sqrt", "cbrt")},
    **{prefix + name: Function(getattr(sp, "a" + name)) for name in _CIRCULAR for prefix in ("a", "arc")},
    **{name: Function(getattr(sp, name)) for name in ("erf", "erfc", "loggamma", "elliptic_k", "elliptic_e")},
    **{name: Function(getattr(sp, name), (2,)) for name in ("besseli", "besselj", "polylog")},
    **{name: Function(getattr(sp, name)) for name in ("sign", "floor", "ceiling")},
    "exp": Function(_exp),
    "log": Function(_log, (1, 2)),
    "ln": Function(_log),
    "log2": Function(lambda value: _log(value, sp.Integer(2))),
    "log10": Function(lambda value: _log(value, sp.Integer(10))),
    "log1p": Function(lambda value: sp.log(1 + value)),
    "expm1": Function(lambda value: sp.exp(value) - 1),
    "Gamma": Function(sp.gamma),
    "ceil": Function(sp.ceiling),
    **dict.fromkeys(("abs", "Abs"), Function(sp.Abs)),
    **dict.fromkeys(("heaviside", "Heaviside"), Function(sp.Heaviside)),
    **dict.fromkeys(("max", "Max"), Function(sp.Max, _SEVERAL)),
    **dict.fromkeys(("min", "Min"), Function(sp.Min, _SEVERAL)),
}

# These are functions before a bracket, and elsewhere they are free to name parameters.
_CALLED: dict[str, Function] = {
    **{name: Function(getattr(sp, name)) for name in ("csch", "erfi", "sinc", "factorial", "conjugate")},
    **{name: Function(getattr(sp, name)) for name in ("digamma", "trigamma", "LambertW")},
    "re": Function(functions.re),
    "im": Function(functions.im),
    "riemann_zeta": Function(sp.zeta),
    "polygamma": Function(sp.polygamma, (2,)),
    "harmonic": Function(sp.harmonic, (1, 2)),
    "binomial": Function(sp.binomial, (2,)),
    "appellf1": Function(sp.appellf1, (6,)),
    "hyp2f1": Function(lambda a, b, c, z: sp.hyper((a, b), (c,), z), (4,)),
    "PolyRoot": Function(functions.PolyRoot, tuple(range(3, 1003))),
    "PhysicalRoot": Function(functions.PhysicalRoot, (2,)),
    "Sheet": Function(functions.Sheet, tuple(range(1, 80))),
    "pow": Function(sp.Pow, (2,)),
    "Li2": Function(lambda value: sp.polylog(2, value)),
    "pnorm": Function(lambda value: sp.erfc(-value / sp.sqrt(2)) / 2),
    "mean": Function(Average),
    # R gives the order last.
    "besselI": Function(lambda value, order: sp.besseli(order, value), (2,)),
    "besselJ": Function(lambda value, order: sp.besselj(order, value), (2,)),
    # Mathematica gives the base first.
    "Log": Function(lambda *arguments: _log(*arguments[::-1]), (1, 2)),
}
_SYNONYMS = {
    **{name.capitalize(): name for name in (*_CIRCULAR, "sec", "csc", "coth", "sech", "csch", "sinc", "sqrt", "exp")},
    **{name.capitalize(): name for name in ("erf", "erfc", "erfi", "sign", "floor", "ceiling", "log2", "log10", "ln")},
    **{name.capitalize(): name for name in ("re", "im", "binomial", "factorial", "conjugate", "mean")},
    **{"Arc" + name.capitalize(): "a" + name for name in _CIRCULAR},
    **{"ar" + name: "a" + name for name in _CIRCULAR[-3:]},
    **{"PolyLog": "polylog", "BesselI": "besseli", "BesselJ": "besselj", "LogGamma": "loggamma", "Power": "pow"},
    **{"EllipticK": "elliptic_k", "EllipticE": "elliptic_e", "AppellF1": "appellf1", "Hypergeometric2F1": "hyp2f1"},
    **{"HarmonicNumber": "harmonic", "PolyGamma": "polygamma", "ProductLog": "LambertW", "CubeRoot": "cbrt"},
    **{"HeavisideTheta": "Heaviside", "Zeta": "riemann_zeta", "Li": "polylog", "Li_2": "Li2", "sgn": "sign"},
    **{"lgamma": "loggamma", "choose": "binomial", "logb": "log", "pmax": "max", "pmin": "min"},
    **{"log_2": "log2", "log_10": "log10", "log_e": "ln"},
}
FUNCTIONS = RESERVED | _CALLED
FUNCTIONS |= {synonym: FUNCTIONS[name] for synonym, name in _SYNONYMS.items()}
# Calls whose arguments are not plain expressions. `constructs` reads them.
CONSTRUCTS = (
    "Sum",
    "sum",
    "Product",
    "prod",
    "Integral",
    "Piecewise",
    "hyper",
    "Lambda",
    "Subscript",
    "tr",
    "Tr",
    "det",
)
# The words of a text of matrices, by their spellings.
MATRIX_WORDS = {
    **dict.fromkeys(("tr", "Tr", "trace", "Trace"), "tr"),
    **dict.fromkeys(("det", "Det"), "det"),
    **dict.fromkeys(("logdet", "lndet", "LogDet"), "logdet"),
    **dict.fromkeys(("inv", "Inverse"), "inv"),
    **dict.fromkeys(("norm", "Norm"), "norm"),
    **dict.fromkeys(("relu", "ReLU"), "relu"),
    **{word: word for word in ("entrywise", "offdiag", "sigmoid")},
}
