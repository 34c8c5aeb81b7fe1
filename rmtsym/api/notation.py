"""Expressions, conditions and numbers as plain text and as LaTeX."""

from __future__ import annotations

import re
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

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

    def _print_And(self, condition: sp.And) -> str:
        return " and ".join(f"({text})" if " or " in text else text for text in _conjuncts(condition, self._print))

    def _print_Or(self, condition: sp.Or) -> str:
        return " or ".join(self._print(part) for part in condition.args)

    def _print_Relational(self, relation: Any) -> str:
        if relation.has(sp.floor) and sp.floor(relation.lhs) == relation.rhs:
            return f"{self._print(relation.lhs)} is {'' if relation.rel_op == '==' else 'not '}a whole number"
        operator = "=" if relation.rel_op == "==" else relation.rel_op
        return f"{self._print(relation.lhs)} {operator} {self._print(relation.rhs)}"

    def _print_BooleanTrue(self, _: Any) -> str:
        return "always"


class _Latex(LatexPrinter):
    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        name = re.sub(r"^lam(?=$|[0-9_])", "lambda", symbol.name)
        return str(super()._print_Symbol(sp.Symbol(name), style))

    _print_Dummy = _print_Symbol

    def _print_BooleanTrue(self, _: Any) -> str:
        return r"\text{always}"


def _conjuncts(condition: sp.And, write: Any) -> list[str]:
    """With the two bounds of a symbol joined into 0 < c < 1."""
    bounds = [part for part in condition.args if part.is_Relational and part.lhs.is_Symbol and part.rhs.is_number]
    lower = {part.lhs: part for part in bounds if isinstance(part, sp.Gt | sp.Ge)}
    upper = {part.lhs: part for part in bounds if isinstance(part, sp.Lt | sp.Le) and part.lhs in lower}
    texts = [f"{write(lower[s].rhs)} {lower[s].reversed.rel_op} {write(upper[s])}" for s in upper]
    joined = {*upper.values(), *(lower[symbol] for symbol in upper)}
    return texts + [write(part) for part in condition.args if part not in joined]


def text_of(item: Any) -> str:
    return str(_Text().doprint(item)) if isinstance(item, sp.Basic) else str(item)


def latex_of(item: Any) -> str:
    if isinstance(item, sp.Basic):
        return str(_Latex().doprint(item))
    return item.latex if isinstance(item, Math) else rf"\text{{{escaped(str(item))}}}"


def number_text(value: Any, digits: int | None) -> str:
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
