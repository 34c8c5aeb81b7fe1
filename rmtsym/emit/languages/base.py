"""What the printers share: names, expressions, and one assignment for each part that is used twice."""

import keyword
import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from copy import copy
from typing import ClassVar, NamedTuple

from rmtsym.emit.operations import BINDERS, COMPARISONS, TARGET, Node
from rmtsym.emit.program import Case, Program
from rmtsym.emit.stable import CANCELLATION
from rmtsym.errors import InputError, NoAnswerError, UnsupportedError

_LONGEST_INLINE = 60
_TEST_CASES = 40
ELEMENTARY = ("sqrt", "log", "exp", "sin", "cos", "tan", "sinh", "cosh", "tanh", "atan")
# Reserved, or used by our own code, in one of the languages. A parameter of such a name gets a suffix in all.
_WORDS = """
    auto case char const default do double enum extern float goto inline int long register restrict short signed
    sizeof static struct switch typedef union unsigned void volatile complex I NAN INFINITY function repeat next
    TRUE FALSE NULL Inf NaN NA end elseif otherwise catch global persistent until np pow abs fabs floor size zeros
    value result inside arrays shape special list real imag conj sign log1p expm1 main choose log_rest pick index
    finite first later all numel isfinite erf ifelse Re Im series sum_size sum_quiet sum_term isinf isnan follow
"""
_RESERVED = {*keyword.kwlist, *ELEMENTARY, *_WORDS.split()}
_DESCRIPTIONS = {"Sum": "a double sum", "Integral": "an integral", "ContourIntegral": "a contour integral"}


_LOGIC, COMPARISON, _SUM, _PRODUCT, _ATOM = range(5)
_RANKS = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT} | dict.fromkeys(COMPARISONS, COMPARISON)


class Text(NamedTuple):
    """An expression, and how tightly its outermost operation binds."""

    text: str
    rank: int

    def above(self, rank: int) -> str:
        return self.text if self.rank > rank else f"({self.text})"


class Body(NamedTuple):
    """The lines that the condition `inside` needs, the further lines that the `fields` need, and their expressions."""

    before: list[str]
    inside: str
    lines: list[str]
    fields: list[str]


class Printer(ABC):
    title: ClassVar[str]
    extension: ClassVar[str]
    comment: ClassVar[str]
    # Further names that a parameter cannot have in this language, and that the function cannot have.
    keywords: ClassVar[str]
    library: ClassVar[str]
    # What binds no tighter than this gets brackets beside `and` and `or`.
    bare_in_logic: ClassVar = _LOGIC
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

    def body(self) -> Body:
        """Each part that is used twice gets an assignment, once for all the fields."""
        nodes, outputs = self.program.nodes(), [self.program.inside, *self.program.fields.values()]
        uses = Counter([*outputs, *(operand for node in nodes for operand in node.operands)])
        lines: list[str] = []
        texts: dict[Node, Text] = {}
        before_domain = 0
        for node in nodes:
            text, rank = self._written(node, [texts[operand] for operand in node.operands])
            is_long = len(text) > _LONGEST_INLINE and node not in outputs
            if node.operands and not node.indexed and (uses[node] > 1 or is_long or node.operation in BINDERS):
                lines.append(self.assignment(name := f"w{len(lines) + 1}", text, node))
                text, rank = name, _ATOM
            texts[node] = Text(text, rank)
            before_domain = len(lines) if node is self.program.inside else before_domain
        fields = [texts[node].text for node in outputs[1:]]
        inside = texts[outputs[0]]
        return Body(
            lines[:before_domain],
            inside.text if outputs[0].operation == "and" else inside.above(self.bare_in_logic),
            lines[before_domain:],
            fields,
        )

    def helpers(self, sources: Mapping[str, str]) -> list[str]:
        """Those that the code needs. `sources` has each under a pattern for the operations that do."""
        needed = (text for pattern, text in sources.items() if any(re.fullmatch(pattern, o) for o in self.operations))
        return [text.replace("LIMIT", repr(CANCELLATION)).replace("NAME", self.name) for text in needed]

    def _written(self, node: Node, operands: list[Text]) -> Text:
        """With the brackets that keep the order of the operations, and no others."""
        pattern, operation = self._format(node), node.operation
        if operation == "pick":
            return Text(pattern.format(listed([item.text for item in operands]), len(operands) // 2), _ATOM)
        if operation == "negative":
            # (−a)·b and −(a·b) are the same number.
            return Text("-" + operands[0].above(_SUM), _SUM)
        if operation in _RANKS:
            left, right = operands
            return Text(
                pattern.format(left.above(_RANKS[operation] - 1), right.above(_RANKS[operation])), _RANKS[operation]
            )
        if operation in ("and", "or"):
            parts = [
                item.text if part.operation == operation else item.above(self.bare_in_logic)
                for part, item in zip(node.operands, operands, strict=True)
            ]
            return Text(pattern.format(*parts), _LOGIC)
        # An operand needs no brackets if it is a whole argument.
        bare = [
            len(re.findall(rf"(?:\(|, |: )\{{{k}\}}(?=[),])", pattern)) == pattern.count(f"{{{k}}}")
            for k in range(len(operands))
        ]
        text = pattern.format(
            *(item.text if alone else item.above(_PRODUCT) for item, alone in zip(operands, bare, strict=True))
        )
        return Text(text, _SUM if text.startswith("-") else _ATOM)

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
            return "w00" if node.payload == TARGET else "w0" if node.indexed else self.names[node.payload]
        if operation == "number":
            return self.complex_number(node.payload) if isinstance(node.payload, complex) else repr(node.payload)
        table = self.complex_functions if any(operand.is_complex for operand in node.operands) else self.functions
        if operation in table:
            return table[operation]
        if operation in _RANKS or operation == "negative":
            return f"{{0}} {operation} {{1}}"
        missing = _DESCRIPTIONS.get(
            operation, f"the function {operation}" + " of a complex number" * (operation in self.functions)
        )
        raise UnsupportedError(
            f"{self.title} export has no way to write {missing}, which these formulas contain. Export only the fields "
            "without it (--fields), use lambdify, or write values with `rmtsym table`"
        )


def listed(values: Sequence[object]) -> str:
    return ", ".join(map(str, values))
