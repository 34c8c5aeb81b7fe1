"""The LaTeX that rmtsym prints, as MathML: browsers show that unaided, and its tree tells how wide a formula is."""

from __future__ import annotations

import re
import unicodedata
from html import escape
from typing import NamedTuple

_TOKEN = re.compile(r"\\(?:text|mathrm|operatorname)\{(?:\\.|\{\}|[^{}\\])*\}|\\[A-Za-z]+|\\.|\d+(?:\.\d+)?|\S")
_OPERATORS = {
    **{"sum": "∑", "int": "∫", "oint": "∮", "infty": "∞", "geq": "≥", "leq": "≤", "neq": "≠", "cdot": "·", "pm": "±"},
    **{"prime": "′", "ast": "∗", "lfloor": "⌊", "rfloor": "⌋", "lceil": "⌈", "rceil": "⌉", "partial": "∂"},
    **{"{": "{", "}": "}", "|": "‖"},
}
_ACCENTS = {"hat": "^", "tilde": "~", "bar": "‾", "overline": "‾", "dot": "˙", "check": "ˇ", "breve": "˘"}
_SPACES = {",": "0.17", ";": "0.28", " ": "0.33", "quad": "1", "qquad": "2"}
_WORDS = {"textbackslash": "\\", "textasciicircum": "^", "textasciitilde": "~"}
_BINARY, _RELATIONS = "+−±·", "=<>≥≤≠"


class Node(NamedTuple):
    tag: str
    content: str | tuple[Node, ...]
    attributes: str = ""

    def markup(self) -> str:
        inside = escape(self.content) if isinstance(self.content, str) else "".join(n.markup() for n in self.content)
        return f"<{self.tag}{self.attributes}>{inside}</{self.tag}>"

    def width(self) -> float:
        """The approximate width in ems, as TeX sets it."""
        if isinstance(self.content, str):
            if self.tag == "mo":
                spaced = 1.33 if self.content in _RELATIONS else 1.22 if self.content in _BINARY + "∑∫∮" else 0.5
                return spaced + (0.2 if 'stretchy="true"' in self.attributes else 0)
            if self.tag == "mspace":
                return float(self.attributes.split('"')[1][:-2])
            return sum(0.88 if letter in "mwMW" else 0.78 if letter.isupper() else 0.53 for letter in self.content)
        parts = [node.width() for node in self.content]
        if self.tag in ("msub", "msup", "msubsup"):
            return parts[0] + 0.75 * max(parts[1:])
        if self.tag in ("mfrac", "mtable", "mover"):
            return max(parts) + (0.25 if self.tag == "mfrac" else 0)
        return sum(parts) + (self.tag in ("msqrt", "mroot", "mtd"))


# Chromium draws a root's bar through a letter that has no ascender.
_STRUT = Node("mspace", "", ' width="0em" height="0.7em"')


def parsed(latex: str) -> Node:
    return _Parser(_TOKEN.findall(latex)[::-1]).row()


def width_of(latex: str) -> float:
    return parsed(latex).width()


def mathml_of(latex: str, display: bool = False) -> str:
    return f'<math displaystyle="{str(display).lower()}">{parsed(latex).markup()}</math>'


class _Parser:
    """A recursive descent over LaTeX's `tokens`, which are in reverse."""

    def __init__(self, tokens: list[str]) -> None:
        self.tokens = tokens

    def row(self, *ends: str) -> Node:
        nodes: list[Node] = []
        while self.tokens and self.tokens[-1] not in ends:
            node, scripts = self._element(), {}
            while self.tokens and self.tokens[-1] in ("^", "_", r"\limits"):
                if (mark := self.tokens.pop()) != r"\limits":
                    scripts[mark] = self._element()
            if scripts:
                tag = "msubsup" if len(scripts) == 2 else "msub" if "_" in scripts else "msup"
                node = Node(tag, (node, *(scripts[mark] for mark in "_^" if mark in scripts)))
            nodes.append(node)
        return Node("mrow", tuple(nodes))

    def _closed(self, end: str) -> Node:
        inside = self.row(end)
        del self.tokens[-1:]
        return inside

    def _element(self) -> Node:
        token = self.tokens.pop() if self.tokens else " "
        if token == "{":
            return self._closed("}")
        if token.startswith("\\"):
            return self._command(token[1:])
        if token[0].isalnum():
            return Node("mn" if token[0].isdigit() else "mi", token)
        return Node("mo", token.replace("-", "−").replace("'", "′"), ' stretchy="false"')

    def _command(self, name: str) -> Node:
        if "{" in name[1:]:
            font, _, text = name[:-1].partition("{")
            text = re.sub(r"\\([a-z]+)\{\}|\\(.)|\$", lambda found: _WORDS.get(found[1], found[2] or ""), text)
            if font == "text":
                return Node("mtext", text.replace(" ", "\u00a0"))
            return _function(text) if font == "operatorname" else Node("mi", text, ' mathvariant="normal"')
        if name in ("frac", "binom"):
            fraction = Node(
                "mfrac", (self._element(), self._element()), ' linethickness="0"' if name == "binom" else ""
            )
            return _fenced("(", fraction, ")") if name == "binom" else fraction
        if name == "sqrt":
            index = self.tokens[-1] == "[" and self.tokens.pop() and self._closed("]")
            return Node("mroot", (self._element(), index)) if index else Node("msqrt", (self._element(), _STRUT))
        if name == "left":
            return _fenced(self._fence(), self._closed(r"\right"), self._fence())
        if name == "begin":
            return self._cases()
        if name == "underline":
            return Node("mrow", (self._element(),), ' style="border-bottom: .05em solid; padding-bottom: .1em"')
        if name in _ACCENTS:
            mark = Node("mo", _ACCENTS[name], ' stretchy="true"')
            return Node("mover", (self._element(), mark), ' accent="true"')
        if name in _SPACES:
            return Node("mspace", "", f' width="{_SPACES[name]}em"')
        if name in _OPERATORS:
            return Node("mi" if name == "infty" else "mo", _OPERATORS[name], ' stretchy="false"')
        greek = name.removeprefix("var").replace("ambda", "amda")
        try:
            return Node(
                "mi", unicodedata.lookup(f"GREEK {'CAPITAL' if greek[0].isupper() else 'SMALL'} LETTER {greek}")
            )
        except KeyError:
            return _function(name)

    def _fence(self) -> str:
        token = self.tokens.pop() if self.tokens else "."
        return _OPERATORS.get(token[1:], token).replace(".", "")

    def _cases(self) -> Node:
        self._element()
        rows, cells, end = list[Node](), list[Node](), ""
        while self.tokens and end != r"\end":
            cells.append(Node("mtd", (self.row("&", "\\\\", r"\end"),)))
            if (end := self.tokens.pop()) != "&":
                rows, cells = [*rows, Node("mtr", tuple(cells))], []
        self._element()
        return _fenced("{", Node("mtable", tuple(rows)), "")


def _function(name: str) -> Node:
    return Node("mrow", (Node("mspace", "", ' width="0.17em"'), Node("mi", name, ' mathvariant="normal"')))


def _fenced(left: str, inside: Node, right: str) -> Node:
    return Node("mrow", (Node("mo", left, ' stretchy="true"'), inside, Node("mo", right, ' stretchy="true"')))
