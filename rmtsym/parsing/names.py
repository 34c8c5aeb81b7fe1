"""The words that the parser knows: functions, constants and Greek letters."""

import unicodedata
from collections.abc import Callable

import sympy as sp

X = sp.Symbol("x")

CONSTANTS: dict[str, sp.Expr] = {"pi": sp.pi, "e": sp.E, "E": sp.E, "I": sp.I}

_PLAIN = (
    *("sqrt", "sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "sech"),
    *("asin", "acos", "atan", "acot", "asinh", "acosh", "atanh", "erf", "erfc", "loggamma"),
    *("Abs", "sign", "floor", "ceiling", "Heaviside"),
)


# SymPy takes milliseconds to find that the usual logarithm or exponential has no simpler form.
def _exp(argument: sp.Expr) -> sp.Expr:
    return sp.exp(argument, evaluate=not argument.free_symbols or argument.has(sp.log, sp.I))


def _log(argument: sp.Expr, *base: sp.Expr) -> sp.Expr:
    return sp.log(argument, *base, evaluate=bool(base) or not argument.is_Symbol)


# name -> (constructor, allowed numbers of arguments)
FUNCTIONS: dict[str, tuple[Callable[..., sp.Expr], tuple[int, ...]]] = {
    **{name: (getattr(sp, name), (1,)) for name in _PLAIN},
    **{"arc" + name: (getattr(sp, "a" + name), (1,)) for name in ("sin", "cos", "tan", "cot", "sinh", "cosh", "tanh")},
    "exp": (_exp, (1,)),
    "log": (_log, (1, 2)),
    "ln": (_log, (1,)),
    "log2": (lambda value: sp.log(value, 2), (1,)),
    "log10": (lambda value: sp.log(value, 10), (1,)),
    "log1p": (lambda value: sp.log(1 + value), (1,)),
    "expm1": (lambda value: sp.exp(value) - 1, (1,)),
    "cbrt": (sp.cbrt, (1,)),
    "Gamma": (sp.gamma, (1,)),
    "besseli": (sp.besseli, (2,)),
    "besselj": (sp.besselj, (2,)),
    "polylog": (sp.polylog, (2,)),
    "elliptic_k": (sp.elliptic_k, (1,)),
    "elliptic_e": (sp.elliptic_e, (1,)),
    # Read only so that the error can say why the theorem does not cover them.
    "abs": (sp.Abs, (1,)),
    "ceil": (sp.ceiling, (1,)),
    "heaviside": (sp.Heaviside, (1,)),
    **dict.fromkeys(("max", "Max"), (sp.Max, (2,))),
    **dict.fromkeys(("min", "Min"), (sp.Min, (2,))),
}


def _greek_letters() -> dict[str, str]:
    letters = {"ϵ": "epsilon", "ϕ": "phi", "µ": "mu"}
    for code in (*range(ord("α"), ord("ω") + 1), *range(ord("Α"), ord("Ρ") + 1), *range(ord("Σ"), ord("Ω") + 1)):
        word = unicodedata.name(chr(code)).split()[-1].replace("LAMDA", "LAM")
        letters[chr(code)] = word.lower() if chr(code).islower() else word.capitalize()
    return letters


GREEK = _greek_letters()
GREEK_WORDS = frozenset(GREEK.values()) | {"lambda"}


def canonical(name: str) -> str:
    """The one spelling of a parameter: λ, lambda and lambda_ are all `lam`."""
    name = "".join(GREEK.get(letter, letter) for letter in name)
    name = unicodedata.normalize("NFKC", name)
    return "lam" + name[6:].rstrip("_") if name.startswith("lambda") else name


def is_short(name: str) -> bool:
    """Whether a name is one letter, Latin or Greek, with at most a subscript: nobody calls a function that."""
    stem = name.split("_")[0].rstrip("0123456789")
    return len(stem) == 1 or stem in GREEK_WORDS
