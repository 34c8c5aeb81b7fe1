"""What the printers share: names, expressions, and one assignment for each part that is used twice."""

from __future__ import annotations

import keyword
import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from copy import copy
from typing import ClassVar

from rmtsym.emit.operations import ARITHMETIC, COMPARISONS, SUMS, Node, in_order
from rmtsym.emit.program import Case, Program
from rmtsym.emit.stable import Form
from rmtsym.errors import InputError, NoAnswerError, UnsupportedError

_LONGEST_INLINE = 44
_TEST_CASES = 40
ELEMENTARY = ("sqrt", "log", "exp", "sin", "cos", "tan", "sinh", "cosh", "tanh", "atan")
# Reserved, or used by our own code, in one of the languages. A parameter of such a name gets a suffix in all.
_WORDS = """
    auto case char const default do double enum extern float goto inline int long register restrict short signed
    sizeof static struct switch typedef union unsigned void volatile complex I NAN INFINITY function repeat next
    TRUE FALSE NULL Inf NaN NA end elseif otherwise catch global persistent until np pow abs fabs floor size zeros
    value result inside arrays shape special list real imag conj sign log1p expm1 main choose log_rest pick index
    finite first later all numel isfinite erf ifelse Re Im series sum_size sum_quiet sum_term isinf isnan
"""
_RESERVED = {*keyword.kwlist, *ELEMENTARY, *_WORDS.split()}
_DESCRIPTIONS = {"Sum": "a double sum", "Integral": "an integral", "ContourIntegral": "a contour integral"}


class Printer(ABC):
    title: ClassVar[str]
    extension: ClassVar[str]
    comment: ClassVar[str]
    # Further names that a parameter cannot have in this language, and that the function cannot have.
    keywords: ClassVar[str]
    library: ClassVar[str]
    # Our operation -> a format for its operands.
    functions: ClassVar[dict[str, str]]
    complex_functions: ClassVar[dict[str, str]]

    def __init__(self, program: Program) -> None:
        self.program, self.name = program, program.name
        if self.name in _RESERVED or re.fullmatch(self.library, self.name, re.VERBOSE):
            raise self._name_is_taken()
        self.names: dict[str, str] = {}
        taken = {symbol.name for symbol in program.parameters}
        for symbol in program.parameters:
            name = symbol.name
            clashes = name in _RESERVED or re.fullmatch(rf"w[0-9]+|{self.name}(_.*)?|{self.keywords}", name, re.VERBOSE)
            while clashes and name in taken:
                name += "_in"
            self.names[symbol.name] = name
        self.arguments = list(self.names.values())
        self.operations = {node.operation for node in program.nodes()}
        for node in program.nodes():
            self._format(node)

    def text(self, tests: bool) -> str:
        """The source or its test. The function's name must not hide one that the code itself uses."""
        neutral = copy(self)
        neutral.name = "_"
        code = re.sub(rf"{self.comment}.*|\".*?\"", "", neutral.tests() if tests else neutral.source())
        if re.search(rf"(?<![\w.]){self.name}" + (r"\b" if tests else r"\("), code):
            raise self._name_is_taken()
        return self.tests() if tests else self.source()

    def _name_is_taken(self) -> InputError:
        return InputError(
            f"{self.name!r} is a reserved word in exported {self.title}; call the function and its file "
            f"something else, such as {self.name}_clt"
        )

    @abstractmethod
    def source(self) -> str: ...

    @abstractmethod
    def tests(self) -> str:
        """A program that holds the source to reference values, and exits with 1 if it misses one."""

    @abstractmethod
    def complex_number(self, value: complex) -> str: ...

    @abstractmethod
    def assignment(self, name: str, text: str, node: Node) -> str: ...

    def header(self, *usage: str) -> list[str]:
        lines = [*self.program.header, "", *usage, "", *self.program.accuracy()]
        # Only printable ASCII, and no backslash to join lines in C, so that a comment stays a comment.
        return [
            f"{self.comment} {re.sub(r'[^ -~]|[?]{2}', '?', line).replace(chr(92), '/')}".rstrip() for line in lines
        ]

    def forms(self) -> Iterator[tuple[str, str, Form]]:
        """Each field's name with the name of each of its forms' functions."""
        for label, forms in self.program.outputs.items():
            for number, form in enumerate(forms, 1):
                yield label, f"{self.name}_{label}_{number}", form

    def form_names(self, label: str) -> list[str]:
        return [name for owner, name, _ in self.forms() if owner == label]

    def body(self, outputs: Sequence[Node]) -> tuple[list[str], list[str]]:
        """The assignments, and then an expression for each output."""
        nodes = in_order(outputs)
        uses = Counter([*outputs, *(operand for node in nodes for operand in node.operands)])
        lines: list[str] = []
        texts: dict[Node, str] = {}
        for node in nodes:
            text = self._format(node).format(*(texts[operand] for operand in node.operands))
            named = uses[node] > 1 or len(text) > _LONGEST_INLINE or node.operation in SUMS
            if node.operands and named and not node.indexed:
                lines.append(self.assignment(name := f"w{len(lines) + 1}", _unwrapped(text, node), node))
                text = name
            texts[node] = text
        return lines, [_unwrapped(texts[node], node) for node in outputs]

    def test_cases(self) -> list[tuple[Case, list[float]]]:
        """Cases with a relative tolerance for each output: 10⁻¹², or more where the header says so."""
        within = ([case for case in self.program.cases if max(case.noise) < most] for most in (1e-9, 1e-5))
        if not (cases := next(filter(None, within), None)):
            raise NoAnswerError(
                "in float64 these formulas keep under 5 digits at every point tried, so no test can hold them. Export "
                "only the fields that do not cancel (--fields), use lambdify, or write values with `rmtsym table`"
            )
        chosen = cases[:: max(1, len(cases) // _TEST_CASES)]
        return [
            (case, [1e-12 if error < 2e-13 else float(f"{100 * error:.0e}") for error in case.noise]) for case in chosen
        ]

    def _format(self, node: Node) -> str:
        operation = node.operation
        if operation == "variable":
            return "w0" if node.indexed else self.names[node.payload]
        if operation == "number":
            value = node.payload
            return (
                self.complex_number(value)
                if isinstance(value, complex)
                else f"({value!r})"
                if value < 0
                else repr(value)
            )
        table = self.complex_functions if any(operand.is_complex for operand in node.operands) else self.functions
        if operation in table:
            return table[operation]
        if operation in (*ARITHMETIC, *COMPARISONS, "negative"):
            return "(-{0})" if operation == "negative" else f"({{0}} {operation} {{1}})"
        missing = _DESCRIPTIONS.get(
            operation, f"the function {operation}" + " of a complex number" * (operation in self.functions)
        )
        raise UnsupportedError(
            f"{self.title} export has no way to write {missing}, which these formulas contain. Export only the fields "
            "without it (--fields), use lambdify, or write values with `rmtsym table`"
        )


def _unwrapped(text: str, node: Node) -> str:
    return text[1:-1] if node.operation in (*ARITHMETIC, *COMPARISONS) and text.startswith("(") else text


def listed(values: Sequence[object]) -> str:
    return ", ".join(map(str, values))
