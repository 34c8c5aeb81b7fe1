"""Text with mathematics in it, written once and shown in a terminal, as LaTeX or in Jupyter."""

from __future__ import annotations

import re
import textwrap
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

WIDTH = 80
_LATEX_LINE = 130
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
    return item.latex if isinstance(item, Math) else rf"\text{{{_escaped(str(item))}}}"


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


def _escaped(text: str) -> str:
    return "".join(_ESCAPES.get(character, character) for character in text)


class Page:
    """Headings, sentences and equations. The parts of a sentence are text, `Math` or SymPy."""

    def __init__(self) -> None:
        self.blocks: list[tuple[str, tuple[Any, ...]]] = []

    def heading(self, title: str) -> None:
        self.blocks.append(("heading", (title,)))

    def say(self, *parts: Any) -> None:
        self.blocks.append(("sentence", parts))

    def equation(self, left: Any, right: Any, relation: str = "=") -> None:
        self.blocks.append(("equation", (left, right, relation)))

    def extend(self, other: Page) -> None:
        self.blocks += other.blocks

    def text(self) -> str:
        labels = [len(text_of(parts[0])) for kind, parts in self.blocks if kind == "equation"]
        column = max((size for size in labels if size <= 20), default=0)
        indent = "  " if any(kind == "heading" for kind, _ in self.blocks) else ""
        lines = []
        for kind, parts in self.blocks:
            if kind == "heading":
                lines += ["", parts[0]]
            elif kind == "sentence":
                lines += _wrapped("".join(map(text_of, parts)), indent, indent)
            else:
                start = f"{indent * 2}{text_of(parts[0]):{0 if indent else column}} {parts[2]} "
                lines += _wrapped(text_of(parts[1]), start, " " * min(len(start), 24))
        return "\n".join(lines).strip("\n")

    def latex(self) -> str:
        """A fragment for a document that loads amsmath."""
        return self._marked(r"\paragraph{{{}}}", "\\begin{{align*}}\n{}\n\\end{{align*}}", _escaped)

    def markdown(self) -> str:
        return self._marked(
            "**{}**", r"$$\begin{{aligned}}{}\end{{aligned}}$$", lambda text: re.sub(r"([*_<>$\\`\[\]])", r"\\\1", text)
        )

    def _marked(self, heading: str, equation: str, escape: Any) -> str:
        pieces = []
        for kind, parts in self.blocks:
            if kind == "heading":
                pieces.append(heading.format(escape(parts[0])))
            elif kind == "sentence":
                pieces.append(
                    "".join(f"${latex_of(p)}$" if isinstance(p, Math | sp.Basic) else escape(str(p)) for p in parts)
                )
            else:
                pieces.append(equation.format(f"{latex_of(parts[0])} &{parts[2]} {_broken(parts[1])}"))
        return "\n\n".join(pieces)


def _wrapped(text: str, first: str, later: str) -> list[str]:
    return textwrap.wrap(
        text, WIDTH, initial_indent=first, subsequent_indent=later, break_long_words=False, break_on_hyphens=False
    )


def _broken(item: Any) -> str:
    """A long sum over several lines."""
    if not isinstance(item, sp.Add):
        return latex_of(item)
    lines = [""]
    for term in map(latex_of, item.as_ordered_terms()):
        signed = term if term.startswith("-") or lines == [""] else "+ " + term
        if lines[-1] and len(lines[-1]) + len(signed) > _LATEX_LINE:
            lines.append("")
        lines[-1] += " " + signed
    return r" \\ &\quad".join(lines)


def echo(f: Any, model: Any) -> Page:
    """What was understood of the input."""
    page = Page()
    joint = isinstance(f, list | tuple)
    for index, item in enumerate(f if joint else [f]):
        page.equation(f"f[{index}]" if joint else "f", item)
    page.equation("model", repr(model))
    return page


class Displayed:
    """Gives a result its terminal, LaTeX and Jupyter forms, from `_page`."""

    def _page(self) -> Page:
        raise NotImplementedError

    def latex(self) -> str:
        """LaTeX for a document that loads amsmath."""
        return self._page().latex()

    def _repr_markdown_(self) -> str:
        return self._page().markdown()

    def __repr__(self) -> str:
        return self._page().text()


class Explanation(Displayed, str):
    """A derivation. It is its own terminal text, has `latex()`, and renders in Jupyter."""

    page: Page

    @staticmethod
    def of(page: Page) -> Explanation:
        explanation = Explanation(page.text())
        explanation.page = page
        return explanation

    def _page(self) -> Page:
        return self.page
