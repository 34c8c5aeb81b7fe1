"""Text with mathematics in it, written once and shown in a terminal, as LaTeX or in Jupyter."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

from rmtsym.display.notation import Math, escaped, latex_of, text_of
from rmtsym.locking import Exclusive
from rmtsym.models.base import Model

WIDTH = 80
_LATEX_LINE = 130


class Page:
    """Headings, sentences and equations. The parts of a sentence are text, `Math` or SymPy."""

    def __init__(self) -> None:
        self.blocks: list[tuple[str, tuple[Any, ...]]] = []

    def heading(self, title: str) -> None:
        self.blocks.append(("heading", (title,)))

    def say(self, *parts: str | sp.Basic) -> None:
        self.blocks.append(("sentence", parts))

    def equation(self, left: str | sp.Basic, right: str | sp.Basic, relation: str = "=") -> None:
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
        return self._marked(r"\paragraph{{{}}}", "\\begin{{align*}}\n{}\n\\end{{align*}}", escaped)

    def markdown(self) -> str:
        return self._marked(
            "**{}**", r"$$\begin{{aligned}}{}\end{{aligned}}$$", lambda text: re.sub(r"([*_<>$\\`\[\]])", r"\\\1", text)
        )

    def _marked(self, heading: str, equation: str, escape: Callable[[str], str]) -> str:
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


def _broken(item: object) -> str:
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


def echo(f: sp.Expr | Sequence[sp.Expr], model: Model) -> Page:
    """What was understood of the input."""
    page = Page()
    labelled = {f"f[{index}]": item for index, item in enumerate(f)} if isinstance(f, list | tuple) else {"f": f}
    for label, item in labelled.items():
        page.equation(label, item)
    if sp.Tuple(*labelled.values()).has(sp.I):
        page.say("with ", sp.I, " the imaginary unit")
    page.equation("model", repr(model))
    return page


class Displayed(Exclusive):
    """Gives a result its terminal, LaTeX and Jupyter forms, from `_page`."""

    def to_page(self) -> Page:
        raise NotImplementedError

    def latex(self) -> str:
        """LaTeX for a document that loads amsmath."""
        return self.to_page().latex()

    def _repr_markdown_(self) -> str:
        return self.to_page().markdown()

    def __repr__(self) -> str:
        return self.to_page().text()


class Explanation(Displayed, str):
    """A derivation. It is its own terminal text, has `latex()`, and renders in Jupyter."""

    page: Page

    @staticmethod
    def of(page: Page) -> Explanation:
        explanation = Explanation(page.text())
        explanation.page = page
        return explanation

    def to_page(self) -> Page:
        return self.page
