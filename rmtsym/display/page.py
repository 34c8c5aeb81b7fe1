"""Text with mathematics in it, written once and shown in a terminal, as LaTeX or in Jupyter."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import sympy as sp

from rmtsym.display.assumptions import INDEPENDENT, assumed_roots, has_several_matrices
from rmtsym.display.layout import Aligner, Row, unbroken, wrapped
from rmtsym.display.notation import Math, escaped, latex_of, text_of
from rmtsym.locking import exclusive
from rmtsym.models.base import Model

_LONGEST_LABEL = 40


class Page:
    """Headings, sentences and equations. The parts of a sentence are text, `Math` or SymPy."""

    def __init__(self) -> None:
        self.blocks: list[tuple[str, tuple[str | sp.Basic, ...]]] = []

    @staticmethod
    def of(pages: Iterable[Page]) -> Page:
        """The pages one after another."""
        whole = Page()
        for page in pages:
            whole.extend(page)
        return whole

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
                lines += wrapped("".join(map(unbroken, parts)), indent, indent)
            else:
                start = f"{indent * 2}{text_of(parts[0]):{0 if indent else column}} {parts[2]} "
                if len(start) > _LONGEST_LABEL:
                    lines += wrapped(unbroken(parts[0]), indent * 2, indent * 2 + "  ")
                    start = f"{indent * 2}  {parts[2]} "
                lines += wrapped(unbroken(parts[1]), start, " " * min(len(start), 24))
        return "\n".join(lines).strip("\n")

    def latex(self) -> str:
        """A fragment for a document that loads amsmath. Without headings, it is one aligned block."""
        return "\n\n".join(self.typeset(LATEX, one_block=all(kind != "heading" for kind, _ in self.blocks)))

    def markdown(self) -> str:
        return "\n\n".join(self.typeset(MARKDOWN))

    def typeset(self, markup: Markup, one_block: bool = False) -> Iterator[str]:
        """Its paragraphs. Equations that follow each other are aligned."""
        formulas = [part for _, parts in self.blocks for part in parts if isinstance(part, sp.Basic)]
        aligner = Aligner(symbol.name for formula in formulas for symbol in formula.atoms(sp.Symbol))
        for aligned, group in groupby(self.blocks, lambda block: one_block or block[0] == "equation"):
            if aligned:
                yield markup.block(aligner.rows(list(group)))
                continue
            for kind, parts in group:
                words = (
                    markup.inline(latex_of(p)) if isinstance(p, Math | sp.Basic) else markup.escape(str(p))
                    for p in parts
                )
                yield (markup.heading if kind == "heading" else markup.paragraph).format("".join(words))


class Markup(NamedTuple):
    """`heading` and `paragraph` are templates."""

    heading: str
    paragraph: str
    escape: Callable[[str], str]
    inline: Callable[[str], str]
    block: Callable[[list[Row]], str]


def _aligned(rows: list[Row], between: str) -> str:
    return between.join(f"{row.left} &{row.right}".strip() for row in rows)


LATEX = Markup(
    r"\subsection*{{{}}}",
    "{}",
    escaped,
    "${}$".format,
    lambda rows: "\n".join([r"\begin{align*}", _aligned(rows, " \\\\\n"), r"\end{align*}"]),
)
MARKDOWN = Markup(
    "**{}**",
    "{}",
    lambda text: re.sub(r"([*_<>$\\`\[\]])", r"\\\1", text),
    "${}$".format,
    lambda rows: r"$$\begin{aligned}" + _aligned(rows, r" \\ ") + r"\end{aligned}$$",
)


def echo(f: sp.Expr | Sequence[sp.Expr], model: Model) -> Page:
    """What was understood of the input."""
    page = Page()
    labelled = {f"f[{index}]": item for index, item in enumerate(f)} if isinstance(f, list | tuple) else {"f": f}
    for label, item in labelled.items():
        page.equation(label, item)
    if sp.Tuple(*labelled.values()).has(sp.I):
        page.say("with ", sp.I, " the imaginary unit")
    page.extend(echo_model(model))
    return page


def echo_model(model: Model) -> Page:
    page = Page()
    page.equation("model", repr(model))
    if has_several_matrices(model):
        page.equation("matrices", INDEPENDENT, ":")
    for assumed in assumed_roots(model):
        page.equation("root", assumed, ":")
    return page


class Displayed:
    """Gives a result its terminal, LaTeX and Jupyter forms, from `to_page`."""

    def to_page(self) -> Page:
        raise NotImplementedError

    @exclusive
    def latex(self) -> str:
        """LaTeX for a document that loads amsmath."""
        return self.to_page().latex()

    @exclusive
    def _repr_markdown_(self) -> str:
        return self.to_page().markdown()

    @exclusive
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
