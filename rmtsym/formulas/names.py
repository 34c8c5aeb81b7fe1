"""Names of parameters: their spellings, and which spellings are one name."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

X, P = sp.symbols("x p")


def _greek_letters() -> dict[str, str]:
    letters = {"ϵ": "epsilon", "ϕ": "phi", "µ": "mu", "ϑ": "theta", "ϱ": "rho", "ℓ": "ell"}
    for code in (*range(ord("α"), ord("ω") + 1), *range(ord("Α"), ord("Ρ") + 1), *range(ord("Σ"), ord("Ω") + 1)):
        word = unicodedata.name(chr(code)).split()[-1].replace("LAMDA", "LAM")
        letters[chr(code)] = word.lower() if chr(code).islower() else word.capitalize()
    # Pi is Mathematica's π.
    return letters | {"Π": "Pi_"}


GREEK = _greek_letters()
GREEK_WORDS = frozenset(GREEK.values()) | {"lambda"}
# The word for each accent, and its combining character.
ACCENTS = {"hat": "\u0302", "tilde": "\u0303", "bar": "\u0304", "breve": "\u0306", "dot": "\u0307", "check": "\u030c"}
ACCENTS |= {"under": "\u0332", "prime": "′", "star": "★"}
MARKS = {mark: word for word, mark in ACCENTS.items()} | {
    "\u0305": "bar",
    "\u0331": "under",
    "'": "prime",
    "’": "prime",
}

_GREEK = "|".join(sorted(GREEK_WORDS, key=len, reverse=True))
_ACCENT = "|".join(ACCENTS)
_SHORT = [
    re.compile(pattern.format(stem=f"(?P<stem>{_GREEK}|[A-Za-z])", accents=f"(?P<accents>(?:_?(?:{_ACCENT}))+)"))
    for pattern in (
        r"{stem}{accents}(?P<subscript>_\w+|[0-9]*)",
        r"{stem}(?P<subscript>_\w+?|[0-9]+){accents}",
        rf"{{accents}}(?:_|(?={_GREEK})){{stem}}(?P<subscript>_\w+|[0-9]*)",
        r"{stem}(?P<accents>)(?P<subscript>_\w*|[0-9]\w*|plus|minus|)",
    )
]


class Parts(NamedTuple):
    stem: str
    accents: tuple[str, ...]
    subscript: str


@lru_cache(maxsize=4096)
def parts_of(name: str) -> Parts | None:
    """The parts of a name that is one letter, Latin or Greek, with accents and a subscript; None for a word."""
    match = next(filter(None, (pattern.fullmatch(name) for pattern in _SHORT)), None)
    return match and Parts(match["stem"], tuple(re.findall(_ACCENT, match["accents"])), match["subscript"].strip("_"))


def is_short(name: str) -> bool:
    """Whether the name is one letter with its marks. Before a bracket that is a factor, and no function."""
    return parts_of(name) is not None


def canonical(name: str) -> str:
    """A name in ASCII: λ, lambda and lambda_ are all `lam`, and γ̂ is `gammahat`."""
    if not name.isascii() or "'" in name:
        name = "".join(GREEK.get(sign) or MARKS.get(sign, sign) for sign in unicodedata.normalize("NFD", name))
        name = unicodedata.normalize("NFKC", name.replace("₊", "plus").replace("₋", "minus"))
    return "lam" + name[6:].rstrip("_") if name.startswith("lambda") else name


@lru_cache(maxsize=4096)
def identity(name: str) -> str:
    """The key that all spellings of a name share: y_1 is y1, and hat_gamma is gammahat. But x_i is not xi."""
    name = canonical(name)
    if parts := parts_of(name):
        name = "_".join(filter(None, (parts.stem + "".join(parts.accents), parts.subscript)))
    # a_{1,12} is not a_{11,2}.
    joined = re.sub(r"_", "", re.sub(r"(?<=\d)_(?=\d\d)|(?<=\d\d)_(?=\d)", ",", name))
    return name if joined in GREEK_WORDS or joined == "Pi" else joined


def is_extreme(name: str) -> bool:
    """Whether it is λ_max or the like, which nobody calls a parameter."""
    return bool(re.fullmatch(r"(?:lam|ell|eig)(?:hat|tilde)?(?:(?:max|min)(?:imum)?|largest|smallest)", identity(name)))


def respelling(symbols: Iterable[sp.Symbol], known: Iterable[sp.Symbol] = ()) -> dict[sp.Symbol, sp.Symbol]:
    """{symbol: the known symbol of that name, or else the first such among them}, where the two differ."""
    listed, first = sorted(symbols, key=str), dict[str, sp.Symbol]()
    for symbol in (*sorted(known, key=str), *listed):
        first.setdefault(identity(symbol.name), symbol)
    return {symbol: first[identity(symbol.name)] for symbol in listed if first[identity(symbol.name)] != symbol}


@dataclass(frozen=True)
class Scope:
    """What is known before a text is read.

    `names` maps identities to symbols, and `functions` has those of the functions that the user defined. With `has_x`,
    x is an eigenvalue, so tx is a product. If `closed`, no new name is expected, so cN is a product of known ones.
    `matrix` is the model's own letter, which a trace takes as it takes S. A text `of_matrices` has transposes.
    """

    names: dict[str, sp.Symbol] = field(default_factory=dict)
    functions: Collection[str] = ()
    has_x: bool = False
    closed: bool = False
    matrix: str = "S"
    of_matrices: bool = False

    @staticmethod
    def of(
        symbols: Iterable[sp.Symbol], functions: Collection[str] = (), has_x: bool = False, closed: bool = False
    ) -> Scope:
        return Scope({identity(symbol.name): symbol for symbol in reversed(list(symbols))}, functions, has_x, closed)

    def knows(self, name: str) -> bool:
        return identity(name) in self.names or identity(name) in self.functions

    def defines_function(self, name: str) -> bool:
        """Whether the user defined this function, or the one of which it is a derivative."""
        return re.sub("(prime)+$", "", identity(name)) in self.functions or identity(name) in self.functions
