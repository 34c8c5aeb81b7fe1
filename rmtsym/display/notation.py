"""Expressions, conditions and numbers as plain text and as LaTeX."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping

import mpmath
import numpy as np
import sympy as sp
from sympy.core.relational import Relational
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from rmtsym.formulas.names import GREEK_WORDS, Parts, parts_of
from rmtsym.hints import Number

_CALL_NAMES = {"elliptic_k": "EllipticK", "elliptic_e": "EllipticE", "appellf1": "AppellF1", "zeta": "Zeta"}
_CALL_NAMES |= {"gamma": "Gamma"}
# LaTeX has no command for these.
_LIKE_LATIN = re.compile("[Oo]micron|Alpha|Beta|Epsilon|Zeta|Eta|Iota|Kappa|Mu|Nu|Rho|Tau|Chi")
_ESCAPES = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    **{character: f"${character}$" for character in "<>|"},
    **{"±": r"$\pm$", "Σ": r"$\Sigma$", "−": "$-$", "≥": r"$\geq$", "ρ": r"$\rho$"},
}


class Math(str):
    """Fixed mathematics inside a sentence, in both spellings."""

    latex: str

    def __new__(cls, text: str, latex: str | None = None) -> Math:
        self = super().__new__(cls, text)
        self.latex = latex or text
        return self


class _Text(StrPrinter):
    def _print_Dummy(self, symbol: sp.Dummy) -> str:
        return str(symbol.name)

    def _print_gamma(self, node: sp.Expr) -> str:
        return f"{_CALL_NAMES[type(node).__name__]}({self._print(node.args[0])})"

    _print_zeta = _print_gamma

    def _print_And(self, condition: sp.And) -> str:
        return " and ".join(f"({text})" if " or " in text else text for text in _conjuncts(condition, self._print))

    def _print_Or(self, condition: sp.Or) -> str:
        return " or ".join(self._print(part) for part in condition.args)

    def _print_Relational(self, relation: Relational) -> str:
        if relation.has(sp.floor) and sp.floor(relation.lhs) == relation.rhs:
            return f"{self._print(relation.lhs)} is {'' if relation.rel_op == '==' else 'not '}a whole number"
        operator = "=" if relation.rel_op == "==" else relation.rel_op
        return f"{self._print(relation.lhs)} {operator} {self._print(relation.rhs)}"

    def _print_BooleanTrue(self, _: sp.Basic) -> str:
        return "always"


class _Latex(LatexPrinter):
    """A function whose usual sign could be a parameter's, or has two conventions, is printed upright or by its name."""

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        return _typeset_name(symbol.name)

    _print_Dummy = _print_Symbol

    def _print_BooleanTrue(self, _: sp.Basic) -> str:
        return r"\text{always}"

    def _print(self, node: sp.Basic, **options: str) -> str:
        return r"\mathrm{EulerGamma}" if node is sp.EulerGamma else str(super()._print(node, **options))

    def _call(self, name: str, arguments: str, exp: str | None) -> str:
        call = rf"{name}\left({arguments}\right)"
        return call if exp is None else rf"\left[{call}\right]^{{{exp}}}"

    def _listed(self, items: Iterable[sp.Basic]) -> str:
        return ", ".join(map(self._print, items))

    def _by_name(self, node: sp.Expr, exp: str | None = None) -> str:
        name = type(node).__name__
        return self._call(rf"\operatorname{{{_CALL_NAMES.get(name, name)}}}", self._listed(node.args), exp)

    _print_elliptic_k = _print_elliptic_e = _print_appellf1 = _print_zeta = _print_LambertW = _by_name
    _print_conjugate = _print_Heaviside = _print_harmonic = _by_name

    def _print_besseli(self, node: sp.Expr, exp: str | None = None) -> str:
        letter, (order, argument) = type(node).__name__[-1].upper(), map(self._print, node.args)
        return self._call(rf"\operatorname{{{letter}}}_{{{order}}}", argument, exp)

    _print_besselj = _print_besseli

    def _print_hyper(self, node: sp.hyper, exp: str | None = None) -> str:
        rows = "; ".join(map(self._listed, (node.ap, node.bq, [node.argument])))
        return self._call(f"{{}}_{{{len(node.ap)}}}F_{{{len(node.bq)}}}", rows, exp)

    def _print_Lambda(self, node: sp.Lambda) -> str:
        return self._call(r"\operatorname{Lambda}", self._listed([*node.variables, node.expr]), None)

    def _print_Sum(self, node: sp.Sum) -> str:
        signs = (r"\sum_{{{}={}}}^{{{}}} ".format(*map(self._print, limit)) for limit in reversed(node.limits))
        term = self._print(node.function)
        return "".join(signs) + (rf"\left({term}\right)" if node.function.is_Add or term.startswith("-") else term)


def _typeset_name(name: str) -> str:
    """λ₁ for lam1 and γ̂ for gammahat; a word is upright, so that it does not read as a product."""
    word = re.fullmatch(r"([A-Za-z]+)_?(\w*)", name.strip())
    greek = name[:-1] in GREEK_WORDS and Parts(name[:-1], (), name[-1])
    stem, accents, subscript = parts_of(name) or greek or (Parts(word[1], (), word[2]) if word else Parts(name, (), ""))
    if stem in GREEK_WORDS or stem == "Pi":
        text = "\\" + stem.replace("lam", "lambda") if not _LIKE_LATIN.fullmatch(stem) else rf"\mathrm{{{stem}}}"
    else:
        text = stem if len(stem) == 1 else rf"\mathrm{{{escaped(stem)}}}"
    marks = "".join({"prime": r"\prime", "star": r"\ast"}.get(accent, "") for accent in accents)
    for accent in (accent for accent in accents if accent not in ("prime", "star")):
        text = rf"\{accent.replace('under', 'underline')}{{{text}}}"
    indices = (
        {"plus": "+", "minus": "-"}.get(index) or (rf"\mathrm{{{index}}}" if index[1:2].isalpha() else index)
        for index in subscript.split("_")
    )
    text += f"_{{{','.join(indices)}}}" * bool(subscript)
    return f"{{{text}^{{{marks}}}}}" if marks else text


def _conjuncts(condition: sp.And, write: Callable[[sp.Basic], str]) -> list[str]:
    """With the two bounds of a symbol joined into 0 < c < 1."""
    bounds = [part for part in condition.args if part.is_Relational and part.lhs.is_Symbol and part.rhs.is_number]
    lower = {part.lhs: part for part in bounds if isinstance(part, sp.Gt | sp.Ge)}
    upper = {part.lhs: part for part in bounds if isinstance(part, sp.Lt | sp.Le) and part.lhs in lower}
    texts = [f"{write(lower[s].rhs)} {lower[s].reversed.rel_op} {write(upper[s])}" for s in upper]
    joined = {*upper.values(), *(lower[symbol] for symbol in upper)}
    return texts + [write(part) for part in condition.args if part not in joined]


def text_of(item: object) -> str:
    return str(_Text().doprint(item)) if isinstance(item, sp.Basic) else str(item)


def latex_of(item: object) -> str:
    if isinstance(item, sp.Basic):
        return str(_Latex({"imaginary_unit": "ri"}).doprint(item))
    return item.latex if isinstance(item, Math) else rf"\text{{{escaped(str(item))}}}"


def number_text(value: Number, digits: int | None) -> str:
    if isinstance(value, np.ndarray) and value.ndim:
        return np.array2string(value, threshold=12)
    return str(
        mpmath.nstr(
            value if isinstance(value, mpmath.mpf | mpmath.mpc) else mpmath.mpmathify(value + 0.0),
            digits or 11,
            min_fixed=-5,
        )
    )


def escaped(text: str) -> str:
    return "".join(_ESCAPES.get(character, character) for character in text)


def point_text(point: Mapping[str, object] | Mapping[sp.Symbol, object]) -> str:
    return ", ".join(f"{symbol} = {value}" for symbol, value in point.items())
